//! Comparisons, which see values only.

macro_rules! comparisons {
    ($number:ident) => {
        comparisons::comparisons!(@between [T: Scalar] $number<T>: $number<T>, $number<T>);
        comparisons::comparisons!(@between [T: Scalar] $number<T>: $number<T>, T);
        comparisons::comparisons!(@between [] $number<f32>: f32, $number<f32>);
        comparisons::comparisons!(@between [] $number<f64>: f64, $number<f64>);
    };
    (@between [$($generics:tt)*] $number:ty: $lhs:ty, $rhs:ty) => {
        // The default `ne` would hide the caller's line from a trace.
        #[allow(clippy::partialeq_ne_impl)]
        impl<$($generics)*> PartialEq<$rhs> for $lhs {
            comparisons::comparisons!(@test $number, $rhs, eq, ==, is_eq);
            comparisons::comparisons!(@test $number, $rhs, ne, !=, is_ne);
        }

        impl<$($generics)*> PartialOrd<$rhs> for $lhs {
            #[inline]
            #[track_caller]
            fn partial_cmp(&self, other: &$rhs) -> Option<core::cmp::Ordering> {
                let (a, b) = (<$number>::from(*self), <$number>::from(*other));
                let (a, b) = a.asked(Question::Order, b);
                a.partial_cmp(&b)
            }
            comparisons::comparisons!(@test $number, $rhs, lt, <, is_lt);
            comparisons::comparisons!(@test $number, $rhs, le, <=, is_le);
            comparisons::comparisons!(@test $number, $rhs, gt, >, is_gt);
            comparisons::comparisons!(@test $number, $rhs, ge, >=, is_ge);
        }
    };
    (@test $number:ty, $rhs:ty, $method:ident, $operator:tt, $test:ident) => {
        #[inline]
        #[track_caller]
        fn $method(&self, other: &$rhs) -> bool {
            let (a, b) = (<$number>::from(*self), <$number>::from(*other));
            let (a, b) = a.asked(Question::Holds(stringify!($operator), core::cmp::Ordering::$test), b);
            a $operator b
        }
    };
}
pub(crate) use comparisons;
