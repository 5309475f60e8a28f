//! What integer operations do to the twins of floats.

use twofold::trace::carried::Carried;

use crate::blame::cause::{self, Cause};
use crate::protocol::context::Context;
use crate::protocol::twin::{Granule, Number, Width};
use crate::thread::Thread;

/// The twin of four bytes of `a & b`, or else of `a | b` or `a ^ b`. These are how vectors select,
/// negate and drop signs, and how two floats are packed into one integer.
#[inline(always)]
pub fn masked(is_and: bool, [a, b]: [u32; 2], [a_twin, b_twin]: [Granule; 2]) -> Granule {
    const NONE: Granule = [0; 2];
    match (a_twin != NONE, b_twin != NONE) {
        (true, false) if !is_and || b << 1 != 0 => a_twin,
        (false, true) if !is_and || a << 1 != 0 => b_twin,
        (true, true) if b << 1 == if is_and { !1 } else { 0 } => a_twin,
        (true, true) => b_twin,
        _ => NONE,
    }
}

impl Thread {
    /// The twin of `value`, which was made from bits. Those may have been changed since they had `twin`.
    #[inline(always)]
    pub fn rebuilt<W: Width>(&mut self, context: Context, value: W, twin: W::Twin) -> W::Twin {
        if twin == W::Twin::default() || !value.read(twin).is_given() {
            return twin;
        }
        self.changed::<W>(context, value.widen(), W::copy(twin).read(twin))
    }

    #[inline(never)]
    fn changed<W: Width>(&mut self, context: Context, value: f64, old: Number) -> W::Twin {
        let (Carried { error, radius, sample, .. }, ratio) =
            (old.carried, value / old.carried.value);
        if error == 0.0 && radius == 0.0 || value == 0.0 || !ratio.is_finite() {
            return W::Twin::default();
        }
        // A new exponent scales the error. A step to a neighbour, or low bits cut off, leave it.
        let is_scaled = ratio.to_bits() << 12 == 0;
        if is_scaled || (ratio.abs() - 1.0).abs() < 1e-3 {
            let scale = if is_scaled { ratio } else { ratio.signum() };
            let carried = Carried {
                value,
                error: error * scale,
                radius: radius * scale.abs(),
                sample: sample * scale,
            };
            return W::write(Number { carried, ..old });
        }
        // Whatever else was done is taken to keep the relative error.
        let carried = Carried::within::<W>(value, 0.0, (error.abs() + radius) * ratio.abs());
        W::write(self.originate(Cause::new(context, cause::REBUILT), context, carried))
    }
}
