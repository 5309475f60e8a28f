//! Integer operations on the bits of floats.
//!
//! A new sign or exponent, a step to a neighbour and a selection are followed. Whatever else takes the
//! digits apart makes the float a result there, and what comes of it a [`Cut`].

use twofold::trace::__private::Carried;

use super::cuts::Cut;
use crate::memory::twinned::{Found, Twinned, put_words};
use crate::protocol::TWIN_SCALE;
use crate::protocol::context::Context;
use crate::protocol::hooks::{BitOp, BitStep};
use crate::protocol::kinds::ResultKind;
use crate::protocol::twin::{self, Number, Tier, Width};
use crate::results::output::depart;
use crate::thread::Thread;
use crate::thread::swaps::Lane;

/// A float that changes by less than this share has gone to a neighbour, or has had low bits cut off
/// in order to be split. It keeps its error.
const NEARBY: f64 = 1e-3;

/// The fields of a float.
#[derive(Clone, Copy)]
struct Format {
    width: u32,
    fraction_bits: u32,
}

impl Format {
    fn of(float: &Found) -> Self {
        Self {
            width: 8 * float.size as u32,
            fraction_bits: if float.is_single() { 23 } else { 52 },
        }
    }

    fn magnitude(self) -> u64 {
        (1 << (self.width - 1)) - 1
    }

    fn fraction(self) -> u64 {
        (1 << self.fraction_bits) - 1
    }

    fn value(self, bits: u64) -> f64 {
        if self.width == 32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }

    /// A bare fraction, on its way to another exponent, stands for a number from 1 to 2.
    fn meant(self, bits: u64) -> f64 {
        let exponent = self.magnitude() & !self.fraction();
        let one = (exponent >> 1) & exponent;
        self.value(if bits & exponent == 0 { bits | one } else { bits })
    }

    /// Whether it is `x + 2^52` or its kin, whose low bits are meant as the integer nearest to `x`.
    fn holds_an_integer(self, x: Carried) -> bool {
        let least = (1_u64 << self.fraction_bits) as f64;
        (least..2.0 * least).contains(&x.value.abs())
    }
}

/// What an operation does to a float among its operands.
#[derive(Debug, PartialEq)]
enum Fate {
    /// The result is the float again, and its error is so many times as large.
    Scaled(f64),
    /// The same, but the exponent has been taken off.
    Fraction(f64),
    /// Nothing is left but the sign.
    Gone,
    /// Only the exponent is left.
    Exponent,
    /// It goes into a hash, an order, or a distance in ulps.
    Mixed,
    /// Its digits are taken apart, and these of its last bits are dropped.
    Unpacked { dropped: u64 },
}

/// `own` are the float's bits, and `other` the other operand's.
fn fate(op: BitOp, format: Format, own: u64, other: u64, result: u64) -> Fate {
    let scale = format.meant(result) / format.meant(own);
    let is_normal =
        |bits: u64| format.value(bits).is_finite() && format.value(bits) == format.meant(bits);
    let is_nearby = (format.value(result) / format.value(own)).abs() - 1.0;
    let is_same = (result ^ own) & format.magnitude() == 0;
    let kept = other & format.fraction();
    match op {
        BitOp::And if other & format.magnitude() == 0 => Fate::Gone,
        BitOp::And if kept == 0 => Fate::Exponent,
        BitOp::And if other & format.magnitude() == format.fraction() && is_normal(own) => {
            Fate::Fraction(scale)
        }
        BitOp::And | BitOp::Or | BitOp::Xor | BitOp::Add | BitOp::Sub
            if is_same || is_nearby.abs() < NEARBY =>
        {
            Fate::Scaled(if (result ^ own) >> (format.width - 1) == 0 { 1.0 } else { -1.0 })
        }
        BitOp::And => {
            let is_leading = kept >> (format.fraction_bits - 1) == 1;
            Fate::Unpacked { dropped: if is_leading { own & !kept & format.fraction() } else { 0 } }
        }
        BitOp::Or | BitOp::Xor | BitOp::Add | BitOp::Sub
            if kept == 0 && is_normal(result) && scale.is_normal() =>
        {
            Fate::Scaled(scale)
        }
        BitOp::Or | BitOp::Xor | BitOp::Add | BitOp::Sub | BitOp::Mix => Fate::Mixed,
        BitOp::ShiftRight if other + 1 >= u64::from(format.width) => Fate::Gone,
        BitOp::ShiftRight if other >= u64::from(format.fraction_bits) => Fate::Exponent,
        BitOp::ShiftRight => Fate::Unpacked { dropped: own & ((1 << other) - 1) },
        BitOp::ShiftLeft | BitOp::Truncate | BitOp::Other => Fate::Unpacked { dropped: 0 },
    }
}

