//! Comparisons and casts: whether rounding decided them, and their answers in a precise run.

use std::cmp::Ordering;

use twofold::trace::carried::{self, Carried};

use crate::blame::exhibit;
use crate::process::{self, SETTINGS};
use crate::protocol::context::Context;
use crate::protocol::twin::{Number, Tier};
use crate::thread::Thread;
use crate::thread::tally::{blame, fields};

/// LLVM's predicate has a bit for each outcome that makes it true.
fn holds(predicate: u32, order: Option<Ordering>) -> bool {
    let bit = match order {
        Some(Ordering::Equal) => 1,
        Some(Ordering::Greater) => 2,
        Some(Ordering::Less) => 4,
        None => 8,
    };
    predicate & bit != 0
}

impl Thread {
    #[inline(always)]
    pub fn compare(
        &mut self,
        context: Context,
        predicate: u32,
        sides: [Number; 2],
        is_single: bool,
    ) -> bool {
        let [a, b] = [sides[0].carried, sides[1].carried];
        let plain = holds(predicate, a.value.partial_cmp(&b.value));
        if context.has(Context::SKIPPED) {
            return plain;
        }
        self.inspect(context, &sides);
        let is_clear = (a.value - b.value).abs() >= 2.0 * (a.error.abs() + b.error.abs());
        if is_clear && !self.is_compared || context.has(Context::TESTING) {
            return plain;
        }
        self.compare_closely(context, predicate, &{ sides }, is_single, plain)
    }

    #[inline(never)]
    fn compare_closely(
        &mut self,
        context: Context,
        predicate: u32,
        sides: &[Number; 2],
        is_single: bool,
        plain: bool,
    ) -> bool {
        let [a, b] = sides.map(|side| side.carried);
        let exact = a.exact_order(b).map_or(plain, |order| holds(predicate, Some(order)));
        let mut is_converging = false;
        if self.is_compared {
            let history = self.histories.entry(context.near()).or_default();
            is_converging = history.is_converging || history.closes_in();
            history.is_converging = is_converging && exact != plain;
            history.gaps = [a.gap(b).abs(), history.gaps[0], history.gaps[1]];
        }
        let name = ["?", "==", ">", ">=", "<", "<=", "!=", "?"][predicate as usize & 7];
        // Constants, and what a test itself made, are meant as the floats that they are.
        let are_constants = sides.iter().all(|side| side.mark.tier() == Tier::Own);
        let is_open = exact != plain
            && !are_constants
            && !self.test.is_checking(sides, matches!(name, "==" | "!="));
        if is_open && self.flips(context, name, sides, is_single, is_converging) {
            exact
        } else {
            plain
        }
    }

    /// The float that a cast to an integer should see.
    #[inline(always)]
    pub fn cast(&mut self, context: Context, x: Number, is_single: bool) -> f64 {
        if context.has(Context::SKIPPED) {
            return x.carried.value;
        }
        self.inspect(context, &[x]);
        if x.carried.error == 0.0 || context.has(Context::TESTING) {
            x.carried.value
        } else {
            self.cast_closely(context, x, is_single)
        }
    }

    #[inline(never)]
    fn cast_closely(&mut self, context: Context, x: Number, is_single: bool) -> f64 {
        let (value, nearest) = (x.carried.value, (x.carried.value + x.carried.error).round());
        let exact = match x.carried.exact_order(Carried::exact(nearest)) {
            None => return value,
            Some(Ordering::Less) if nearest > 0.0 => nearest - 1.0,
            Some(Ordering::Greater) if nearest < 0.0 => nearest + 1.0,
            Some(_) => nearest,
        };
        if exact != value.trunc() && self.flips(context, "cast to integer", &[x], is_single, false)
        {
            exact
        } else {
            value
        }
    }

    /// Notes that exact arithmetic answers the other way, and returns whether this run is to follow it.
    fn flips(
        &mut self,
        context: Context,
        name: &str,
        sides: &[Number],
        is_single: bool,
        is_converging: bool,
    ) -> bool {
        if let Some(sites) = &SETTINGS.precise {
            let is_followed = sites.is_empty() || sites.contains(&context.near());
            self.has_flipped |= is_followed;
            return is_followed;
        }
        let example = || {
            carried::example(
                name,
                &sides.iter().map(|x| x.carried.pair()).collect::<Vec<_>>(),
                is_single,
            )
        };
        self.add_event("branch", context, example);
        self.note_unstable_test();
        if self.is_compared
            && !std::mem::replace(
                &mut self.histories.entry(context.near()).or_default().is_listed
                    [usize::from(is_converging)],
                true,
            )
        {
            let worst =
                sides.iter().max_by(|a, b| a.carried.error.abs().total_cmp(&b.carried.error.abs()));
            let blame = worst.map(|side| fields(&blame(&self.tape, side))).unwrap_or_default();
            let [near, own] = [context.near(), context.own()].map(process::named);
            if let Some(side) = worst {
                let other =
                    sides.iter().find(|other| !std::ptr::eq(*other, side)).unwrap_or(side).carried;
                let owner = format!("side\t{near}\t{:e}\t{:e}", other.value, other.error);
                exhibit::offer(&self.tape, side, &[], Some(near), Default::default(), owner);
            }
            process::write(format_args!(
                "flip\t{near}\t{own}\t{is_converging}\t{name}\t{}{blame}",
                example()
            ));
        }
        false
    }
}
