//! Matrix products beside faer, OpenBLAS, sprs and a loop of `exact_dot`.

use std::ffi::c_int;
use std::sync::LazyLock;

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::traits::ComplexField;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use libloading::Library;
use rand::RngExt;
use rand_distr::StandardNormal;
use twofold::matrix::{self, Matrix, Sparse};
use twofold::{ExactAccumulator, Twofold};

use crate::data::{self, Random, Real};
use crate::timing::{Rival, figures, heading, race, rival};

trait Entry: Real + ComplexField {}
impl<T: Real + ComplexField> Entry for T {}

/// The operands, row-major, and their sizes: m × k by k × n.
struct Product<T> {
    a: Vec<T>,
    b: Vec<T>,
    sizes: [usize; 3],
}

fn normal(random: &mut Random) -> f64 {
    random.sample(StandardNormal)
}

fn narrowed<T: Entry>(x: impl IntoIterator<Item = f64>) -> Vec<T> {
    x.into_iter().map(|x| num_traits::cast(x).unwrap()).collect()
}

impl<T: Entry> Product<T> {
    fn new([m, k, n]: [usize; 3], sample: fn(&mut Random) -> f64) -> Self {
        let random = &mut data::random();
        let [a, b] = [m * k, k * n].map(|len| narrowed((0..len).map(|_| sample(random))));
        Self { a, b, sizes: [m, k, n] }
    }

    fn views(&self) -> (Matrix<'_, T>, Matrix<'_, T>) {
        let [m, k, n] = self.sizes;
        (Matrix::row_major(&self.a, m, k), Matrix::row_major(&self.b, k, n))
    }

    fn exact(&self) -> Rival<'_> {
        rival(self.views(), |(a, b)| matrix::exact_product(a, b))
    }

    fn faer(&self, threads: Par) -> Rival<'_> {
        let ([m, k, n], mut out) = (self.sizes, Vec::new());
        out.resize(m * n, T::zero());
        rival(self, move |Self { a, b, .. }| {
            let (a, b) =
                (MatRef::from_row_major_slice(a, m, k), MatRef::from_row_major_slice(b, k, n));
            let out = MatMut::from_row_major_slice_mut(&mut out, m, n);
            matmul(out, Accum::Replace, a, b, T::one(), threads);
        })
    }

    fn openblas(&self, threads: c_int) -> Rival<'_> {
        static BLAS: LazyLock<Library> =
            // SAFETY: loading OpenBLAS only starts its threads.
            LazyLock::new(|| {
                unsafe { Library::new("libopenblas.so.0") }.expect("OpenBLAS is installed")
            });
        #[rustfmt::skip]
        type Gemm<T> = unsafe extern "C" fn(c_int, c_int, c_int, c_int, c_int, c_int, T, *const T, c_int, *const T, c_int, T, *mut T, c_int);
        const ROW_MAJOR: c_int = 101;
        const AS_GIVEN: c_int = 111;
        let name = if size_of::<T>() == 4 { "cblas_sgemm" } else { "cblas_dgemm" };
        let [m, k, n] = self.sizes.map(|size| size as c_int);
        let mut out = vec![T::zero(); self.sizes[0] * self.sizes[2]];
        // SAFETY: these are CBLAS's signatures, and the arrays have the sizes given.
        rival(self, move |Self { a, b, .. }| unsafe {
            BLAS.get::<unsafe extern "C" fn(c_int)>("openblas_set_num_threads").unwrap()(threads);
            let (gemm, a, b) = (BLAS.get::<Gemm<T>>(name).unwrap(), a.as_ptr(), b.as_ptr());
            gemm(
                ROW_MAJOR,
                AS_GIVEN,
                AS_GIVEN,
                m,
                n,
                k,
                T::one(),
                a,
                k,
                b,
                n,
                T::zero(),
                out.as_mut_ptr(),
                n,
            );
        })
    }

    /// With the columns of the second operand in one piece each, for both rivals if `are_columns_given`.
    fn over_dots(&self, are_columns_given: bool) -> f64 {
        let [_, k, n] = self.sizes;
        let transposed =
            || Vec::from_iter((0..n).flat_map(|j| self.b[j..].iter().step_by(n).copied()));
        let dots = |a: &[T], columns: &[T]| {
            let mut out = Vec::with_capacity(a.len() / k * n);
            for row in a.chunks(k) {
                out.extend(columns.chunks(k).map(|column| twofold::exact_dot(row, column)));
            }
            out
        };
        let columns = transposed();
        let given = (self.views().0, Matrix::column_major(&columns, k, n));
        let t = race(if are_columns_given {
            [
                rival(given, |(a, b)| matrix::exact_product(a, b)),
                rival(&self.a, |a| dots(a, &columns)),
            ]
        } else {
            [self.exact(), rival(&self.a, |a| dots(a, &transposed()))]
        });
        t[0] / t[1]
    }
}

