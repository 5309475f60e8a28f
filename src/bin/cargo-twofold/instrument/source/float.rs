//! A constant in both widths, since its type is not known from its text.

use twofold::trace::__private::{self as rules, Carried, Op};
use twofold::{Scalar, Tf32, Tf64, Twofold};

/// A constant, as it comes out if its type is `f64` and if it is `f32`.
#[derive(Clone, Copy)]
pub struct Float {
    pub double: Carried,
    pub single: Carried,
}

pub fn rounded<T: Scalar>(x: Twofold<T>) -> Carried {
    Carried::within::<T>(x.value().widen(), x.error().widen(), 0.0)
}

pub fn computed<T: Scalar>(op: Op, a: Carried, b: Carried) -> Carried {
    let (x, y) = (T::narrow(a.value), T::narrow(b.value));
    let value = match op {
        Op::Add => x + y,
        Op::Sub => x - y,
        Op::Mul => x * y,
        Op::Div => x / y,
        Op::Rem => x % y,
        Op::Min => x.min(y),
        _ => x.max(y),
    };
    let result = Carried::after(op, [a, b], value, rules::weight_of(op, a, b));
    // An infinity or a NaN in a constant was meant.
    if value.is_finite() { result } else { Carried::exact(result.value) }
}

impl Float {
    pub fn parse(text: &str) -> Option<Self> {
        Some(Self {
            double: rounded(text.parse::<Tf64>().ok()?),
            single: rounded(text.parse::<Tf32>().ok()?),
        })
    }

    pub fn exact(double: f64, single: f32) -> Self {
        Self { double: Carried::exact(double), single: Carried::exact(single.into()) }
    }

    pub fn with(self, op: Op, other: Self) -> Self {
        Self {
            double: computed::<f64>(op, self.double, other.double),
            single: computed::<f32>(op, self.single, other.single),
        }
    }

    pub fn negated(self) -> Self {
        Self { double: self.double.negated(), single: self.single.negated() }
    }

    /// Its type is known to be `f32`.
    pub fn as_single(self) -> Self {
        Self { double: self.single, ..self }
    }

    /// With the `f32` rounded from the `f64`.
    pub fn rounded_once(self) -> Self {
        Self {
            single: Carried::after(Op::Convert, [self.double], self.double.value as f32, 1.0),
            ..self
        }
    }

    /// `as f32`.
    pub fn narrowed(self) -> Self {
        self.rounded_once().as_single()
    }

    /// The constant, if it is `value` or its negative.
    pub fn matching(self, value: f64, is_single: bool) -> Option<Carried> {
        let x = if is_single { self.single } else { self.double };
        (x.value.abs() == value.abs())
            .then(|| if x.value.to_bits() == value.to_bits() { x } else { x.negated() })
    }
}

macro_rules! std_constants {
    (rounded: $($rounded:ident)*; exact: $($exact:ident)*) => {
        pub const STD_CONSTANTS: &[&str] = &[$(stringify!($rounded),)* $(stringify!($exact)),*];

        pub fn std_constant(name: &str) -> Option<Float> {
            match name {
                $(stringify!($rounded) => Some(Float { double: rounded(Tf64::$rounded), single: rounded(Tf32::$rounded) }),)*
                $(stringify!($exact) => Some(Float::exact(f64::$exact, f32::$exact)),)*
                _ => None,
            }
        }
    };
}

std_constants! {
    rounded: PI TAU E FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6 FRAC_PI_8 FRAC_1_PI FRAC_2_PI FRAC_2_SQRT_PI SQRT_2
        FRAC_1_SQRT_2 LN_2 LN_10 LOG2_E LOG2_10 LOG10_E LOG10_2;
    exact: EPSILON MAX MIN MIN_POSITIVE INFINITY NEG_INFINITY
}
