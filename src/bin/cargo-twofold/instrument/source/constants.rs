//! The true error of a constant, of which the IR has only the bits.
//!
//! The nearest expression in the source that evaluates to those bits is taken to be it. Failing that,
//! it is the short decimal or the simple fraction that rounds to them.

use std::collections::HashMap;
use std::rc::Rc;

use twofold::trace::__private::{Carried, Op};

use super::datum::Datum;
use super::float::{Float, STD_CONSTANTS, std_constant};
use super::syntax::Mention;
use super::{File, Role, Sources};

/// Whether so many low bits are zero that it is unlikely to have been rounded.
fn is_round(value: f64, is_single: bool) -> bool {
    !value.is_normal() || value.to_bits().trailing_zeros() >= if is_single { 29 + 9 } else { 16 }
}

fn short_decimal(value: f64, is_single: bool) -> Option<Carried> {
    let text = if is_single { format!("{:e}", value as f32) } else { format!("{value:e}") };
    let digits = text.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
    Float::parse(&text)
        .filter(|_| digits <= if is_single { 6 } else { 14 })?
        .matching(value, is_single)
}

/// For a constant that the source does not explain. Failing all else, it may be off by half an ulp.
fn guessed(value: f64, is_single: bool) -> Carried {
    let whole = |n: f64| Float::exact(n, n as f32);
    let from_std = || {
        let pi = std_constant("PI")?;
        let angles =
            [pi.with(Op::Div, whole(180.0)), whole(180.0).with(Op::Div, pi).rounded_once()];
        STD_CONSTANTS
            .iter()
            .filter_map(|name| std_constant(name))
            .chain(angles)
            .find_map(|float| float.matching(value, is_single))
    };
    let fraction = || {
        let mut denominators =
            (1..if is_single { 64 } else { 1024 }).map(f64::from).filter(|_| value.abs() < 1e4);
        denominators.find_map(|below| {
            whole((value * below).round()).with(Op::Div, whole(below)).matching(value, is_single)
        })
    };
    from_std().or_else(|| short_decimal(value, is_single)).or_else(fraction).unwrap_or_else(|| {
        let epsilon = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
        Carried::within::<f64>(value, 0.0, value.abs() * epsilon / 2.0)
    })
}

/// Where a constant is used.
#[derive(Clone)]
pub struct Use {
    pub file: Rc<File>,
    /// The line on which the function starts.
    pub function: u32,
    pub line: u32,
    pub column: u32,
}

impl Use {
    /// Nearest first. With `is_anywhere`, also those outside the function.
    fn mentions(&self, is_anywhere: bool) -> Vec<&Mention> {
        if self.file.role == Role::Std {
            return Vec::new();
        }
        let is_near = |mention: &&Mention| {
            *mention.lines.end() >= self.function.min(self.line)
                && *mention.lines.start() <= self.line + 30
        };
        let mut mentions: Vec<_> = self
            .file
            .syntax()
            .mentions
            .iter()
            .filter(|mention| is_anywhere || is_near(mention))
            .collect();
        mentions.sort_by_cached_key(|mention| {
            (self.distance(mention), mention.column.abs_diff(self.column))
        });
        mentions
    }

    fn distance(&self, mention: &Mention) -> u32 {
        self.line.abs_diff(self.line.clamp(*mention.lines.start(), *mention.lines.end()))
    }
}

/// A float within a constant's bytes.
#[derive(PartialEq)]
pub struct Entry {
    pub offset: usize,
    pub is_single: bool,
    pub number: Carried,
}

/// The inexact entries, if `bytes` are `floats` in order. Equal bits may then have different errors.
fn as_array(bytes: &[u8], floats: &[Float]) -> Option<Vec<Entry>> {
    let width = [4, 8].into_iter().find(|width| width * floats.len() == bytes.len())?;
    let entry = |(index, (bytes, float)): (usize, (&[u8], &Float))| {
        let single = || Some(f64::from(f32::from_ne_bytes(bytes.try_into().ok()?)));
        let value = bytes.try_into().ok().map(f64::from_ne_bytes).or_else(single)?;
        let number = float.matching(value, width == 4)?;
        Some(Entry { offset: index * width, is_single: width == 4, number })
    };
    let mut entries: Vec<_> =
        bytes.chunks(width).zip(floats).enumerate().map(entry).collect::<Option<_>>()?;
    entries.retain(|entry| entry.number.error != 0.0 || entry.number.radius != 0.0);
    (floats.len() > 1).then_some(entries)
}

