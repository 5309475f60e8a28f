//! Casts. One into a tracked number records its rounding; one out of it gives the value.

use num_traits::{AsPrimitive, FromPrimitive, NumCast, ToPrimitive};

use crate::tracked::{Question, Tracked};
use crate::{Scalar, Tf64, Twofold};

/// `NumCast` shows its source only as a primitive, which would drop a tracked source's error.
#[inline]
#[track_caller]
fn cast<X: Tracked, N: ToPrimitive>(n: N) -> Option<X> {
    if let Some(same) = downcast::<N, X>(&n) {
        return Some(same);
    }
    if let Some(wide) = downcast::<N, X::Wide>(&n) {
        return Some(X::converted(wide));
    }
    if let Some(single) = downcast::<N, X::Single>(&n) {
        return Some(X::converted(single.widened()));
    }
    if let Some(pair) = carried_pair(&n) {
        return Some(X::converted(Tracked::input(pair)));
    }
    // From 2^53 on, a primitive is an integer, and may be one that `f64` cannot hold.
    let float = n.to_f64()?;
    Some(match (float.abs() >= crate::scalar::pow2(53)).then(|| (n.to_i128(), n.to_u128())) {
        Some((Some(integer), _)) => X::integer_input(Twofold::from_integer(integer)),
        Some((_, Some(integer))) => X::integer_input(Twofold::from_integer(integer)),
        _ => X::from_float(float),
    })
}

#[inline(always)]
fn carried_pair<N>(n: &N) -> Option<Tf64> {
    fn pair<N, X: Tracked>(n: &N) -> Option<Tf64> {
        downcast::<N, X>(n).map(|x| x.widened().pair())
    }

    #[cfg(feature = "std")]
    if let Some(pair) =
        pair::<N, crate::trace::Traced64>(n).or(pair::<N, crate::trace::Traced32>(n))
    {
        return Some(pair);
    }
    pair::<N, Tf64>(n).or(pair::<N, crate::Tf32>(n))
}

/// `n`, if it is an `X`. `Any` would need `N: 'static`, which `NumCast` does not promise.
#[inline(always)]
fn downcast<N, X: Tracked>(n: &N) -> Option<X> {
    // SAFETY: the two types are the same but for lifetimes, and a tracked number is `Copy` and has
    // no lifetime parameters.
    #[expect(unsafe_code)]
    (typeid::of::<N>() == typeid::of::<X>()).then(|| unsafe { core::mem::transmute_copy(n) })
}

macro_rules! casts {
    ($number:ident) => {
        casts!($number: i8 to_i8 from_i8, i16 to_i16 from_i16, i32 to_i32 from_i32, i64 to_i64 from_i64,
            i128 to_i128 from_i128, isize to_isize from_isize, u8 to_u8 from_u8, u16 to_u16 from_u16,
            u32 to_u32 from_u32, u64 to_u64 from_u64, u128 to_u128 from_u128, usize to_usize from_usize);
    };
    ($number:ident: $($integer:ident $to:ident $from:ident),*) => {
        /// Records the rounding of a primitive source, and keeps the error of a tracked one. Any
        /// other source is taken as the `f64` or the integer that it converts to.
        impl<T: Scalar> NumCast for $number<T> {
            #[inline]
            #[track_caller]
            fn from<N: ToPrimitive>(n: N) -> Option<Self> {
                cast(n)
            }
        }

        /// Converts the value.
        impl<T: Scalar> ToPrimitive for $number<T> {
            $(
                #[inline]
                #[track_caller]
                fn $to(&self) -> Option<$integer> {
                    self.asked(Question::CastToInteger, *self).0.$to()
                }
            )*
            #[inline]
            #[track_caller]
            fn to_f32(&self) -> Option<f32> {
                self.released().to_f32()
            }
            #[inline]
            #[track_caller]
            fn to_f64(&self) -> Option<f64> {
                self.released().to_f64()
            }
        }

        impl<T: Scalar> FromPrimitive for $number<T> {
            $(
                #[inline]
                #[track_caller]
                fn $from(n: $integer) -> Option<Self> {
                    Some(n.into())
                }
            )*
            #[inline]
            #[track_caller]
            fn from_f32(x: f32) -> Option<Self> {
                Some(Self::from_float(x.into()))
            }
            #[inline]
            #[track_caller]
            fn from_f64(x: f64) -> Option<Self> {
                Some(Self::from_float(x))
            }
        }

        $(
            casts!(@as [T: Scalar] $integer => $number<T>, |n| n.into());
            casts!(@as [T: Scalar] $number<T> => $integer, |x| x.asked(Question::CastToInteger, x).0.widen() as $integer);
        )*
        casts!(@as [T: Scalar] f32 => $number<T>, |x| Tracked::from_float(x.into()));
        casts!(@as [T: Scalar] f64 => $number<T>, |x| Tracked::from_float(x));
        casts!(@as [T: Scalar] $number<T> => f32, |x| x.released().widen() as f32);
        casts!(@as [T: Scalar] $number<T> => f64, |x| x.released().widen());
        casts!(@as [T: Scalar, U: Scalar] $number<T> => $number<U>, |x| Tracked::converted(x.widened()));
    };
    (@as [$($generics:tt)*] $source:ty => $target:ty, |$x:ident| $cast:expr) => {
        impl<$($generics)*> AsPrimitive<$target> for $source {
            #[inline]
            #[track_caller]
            fn as_(self) -> $target {
                let $x = self;
                $cast
            }
        }
    };
}

for_each_number!(casts);