fn squares<T: Entry>() {
    let columns =
        ["exact over faer", "over OpenBLAS", "`product` over faer", "of twofolds", "ns a term"];
    heading(&format!("Products of {}, on one thread", T::NAME), columns);
    for order in [256, 512, 1024, 2048] {
        let product = Product::<T>::new([order; 3], normal);
        let [a, b] = [&product.a, &product.b]
            .map(|x| Vec::from_iter(x.iter().map(|&x| Twofold::new(x, T::zero()))));
        let t = race(
            [
                product.exact(),
                product.faer(Par::Seq),
                product.openblas(1),
                rival(product.views(), |(a, b)| matrix::product(a, b)),
                rival([&a, &b].map(|x| Matrix::row_major(x, order, order)), |[a, b]| {
                    matrix::product(a, b)
                }),
            ]
            .into_iter()
            .take(if order > 1024 { 4 } else { 5 }),
        );
        let of_twofolds = t.get(4).map_or(f64::NAN, |time| time / t[1]);
        let terms = order.pow(3) as f64;
        figures(
            &order.to_string(),
            [t[0] / t[1], t[0] / t[2], t[3] / t[1], of_twofolds, 1e9 * t[0] / terms],
        );
    }
    let product = Product::<T>::new([1024; 3], normal);
    let parallel = rival(product.views(), |(a, b)| matrix::par_exact_product(a, b));
    let threads = rayon::current_num_threads();
    let t = race([parallel, product.exact(), product.faer(Par::rayon(threads))]);
    let blas = race([product.openblas(threads as c_int)])[0];
    heading(&format!("On {threads} threads"), ["speed-up", "over faer", "over OpenBLAS"]);
    figures("1024", [t[1] / t[0], t[0] / t[2], t[0] / blas]);
}

fn hard<T: Entry>() -> Vec<f64> {
    const ORDER: usize = 512;
    let of = |sample| Product::<T>::new([ORDER; 3], sample);
    let (mut inverse, mut scaled) = (of(normal), of(normal));
    let a = Mat::<f64>::from_fn(ORDER, ORDER, |i, j| inverse.a[i * ORDER + j].into());
    let inverted = a.partial_piv_lu().inverse();
    inverse.b = narrowed((0..ORDER * ORDER).map(|at| inverted[(at / ORDER, at % ORDER)]));
    let (random, reach) = (&mut data::random(), if size_of::<T>() == 4 { 25 } else { 200 });
    for row in scaled.a.chunks_mut(ORDER).chain(scaled.b.chunks_mut(ORDER)) {
        let scale: T = num_traits::cast(2_f64.powi(random.random_range(-reach..=reach))).unwrap();
        row.iter_mut().for_each(|x| *x *= scale);
    }
    let rows_only = Product { b: of(normal).b, a: scaled.a.clone(), ..scaled };
    let integers = of(|random| random.random_range(-9..=9).into());
    let zeros = of(|random| if random.random() { normal(random) } else { 0.0 });
    let t =
        race([&of(normal), &inverse, &rows_only, &scaled, &integers, &zeros].map(Product::exact));
    t[1..].iter().map(|time| time / t[0]).collect()
}

pub fn products() {
    squares::<f64>();
    squares::<f32>();
    let kinds = ["A × A⁻¹", "rows of A scaled", "of both", "small integers", "half zeros"];
    heading("Hard inputs over random ones, of order 512", kinds);
    figures("f64", hard::<f64>());
    figures("f32", hard::<f32>());
}