fn scaled(x: Carried, value: f64, scale: f64) -> Carried {
    Carried {
        value,
        error: x.error * scale,
        radius: x.radius * scale.abs(),
        sample: x.sample * scale,
    }
}

/// What a result's bits are.
enum Remains {
    Nothing,
    Float(Number),
    Cut(Cut),
}

/// Judges the float if this is where it leaves. `result` is the bits in its place afterwards.
fn meet(thread: &mut Thread, context: Context, float: Found, fate: Fate, result: u64) -> Remains {
    let Number { carried: x, mark } = float.number;
    let format = Format::of(&float);
    let mut leave =
        || depart(thread, ResultKind::Unpacked, context, float.number, float.is_single());
    let miss = x.error.abs() + x.radius;
    let with = |scale: f64, mark| {
        Remains::Float(Number { carried: scaled(x, format.value(result), scale), mark })
    };
    let cut = || {
        if context.has(Context::HASHING) {
            Remains::Nothing
        } else {
            Remains::Cut(Cut::at(context))
        }
    };
    match fate {
        Fate::Scaled(scale) => with(scale, mark),
        Fate::Gone => Remains::Nothing,
        _ if format.holds_an_integer(x) && miss <= 0.5 => Remains::Nothing,
        Fate::Fraction(scale) => {
            leave();
            let is_judged = mark.tier() == Tier::Fresh && float.number.is_inexact();
            with(scale, if is_judged { mark.with_tier(Tier::Seen) } else { mark })
        }
        // Either side of a power of two, the fraction makes up for the exponent.
        Fate::Exponent if miss <= x.value.abs() / 2.0 => Remains::Nothing,
        Fate::Exponent => (leave(), Remains::Nothing).1,
        // Exact arithmetic has the same bits. Dropping some is a rounding that nothing has counted.
        Fate::Mixed | Fate::Unpacked { dropped: 0 } if miss == 0.0 => Remains::Nothing,
        Fate::Mixed if !format.holds_an_integer(x) => cut(),
        Fate::Mixed | Fate::Unpacked { .. } => (leave(), cut()).1,
    }
}

