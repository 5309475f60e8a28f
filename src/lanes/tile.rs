//! The twofolds that the machine takes at a turn, and the operations on them that are not formulas.

use super::expression::Operation;
use crate::math::NOISE;
use crate::math::power::{self, LARGEST_SQUARED, SQUARED_BINADES};
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::scalar::pow2;
use crate::unit::Unit;
use crate::{Scalar, Twofold, eft};

/// It is long enough to repay choosing an instruction, and so short that memory is read evenly.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tile<T: Scalar> {
    pub values: T::Tile,
    pub errors: T::Tile,
}

/// The values and the errors of an operand.
pub(super) type Parts<'a, T> = [&'a [T]; 2];

impl<T: Scalar> Tile<T> {
    pub const LEN: usize = size_of::<T::Tile>() / size_of::<T>();
    pub const ZEROS: Self = Self { values: T::ZERO_TILE, errors: T::ZERO_TILE };

    pub fn fill(&mut self, x: Twofold<T>) {
        self.values.as_mut().fill(x.value);
        self.errors.as_mut().fill(x.error);
    }

    #[inline(always)]
    pub fn parts(&self) -> Parts<'_, T> {
        [self.values.as_ref(), self.errors.as_ref()]
    }

    pub fn at(&self, index: usize) -> Twofold<T> {
        Twofold::new(self.values.as_ref()[index], self.errors.as_ref()[index])
    }

    /// Takes the results. An error that is not finite stays so.
    #[inline(never)]
    pub fn apply(&mut self, backend: Backend, operation: Operation, operands: [Parts<'_, T>; 3]) {
        if let Operation::Powi(n) = operation
            && (1..=LARGEST_SQUARED).contains(&n.unsigned_abs())
        {
            return backend.run(Power { tile: self, bases: operands[0], n });
        }
        for index in 0..Self::LEN {
            let operands =
                operands.map(|[values, errors]| Twofold::new(values[index], errors[index]));
            // Such an operand may be wrong, and must not make `clamp` panic.
            let are_sound = operands.iter().all(|x| x.error.is_finite());
            let result =
                if are_sound { operation.apply(operands) } else { Twofold::unknown(T::nan()) };
            (self.values.as_mut()[index], self.errors.as_mut()[index]) =
                (result.value, result.error);
        }
    }
}

/// `powi` with a small exponent. As in `Twofold`, the true power is found in pairs of `f64`.
struct Power<'a, T: Scalar> {
    tile: &'a mut Tile<T>,
    bases: Parts<'a, T>,
    n: i32,
}

impl<T: Scalar> AnyWidth for Power<'_, T> {
    type Float = f64;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) {
        let (n, [bases, inherited]) = (self.n, self.bases);
        let (values, errors) = (self.tile.values.as_mut(), self.tile.errors.as_mut());
        plain_powers::<T>(values, bases, n);
        let binades = (SQUARED_BINADES - 1) / n.abs() - 1;
        let [zero, one, least, most] = [0.0, 1.0, pow2(-binades), pow2(binades)].map(
            #[inline(always)]
            |x| unit.splat(x),
        );
        for start in (0..Tile::<T>::LEN).step_by(U::WIDTH) {
            let (base, brought) = (unit.load(&bases[start..]), unit.load(&inherited[start..]));
            let value = unit.load(&values[start..]);
            let x = eft::two_sum(base, brought);
            let (hi, lo) = power::ordinary_power(unit, x, n);
            let error = (hi - value) + lo;
            let [size, base_size] = [unit.magnitude(value), unit.magnitude(x.0)];
            let is_exact = unit.is_equal(brought, zero);
            let is_tiny = unit.is_less(unit.magnitude(error), size * unit.splat(NOISE));
            let error = unit.select(is_tiny & is_exact & !unit.is_equal(size, one), zero, error);
            let is_in_range = unit.is_at_most(least, base_size) & unit.is_less(base_size, most);
            let is_normal = unit.is_at_most(unit.splat(T::UNDERFLOW_MARGIN.widen()), size);
            let is_zero = unit.is_equal(base, zero) & is_exact;
            let error = unit.select(is_in_range & is_normal | is_zero, error, unit.splat(f64::NAN));
            for (narrow, wide) in errors[start..start + U::WIDTH].iter_mut().zip(U::lanes(&error)) {
                *narrow = T::narrow(*wide) + T::zero();
            }
        }
    }
}

/// In the order of the products of the plain `powi`: by the bits of `n`, from the lowest.
#[inline(always)]
fn plain_powers<T: Scalar>(powers: &mut [T], bases: &[T], n: i32) {
    let mut squares = T::ZERO_TILE;
    squares.as_mut().copy_from_slice(bases);
    powers.fill(T::one());
    let mut bits = n.unsigned_abs();
    while bits > 0 {
        for (power, square) in powers.iter_mut().zip(squares.as_mut()) {
            *power = if bits & 1 == 1 { *power * *square } else { *power };
            *square = *square * *square;
        }
        bits >>= 1;
    }
    if n < 0 {
        powers.iter_mut().for_each(|power| *power = T::one() / *power);
    }
}