pub fn shapes() {
    heading(
        "`exact_product` over a loop of `exact_dot`",
        ["f64", "by columns", "f32", "by columns"],
    );
    let squares = [2, 4, 6, 8, 12, 16, 32, 64].map(|order| [order; 3]);
    let others = [
        [10_000, 4, 4],
        [4, 4, 10_000],
        [1000, 1, 1000],
        [2, 10_000, 2],
        [4, 10_000, 4],
        [8, 10_000, 8],
        [1000, 1000, 2],
        [2, 1000, 1000],
        [1, 1000, 1000],
    ];
    for sizes in squares.into_iter().chain(others) {
        let (double, single) =
            (Product::<f64>::new(sizes, normal), Product::<f32>::new(sizes, normal));
        let ratios = [
            double.over_dots(false),
            double.over_dots(true),
            single.over_dots(false),
            single.over_dots(true),
        ];
        figures(&sizes.map(|size| size.to_string()).join(" × "), ratios);
    }
}

fn dense<T: Entry>(order: usize) -> Vec<f64> {
    let Product { a, b: x, .. } = &Product::<T>::new([order, order, 1], normal);
    let by_layout = [
        (Matrix::row_major(a, order, order), MatRef::from_row_major_slice(a, order, order)),
        (Matrix::column_major(a, order, order), MatRef::from_column_major_slice(a, order, order)),
    ];
    let ratios = by_layout.map(|(ours, theirs)| {
        let (b, mut out) = (matrix::exact_apply(ours, x), Mat::zeros(order, 1));
        let column = MatRef::from_column_major_slice(x, order, 1);
        let t = race([
            rival(theirs, |a| matmul(&mut out, Accum::Replace, a, column, T::one(), Par::Seq)),
            rival(ours, |a| matrix::exact_apply(a, x)),
            rival(ours, |a| matrix::exact_residual(a, x, &b)),
        ]);
        [t[1] / t[0], t[2] / t[0]]
    });
    ratios.concat()
}

fn sparse<T: Entry + sprs::MulAcc>(per_row: usize) -> [f64; 2] {
    let (order, random) = (2_000_000 / per_row, &mut data::random());
    let mut entries = sprs::TriMat::new((order, order));
    for row in 0..order {
        for _ in 0..random.random_range(per_row * 4 / 5..=per_row * 6 / 5) {
            let column = (row + random.random_range(0..2000)) % order;
            entries.add_triplet(row, column, num_traits::cast::<_, T>(normal(random)).unwrap());
        }
    }
    let (theirs, x) =
        (entries.to_csr::<usize>(), narrowed::<T>((0..order).map(|_| normal(random))));
    let starts = theirs.proper_indptr();
    let ours = Sparse::csr(order, &starts, theirs.indices(), theirs.data());
    let b = matrix::exact_apply(ours, &x);
    let t = race([
        rival(theirs.view(), |a| {
            let mut out = vec![T::zero(); order];
            sprs::prod::mul_acc_mat_vec_csr(a, &x[..], &mut out[..]);
            out
        }),
        rival(ours, |a| matrix::exact_apply(a, &x)),
        rival(ours, |a| matrix::exact_residual(a, &x, &b)),
    ]);
    [t[1] / t[0], t[2] / t[0]]
}

fn add_products<T: Entry>(len: usize) -> f64 {
    let Product { a, b, .. } = &Product::<T>::new([1, len, 1], normal);
    let add = |(x, y): (&[T], &[T])| {
        let mut sum = ExactAccumulator::new();
        sum.add_products(x, y);
        sum.total()
    };
    let t = race([rival((&a[..], &b[..]), add), rival((a, b), |(x, y)| twofold::exact_dot(x, y))]);
    t[0] / t[1]
}

/// The residuals are those of solutions, so that every row cancels.
pub fn apply() {
    heading(
        "From RAM, over faer",
        ["`exact_apply`", "`exact_residual`", "by columns", "its residual"],
    );
    figures("f64", dense::<f64>(6000));
    figures("f32", dense::<f32>(8000));
    heading("CSR over sprs", ["f64", "its residual", "f32", "its residual"]);
    for per_row in [5, 20, 100] {
        figures(
            &format!("{per_row} a row"),
            [sparse::<f64>(per_row), sparse::<f32>(per_row)].concat(),
        );
    }
    heading("`add_products` over `exact_dot`", ["f64", "f32"]);
    for len in [1_000, 16_000, 8_000_000] {
        figures(&len.to_string(), [add_products::<f64>(len), add_products::<f32>(len)]);
    }
}