/// Writes the twins of the `result` of an integer operation to `out`, which is blank.
pub fn step(
    thread: &mut Thread,
    context: Context,
    step: BitStep,
    sides: [Twinned<'_>; 2],
    result: &[u8],
    out: &mut [u8],
) {
    let is_by_cells =
        matches!(step.op, BitOp::And | BitOp::Or | BitOp::Xor | BitOp::Add | BitOp::Sub);
    let mut offset = 0;
    while is_by_cells && offset < result.len() {
        let has_double =
            sides.iter().any(|side| side.float_at(offset).is_some_and(|x| x.size == 8));
        let size = if has_double { 8 } else { (result.len() - offset).min(4) };
        let cell = Cell {
            offset,
            sides: sides.map(|side| side.part(offset, size)),
            result: &result[offset..][..size],
        };
        cell.combine(thread, context, step, &mut out[offset * TWIN_SCALE..][..size * TWIN_SCALE]);
        offset += size;
    }
    if !is_by_cells {
        by_lanes(thread, context, step, sides, result, out);
    }
}

/// The bytes of one float, in the operands and the result of an operation that keeps them in place.
struct Cell<'a> {
    offset: usize,
    sides: [Twinned<'a>; 2],
    result: &'a [u8],
}

fn lane_of(bytes: Twinned<'_>) -> Lane {
    let mut lane = Lane { bits: bytes.bits(), ..Lane::default() };
    lane.twin[..bytes.twins.len()].copy_from_slice(bytes.twins);
    lane
}

impl Cell<'_> {
    fn combine(&self, thread: &mut Thread, context: Context, step: BitStep, out: &mut [u8]) {
        let [a, b] = self.sides;
        if a.is_blank() && b.is_blank() {
            return;
        }
        let is_xor = step.op == BitOp::Xor;
        if is_xor && let Some(lane) = thread.swaps.undone(self.offset, self.sides.map(lane_of)) {
            return out.copy_from_slice(&lane.twin[..out.len()]);
        }
        let size = self.result.len();
        let floats = self.sides.map(|side| side.float(0, size).filter(|_| size >= 4));
        let result = Twinned { bytes: self.result, twins: &[] }.bits();
        let mut meet_side = |index: usize, is_alone: bool| {
            let float = floats[index]?;
            let own = self.sides[index].bits();
            let fate = match step.op {
                BitOp::Add | BitOp::Sub if usize::from(step.lane) < size => {
                    Fate::Unpacked { dropped: 0 }
                }
                BitOp::Sub if index == 1 => Fate::Mixed,
                _ if !is_alone => Fate::Mixed,
                op => fate(op, Format::of(&float), own, self.sides[1 - index].bits(), result),
            };
            Some(meet(thread, context, float, fate, result))
        };
        let is_alone = floats.iter().any(Option::is_none)
            || !is_xor && a.twins == b.twins && result == a.bits();
        let remains =
            match (Cut::among(a).or(Cut::among(b)), meet_side(0, is_alone), meet_side(1, is_alone))
            {
                (Some(cut), ..)
                | (_, Some(Remains::Cut(cut)), _)
                | (.., Some(Remains::Cut(cut))) => Remains::Cut(cut),
                (None, first, second) => match first.or(second) {
                    Some(remains) => remains,
                    None => return out.copy_from_slice(self.fragment(step.op)),
                },
            };
        let stamp = thread.test.stamp();
        match remains {
            Remains::Nothing => {}
            Remains::Float(number) => Found { offset: 0, size, number }.put(out),
            // Equal bits cancel, and their errors must still be told apart when they come back.
            Remains::Cut(cut) if is_xor && result == 0 && floats.iter().any(Option::is_some) => {
                put_words(
                    out,
                    0,
                    &[twin::unseen(Some(0), cut.mark(stamp)); 2].as_flattened()[..size / 2],
                );
            }
            Remains::Cut(_)
                if step.op == BitOp::And
                    && (a.bits() == 0 && a.is_blank() || b.bits() == 0 && b.is_blank()) => {}
            // A mask that lets all through leaves the twin as it is.
            Remains::Cut(_) if step.op == BitOp::And && result == a.bits() && b.is_blank() => {
                out.copy_from_slice(a.twins)
            }
            Remains::Cut(_) if step.op == BitOp::And && result == b.bits() && a.is_blank() => {
                out.copy_from_slice(b.twins)
            }
            Remains::Cut(cut) => cut.put(stamp, self.result, out),
        }
        if is_xor && floats.iter().any(Option::is_some) {
            thread.swaps.remember(
                self.offset,
                self.sides.map(lane_of),
                lane_of(Twinned { bytes: self.result, twins: out }),
            );
        }
    }

    /// A twin that matches nothing is stale, or is that of half a double, and goes on as it is.
    fn fragment(&self, op: BitOp) -> &[u8] {
        let [a, b] = self.sides;
        let is_masked_out = |other: Twinned<'_>| op == BitOp::And && other.bits() << 33 == 0;
        let has_first = if a.is_blank() { is_masked_out(a) } else { !is_masked_out(b) };
        let blank = &[0; 8 * TWIN_SCALE][..a.twins.len()];
        match (has_first, a.is_blank()) {
            (true, _) => a.twins,
            (false, true) => b.twins,
            (false, false) => blank,
        }
    }
}