impl Sources<'_> {
    fn mentioned(&self, used: &Use, mention: &Mention) -> Rc<[Float]> {
        let key = std::ptr::from_ref(mention).addr();
        let known = self.memo.borrow().floats.get(&key).cloned();
        known.unwrap_or_else(|| {
            let floats = self.floats(&used.file, &mention.expression);
            self.memo.borrow_mut().floats.entry(key).or_insert(floats).clone()
        })
    }

    fn floats(&self, file: &Rc<File>, expression: &syn::Expr) -> Rc<[Float]> {
        let values = if let syn::Expr::Path(name) = expression {
            self.named(file, &name.path)
        } else {
            vec![self.value(file, expression)]
        };
        let mut floats = Vec::new();
        values.iter().for_each(|value: &Datum| value.add_floats(&mut floats));
        floats.into()
    }

    /// A constant that is an operand.
    pub fn scalar(&self, value: f64, is_single: bool, used: &Use) -> Carried {
        if !value.is_finite() {
            return Carried::exact(value);
        }
        let is_round = is_round(value, is_single);
        let mut mentions = used
            .mentions(!is_round)
            .into_iter()
            .filter(|mention| !mention.is_promoted)
            .take(if is_round { 40 } else { 400 });
        let found = mentions.find_map(|mention| {
            let floats = self.mentioned(used, mention);
            // A table is no scalar, and its zeros say nothing of this one.
            floats
                .iter()
                .take(if is_round && floats.len() > 16 { 0 } else { usize::MAX })
                .find_map(|float| float.matching(value, is_single))
        });
        found.unwrap_or_else(|| {
            if is_round { Carried::exact(value) } else { guessed(value, is_single) }
        })
    }

    /// The inexact floats in a constant in memory, which is used at `used` or is the static `name`.
    pub fn table(&self, bytes: &[u8], used: &Use, name: Option<&str>) -> Vec<Entry> {
        let looks_like_float = |word: &[u8; 4]| {
            (0x0100_0000..0x7f80_0000).contains(&(u32::from_ne_bytes(*word) & 0x7fff_ffff))
        };
        let is_own_zero = used.file.library.is_empty()
            && bytes.len() <= 256
            && bytes.iter().all(|&byte| byte == 0);
        if !is_own_zero && !bytes.as_chunks().0.iter().any(looks_like_float) {
            return Vec::new();
        }
        // By width and magnitude. Of two on one line, the inexact one is the safer guess.
        let mut known = HashMap::<(bool, u64), (u32, Float)>::new();
        let candidates = match name.and_then(|name| syn::parse_str(name).ok()) {
            Some(name) => vec![(0, self.floats(&used.file, &name))],
            None if !used.file.may_have_floats() && bytes.len() < 256 => Vec::new(),
            None => {
                let nearest = used.mentions(false).into_iter().take(60);
                nearest.map(|near| (used.distance(near), self.mentioned(used, near))).collect()
            }
        };
        for (distance, floats) in candidates {
            if let Some(entries) = as_array(bytes, &floats).filter(|_| distance == 0) {
                return entries;
            }
            for (&float, is_single) in floats.iter().flat_map(|x| [(x, false), (x, true)]) {
                let x = if is_single { float.single } else { float.double };
                let key = (is_single, x.value.abs().to_bits());
                let old = known.entry(key).or_insert((distance, float));
                if old.0 == distance && x.error != 0.0 {
                    old.1 = float;
                }
            }
        }
        let find = |value: f64, is_single: bool| {
            let (distance, float) = known.get(&(is_single, value.abs().to_bits()))?;
            float
                .matching(value, is_single)
                .filter(|_| *distance == 0 || !is_round(value, is_single))
        };
        let (mut entries, mut offset) = (Vec::new(), 0);
        while let Some(&single) = bytes[offset..].first_chunk() {
            let double = bytes[offset..]
                .first_chunk()
                .filter(|_| offset % 8 == 0)
                .map(|&double| f64::from_ne_bytes(double));
            let single = f64::from(f32::from_ne_bytes(single));
            let unexplained = |value: f64, is_single: bool| {
                let is_likely = !is_round(value, is_single) && (1e-30..1e30).contains(&value.abs());
                is_likely.then(|| short_decimal(value, is_single)).flatten()
            };
            let found = (double
                .and_then(|double| find(double, false))
                .map(|number| (number, false)))
            .or_else(|| {
                find(single, true).filter(|number| number.error != 0.0).map(|number| (number, true))
            })
            .or_else(|| {
                double.and_then(|double| unexplained(double, false)).map(|number| (number, false))
            })
            .or_else(|| unexplained(single, true).map(|number| (number, true)));
            if let Some((number, is_single)) =
                found.filter(|(number, _)| number.radius != 0.0 || number.error != 0.0)
            {
                entries.push(Entry { offset, is_single, number });
            }
            offset += if found.is_some_and(|(_, is_single)| !is_single) { 8 } else { 4 };
        }
        entries
    }
}
