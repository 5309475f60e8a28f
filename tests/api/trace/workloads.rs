//! Ordinary numerical programs, for any real type. The benchmark times them too.

use nalgebra::{Complex, DMatrix, DVector, RealField, convert};

pub trait Real: RealField + Copy {}

impl<R: RealField + Copy> Real for R {}

/// In [-1, 1), and without pattern.
fn datum<R: Real>(index: usize) -> R {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    convert(
        ((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64) as f64 / 2_f64.powi(63),
    )
}

fn matrix<R: Real>(order: usize) -> DMatrix<R> {
    DMatrix::from_fn(order, order, |row, column| datum(row * order + column))
}

pub fn oscillator<R: Real>(steps: usize) -> R {
    let (mut x, mut v, dt) = (R::one(), R::zero(), convert::<f64, R>(0.01));
    for _ in 0..steps {
        v -= x * dt;
        x += v * dt;
    }
    x
}

/// Explicit, with a fourth-order stencil, whose weights have both signs.
pub fn heat<R: Real>(steps: usize) -> R {
    let [near, far, own] = [0.4, -0.025, 0.75].map(convert::<f64, R>);
    let mut u: Vec<R> = (0..64).map(|index| datum::<R>(index) + R::one()).collect();
    let mut next = u.clone();
    for _ in 0..steps {
        for (next, w) in next[2..].iter_mut().zip(u.windows(5)) {
            *next = w[2] + (near * (w[1] + w[3]) + far * (w[0] + w[4]) - own * w[2]);
        }
        std::mem::swap(&mut u, &mut next);
    }
    u[32]
}

/// On Poisson's equation with 400 unknowns.
pub fn conjugate_gradients<R: Real>(iterations: usize) -> R {
    const SIZE: usize = 400;
    let dot = |a: &[R], b: &[R]| a.iter().zip(b).fold(R::zero(), |sum, (&a, &b)| sum + a * b);
    let (mut x, mut r): (_, Vec<R>) = (vec![R::zero(); SIZE], (0..SIZE).map(datum).collect());
    let (mut p, mut image, mut norm) = (r.clone(), r.clone(), dot(&r, &r));
    for _ in 0..iterations {
        let at = |index: usize| p.get(index).copied().unwrap_or(R::zero());
        (0..SIZE).for_each(|i| image[i] = (p[i] + p[i]) - at(i.wrapping_sub(1)) - at(i + 1));
        let step = norm / dot(&p, &image);
        for i in 0..SIZE {
            x[i] += step * p[i];
            r[i] -= step * image[i];
        }
        let previous = std::mem::replace(&mut norm, dot(&r, &r));
        let turn = norm / previous;
        p.iter_mut().zip(&r).for_each(|(p, &r)| *p = r + turn * *p);
    }
    x[SIZE / 2]
}

pub fn lu<R: Real>(order: usize) -> R {
    matrix::<R>(order).lu().solve(&DVector::repeat(order, R::one())).expect("full rank")[0]
}

pub fn qr<R: Real>(order: usize) -> R {
    matrix::<R>(order).qr().solve(&DVector::repeat(order, R::one())).expect("full rank")[0]
}

pub fn svd<R: Real>(order: usize) -> R {
    matrix::<R>(order).singular_values()[0]
}

/// In loops of its own, since nalgebra has another algorithm for plain floats.
pub fn matrix_product<R: Real>(order: usize) -> R {
    let (a, mut c) = (matrix::<R>(order), vec![R::zero(); order * order]);
    for (row, a_row) in c.chunks_mut(order).zip(a.as_slice().chunks(order)) {
        for (&factor, b_row) in a_row.iter().zip(a.as_slice().chunks(order)) {
            row.iter_mut().zip(b_row).for_each(|(sum, &b)| *sum += factor * b);
        }
    }
    std::hint::black_box(c)[1]
}

pub fn n_body<R: Real>(bodies: usize) -> R {
    let at: Vec<[R; 3]> =
        (0..bodies).map(|body| [0, 1, 2].map(|axis| datum(3 * body + axis))).collect();
    let mut forces = vec![[R::zero(); 3]; bodies];
    for (i, j) in (0..bodies).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let d = [at[i][0] - at[j][0], at[i][1] - at[j][1], at[i][2] - at[j][2]];
        let square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
        let pull = R::one() / (square * square.sqrt());
        for (axis, &d) in d.iter().enumerate() {
            forces[i][axis] -= d * pull;
            forces[j][axis] += d * pull;
        }
    }
    std::hint::black_box(forces)[1][0]
}

/// Radix 2, by decimation in frequency. `length` is a power of two.
pub fn fft<R: Real>(length: usize) -> R {
    let mut z: Vec<Complex<R>> =
        (0..length).map(|index| Complex::new(datum(index), R::zero())).collect();
    for half in (0..length.ilog2()).rev().map(|level| 1 << level) {
        let (sin, cos) = (-R::pi() / convert(half as f64)).sin_cos();
        for block in z.chunks_mut(2 * half) {
            let (mut twiddle, (low, high)) =
                (Complex::new(R::one(), R::zero()), block.split_at_mut(half));
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = (*a + *b, (*a - *b) * twiddle);
                twiddle *= Complex::new(cos, sin);
            }
        }
    }
    std::hint::black_box(z)[length - 1].re
}
