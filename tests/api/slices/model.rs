//! The documented order of a slice sum, one float at a time.

use twofold::Scalar;

/// A sum and its error.
pub type Pair<T> = (T, T);

/// Adds the term `x · y` to a lane.
pub type Step<T> = fn(Pair<T>, T, T) -> Pair<T>;

pub fn direct<T: Scalar>((sum, error): Pair<T>, x: T, y: T) -> Pair<T> {
    (sum + x * y, error)
}

pub fn kahan<T: Scalar>((sum, error): Pair<T>, x: T, y: T) -> Pair<T> {
    let term = x * y + error;
    (sum + term, term - ((sum + term) - sum))
}

pub fn fast<T: Scalar>((sum, error): Pair<T>, x: T, y: T) -> Pair<T> {
    let next = sum + x * y;
    (next, error + x.mul_add(y, -(next - sum)))
}

pub fn rigorous<T: Scalar>((sum, error): Pair<T>, x: T, y: T) -> Pair<T> {
    let next = sum + x * y;
    let taken = next - sum;
    (next, error + ((sum - (next - taken)) + x.mul_add(y, -taken)))
}

fn merge<T: Scalar>(a: Pair<T>, b: Pair<T>) -> Pair<T> {
    rigorous((a.0, a.1 + b.1), b.0, T::one())
}

pub fn reduce<T: Scalar>(step: Step<T>, x: &[T], y: &[T]) -> Pair<T> {
    let (width, block) = (128 / size_of::<T>(), 32 * 1024 / size_of::<T>());
    if x.len() > block {
        let k = x.len().div_ceil(block).next_power_of_two() / 2 * block;
        return merge(reduce(step, &x[..k], &y[..k]), reduce(step, &x[k..], &y[k..]));
    }
    let mut lanes = vec![(T::neg_zero(), T::zero()); width];
    for index in 0..x.len() {
        lanes[index % width] = step(lanes[index % width], x[index], y[index]);
    }
    while lanes.len() > 1 {
        let upper = lanes.split_off(lanes.len() / 2);
        lanes = lanes.into_iter().zip(upper).map(|(a, b)| merge(a, b)).collect();
    }
    lanes[0]
}