/// Shifts, truncations, and whatever has no rule. Lanes that do not pair up count as one.
fn by_lanes(
    thread: &mut Thread,
    context: Context,
    step: BitStep,
    [a, b]: [Twinned<'_>; 2],
    result: &[u8],
    out: &mut [u8],
) {
    let lanes = a.bytes.len() / usize::from(step.lane);
    let is_paired = lanes == result.len() / usize::from(step.result_lane)
        && step.result_lane.min(step.lane.into()) > 1;
    let lanes = if is_paired { lanes } else { 1 };
    let size = a.bytes.len() / lanes;
    let result_size = result.len() / lanes;
    let is_shift = matches!(step.op, BitOp::ShiftLeft | BitOp::ShiftRight);
    let mut whole_cut = None;
    for float in
        a.floats().chain(b.floats()).filter(|float| float.offset % size + float.size > size)
    {
        if let Remains::Cut(cut) = meet(thread, context, float, Fate::Unpacked { dropped: 0 }, 0) {
            whole_cut = Some(cut);
        }
    }
    for index in 0..lanes {
        let [a, b] = [a, b].map(|side| side.part(index * size, size));
        let out = &mut out[index * result_size * TWIN_SCALE..][..result_size * TWIN_SCALE];
        // Whole words move with their twins: `from` in the operand goes to the start, or the start to `to`.
        let [from, to] = match (step.op, b.bits() as usize / 8) {
            (BitOp::ShiftRight, bytes) => [bytes.min(size), 0],
            (BitOp::ShiftLeft, bytes) => [0, bytes.min(size)],
            _ => [0, 0],
        };
        let is_move = is_paired
            && (is_shift && b.bits().is_multiple_of(32)
                || step.op == BitOp::Truncate && result_size >= 4);
        let moved = from..from + (size - from).min(result_size.saturating_sub(to));
        if is_move {
            out[to * TWIN_SCALE..][..moved.len() * TWIN_SCALE]
                .copy_from_slice(a.part(from, moved.len()).twins);
        }
        let operands = if is_shift { &[a][..] } else { &[a, b] };
        let mut cut = operands.iter().find_map(|&side| Cut::among(side)).or(whole_cut);
        for float in operands.iter().flat_map(|side| side.floats()) {
            let kept = (float.offset..float.offset + float.size)
                .filter(|byte| moved.contains(byte))
                .count();
            let fate = match step.op {
                _ if is_move && kept.is_multiple_of(float.size) => continue,
                op if float.size == size && is_paired => {
                    fate(op, Format::of(&float), a.bits(), b.bits(), 0)
                }
                BitOp::Mix => Fate::Mixed,
                _ => Fate::Unpacked { dropped: 0 },
            };
            if let Remains::Cut(own) = meet(thread, context, float, fate, 0) {
                cut = cut.or(Some(own));
            }
        }
        if let Some(cut) = cut.filter(|_| !is_move && result_size > 1) {
            let result = &result[index * result_size..][..result_size];
            cut.for_lanes_of(step.result_lane.into()).put(thread.test.stamp(), result, out);
        }
    }
}

/// `tags` say of each byte of a permutation's result which of `data` it is, from 1.
pub fn permute(
    thread: &mut Thread,
    context: Context,
    data: Twinned<'_>,
    tags: &[u8],
    out: &mut [u8],
) {
    if data.is_blank() {
        return;
    }
    for (&tag, twin) in tags.iter().zip(out.chunks_exact_mut(TWIN_SCALE)) {
        let source = usize::from(tag).checked_sub(1).filter(|&source| source < data.bytes.len());
        twin.copy_from_slice(source.map_or(&[0; TWIN_SCALE], |source| data.part(source, 1).twins));
    }
    for float in data.floats() {
        let own = (float.offset + 1..=float.offset + float.size).map(|tag| tag as u8);
        let bytes = tags.iter().filter(|tag| own.clone().any(|own| own == **tag)).count();
        let copies =
            tags.windows(float.size).filter(|run| run.iter().copied().eq(own.clone())).count();
        if bytes != copies * float.size {
            depart(thread, ResultKind::Unpacked, context, float.number, float.is_single());
        }
    }
}

/// The twin of the bits of a float that is about to be rounded to half precision, where no error fits.
pub fn narrowed<W: Width>(
    thread: &mut Thread,
    context: Context,
    value: W,
    twin: W::Twin,
    out: &mut [u8],
) {
    /// Both `f16` and `bf16` hold the numbers of these sizes that have so many bits after the first.
    const COMMON: (std::ops::Range<f64>, u32) = (1.0 / 16384.0..65536.0, 7);
    let number = value.read(twin);
    let wide = number.carried.value;
    let is_short = wide.to_bits() << (12 + COMMON.1) == 0;
    let is_held = wide == 0.0 || !wide.is_finite() || is_short && COMMON.0.contains(&wide.abs());
    if !context.has(Context::SKIPPED) && (number.is_inexact() || !is_held) {
        depart(thread, ResultKind::Unpacked, context, number, W::IS_SINGLE);
        let bits = if W::IS_SINGLE { (wide as f32).to_bits().into() } else { wide.to_bits() };
        Cut::at(context).put(thread.test.stamp(), &bits.to_ne_bytes()[..size_of::<W>()], out);
    }
}

/// The twin of `value`, which was made from bits. Its halves may have been changed apart since it had `twin`.
#[inline(always)]
pub fn rebuilt<W: Width>(
    thread: &mut Thread,
    context: Context,
    value: W,
    twin: W::Twin,
) -> W::Twin {
    if twin == W::Twin::default() || !value.read(twin).is_given() {
        return twin;
    }
    W::write(changed(thread, context, value.widen(), W::copy(twin).read(twin)))
}

#[inline(never)]
fn changed(thread: &mut Thread, context: Context, value: f64, old: Number) -> Number {
    let ratio = value / old.carried.value;
    if !old.is_inexact()
        || old.fault().is_some_and(|_| old.carried.value.is_nan())
        || value == 0.0
        || !ratio.is_finite()
    {
        return Number::given(value);
    }
    let is_scaled = ratio.to_bits() << 12 == 0;
    if is_scaled || (ratio.abs() - 1.0).abs() < NEARBY {
        let scale = if is_scaled { ratio } else { ratio.signum() };
        return Number { carried: scaled(old.carried, value, scale), ..old };
    }
    Number { carried: Carried::unknown(value), mark: Cut::at(context).mark(thread.test.stamp()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_idiom_has_its_fate() {
        let format = Format { width: 64, fraction_bits: 52 };
        let own = 6.6_f64.to_bits();
        let of = |op: BitOp, other: u64, result: u64| fate(op, format, own, other, result);
        let and = |mask: u64| of(BitOp::And, mask, own & mask);
        assert_eq!(and(!0 >> 1), Fate::Scaled(1.0));
        assert_eq!(and(!0 << 27), Fate::Scaled(1.0));
        assert_eq!(and(1 << 63), Fate::Gone);
        assert_eq!(and(0x7ff << 52), Fate::Exponent);
        assert_eq!(and(!0 >> 12), Fate::Fraction(0.25));
        assert_eq!(and(0xff), Fate::Unpacked { dropped: 0 });
        assert_eq!(and(!0 << 48), Fate::Unpacked { dropped: own << 16 >> 16 });
        assert_eq!(of(BitOp::Xor, 1 << 63, own ^ 1 << 63), Fate::Scaled(-1.0));
        assert_eq!(of(BitOp::Add, 3 << 52, own + (3 << 52)), Fate::Scaled(8.0));
        assert_eq!(of(BitOp::Xor, !0 >> 1, own ^ !0 >> 1), Fate::Mixed);
        assert_eq!(of(BitOp::ShiftRight, 63, 0), Fate::Gone);
        assert_eq!(of(BitOp::ShiftRight, 52, 0), Fate::Exponent);
        assert_eq!(of(BitOp::ShiftRight, 4, 0), Fate::Unpacked { dropped: own & 15 });
        let fraction = own & !0 >> 12;
        let half = 0.5_f64.to_bits();
        assert_eq!(fate(BitOp::Or, format, fraction, half, fraction | half), Fate::Scaled(0.5));
    }
}
