//! Rewrites that keep every value and leave less to instrument.
//!
//! LLVM's own `sroa` is no use here: it would move floats as pointers and as single bytes.

use super::module::Pass;
use crate::instrument::llvm::{Opcode, Shape, Type, Value};

/// The predicates of x86's comparisons, as LLVM's.
const X86_PREDICATES: [u8; 16] = [1, 4, 5, 8, 14, 11, 10, 7, 9, 12, 13, 0, 6, 3, 2, 15];

impl<'c> Pass<'_, 'c> {
    pub(super) fn prepare(&mut self, function: Value<'c>) {
        for instruction in function.instructions() {
            let replacement = match instruction.opcode() {
                Opcode::Alloca => self.typed_variable(instruction),
                Opcode::Call if instruction.callee().is_function() => self
                    .generic_form(instruction)
                    .or_else(|| self.generic_test_or_move(instruction)),
                _ => None,
            };
            if let Some(replacement) = replacement {
                instruction.replace_with(replacement);
                instruction.erase();
            }
        }
    }

    /// An optimised plain build inlines `powi` and folds it on constants, which gives other bits than
    /// a call. So each module gets a copy to inline.
    pub(super) fn inline_powi(&mut self) {
        for function in self.module.functions() {
            let name = self.name(function);
            let Some(float @ ("f32" | "f64")) =
                name.strip_suffix(">::powi").and_then(|ty| ty.get(1..))
            else {
                continue;
            };
            if function.is_declaration() {
                let ty = function.value_type();
                let intrinsic = self.module.function(&format!("llvm.powi.{float}.i32"), ty);
                self.define(&function.name(), ty).make_private();
                self.build.ret(Some(self.build.call(intrinsic, &function.parameters())));
            }
            self.module.add_attribute(function, "alwaysinline");
        }
    }

    /// rustc allocates bytes. Given the one type that a variable is used as, `mem2reg` can take it.
    /// Bits that are stored and then loaded as a float get the cast that this amounts to.
    fn typed_variable(&self, variable: Value<'c>) -> Option<Value<'c>> {
        let (users, size) = (variable.users(), self.module.size(variable.allocated_type()));
        let accessed = |user: &Value<'c>| match user.opcode() {
            Opcode::Load => Some(user.ty()),
            Opcode::Store if user.operand(0) != variable => Some(user.operand(0).ty()),
            _ => None,
        };
        let types = users.iter().map(accessed).collect::<Option<Vec<_>>>()?;
        let ty = users.iter().find(|user| user.opcode() == Opcode::Load)?.ty();
        let is_cast = |user: &Value<'c>, other: Type<'c>| {
            user.opcode() == Opcode::Store
                && ty.is_float()
                && other == self.llvm.int(8 * size as u32)
        };
        let is_uniform =
            users.iter().zip(types).all(|(user, other)| other == ty || is_cast(user, other));
        if !is_uniform || ty == variable.allocated_type() || self.module.size(ty) != size {
            return None;
        }
        for store in users.into_iter().filter(|user| accessed(user) != Some(ty)) {
            self.build.before(store);
            store.set_operand(0, self.build.cast(Opcode::BitCast, store.operand(0), ty));
        }
        self.build.before(variable);
        Some(self.build.alloca(ty).aligned(variable.alignment()))
    }

    /// An x86 intrinsic that loads, shifts, or compares into flags, as ordinary instructions.
    fn generic_test_or_move(&mut self, call: Value<'c>) -> Option<Value<'c>> {
        let name = self.name(call.callee());
        let parts: Vec<_> = name.strip_prefix("llvm.x86.")?.split('.').collect();
        let Self { build, llvm, .. } = &*self;
        let ty = call.ty();
        build.before(call);
        Some(match (&parts[1..], &call.arguments()[..]) {
            (["ldu", ..], &[address]) => build.load(ty, address).aligned(1),
            (["mask", "cmp", "ps" | "pd", ..], &[a, b, predicate, mask, ..])
                if mask.ty().lanes().1 > 1 =>
            {
                let predicate = X86_PREDICATES[predicate.as_integer()? as usize & 15];
                build.binary(Opcode::And, build.compare_floats(predicate, a, b), mask)
            }
            ([test, "ss" | "sd"], &[a, b]) if test.contains("comi") => {
                let relations = [
                    ("comieq", 1),
                    ("comigt", 2),
                    ("comige", 3),
                    ("comilt", 4),
                    ("comile", 5),
                    ("comineq", 14),
                ];
                let predicate = relations.iter().find(|relation| test.ends_with(relation.0))?.1;
                build.cast(
                    Opcode::ZExt,
                    build.compare_floats(predicate, build.lane(a, 0), build.lane(b, 0)),
                    ty,
                )
            }
            // All lanes move by the first word of `count`, and too far leaves zeros.
            ([shift @ ("psll" | "psrl"), "d" | "q", ..], &[a, count]) => {
                let (lane, lanes) = ty.lanes();
                let width = 8 * self.module.size(lane) as u64;
                let count =
                    build.lane(build.cast(Opcode::BitCast, count, llvm.int(64).vector(2)), 0);
                let within = build.binary(Opcode::And, count, llvm.word(width - 1));
                let each = build.cast(Opcode::Trunc, within, lane);
                let counts =
                    (0..lanes).fold(ty.zero(), |all, index| build.with_lane(all, index, each));
                let shifted = build.binary(
                    if *shift == "psll" { Opcode::Shl } else { Opcode::LShr },
                    a,
                    counts,
                );
                build.select(build.equals(within, count), shifted, ty.zero())
            }
            _ => return None,
        })
    }

    /// An x86 intrinsic that mixes lanes or compares, as ordinary instructions.
    fn generic_form(&mut self, call: Value<'c>) -> Option<Value<'c>> {
        let name = self.name(call.callee());
        let parts: Vec<_> = name.strip_prefix("llvm.x86.")?.split('.').collect();
        let (Shape::Vector(lane, lanes), build) = (call.ty().shape(), &self.build) else {
            return None;
        };
        let (&[_, operation, ref rest @ ..], &[a, b, ref more @ ..]) =
            (&parts[..], &call.arguments()[..])
        else {
            return None;
        };
        let (per_half, immediate) = (
            16 / self.module.size(lane).max(1) as u32,
            more.first().and_then(|immediate| immediate.as_integer()),
        );
        build.before(call);
        let pair_sums = |opcode: Opcode, a: Value<'c>, b: Value<'c>| {
            let first = |index: u32| {
                index / per_half * per_half
                    + 2 * index % per_half
                    + lanes * u32::from(2 * (index % per_half) >= per_half)
            };
            let [left, right] =
                [0, 1].map(|side| build.shuffle(a, b, (0..lanes).map(|index| first(index) + side)));
            build.binary(opcode, left, right)
        };
        Some(match (operation, rest.first()) {
            _ if !lane.is_float() => return None,
            ("hadd", _) => pair_sums(Opcode::FAdd, a, b),
            ("hsub", _) => pair_sums(Opcode::FSub, a, b),
            ("addsub", _) => {
                let [difference, sum] =
                    [Opcode::FSub, Opcode::FAdd].map(|opcode| build.binary(opcode, a, b));
                build.shuffle(difference, sum, (0..lanes).map(|index| index + lanes * (index % 2)))
            }
            ("dpps" | "dppd" | "dp", _) => {
                let masked = |x: Value<'c>, mask: u64| {
                    build.shuffle(
                        x,
                        x.ty().zero(),
                        (0..lanes).map(|index| {
                            if mask >> (index % per_half) & 1 == 1 { index } else { lanes }
                        }),
                    )
                };
                let products = masked(build.binary(Opcode::FMul, a, b), immediate? >> 4);
                masked(
                    (0..per_half / 2).fold(products, |sums, _| pair_sums(Opcode::FAdd, sums, sums)),
                    immediate?,
                )
            }
            ("cmp", Some(&kind)) => {
                let answers = build.compare_floats(X86_PREDICATES[immediate? as usize & 15], a, b);
                let mask =
                    build.cast(Opcode::SExt, answers, self.llvm.int(128 / per_half).vector(lanes));
                let mask = build.cast(Opcode::BitCast, mask, call.ty());
                if kind.starts_with('p') {
                    mask
                } else {
                    build.shuffle(mask, a, (0..lanes).map(|index| index + lanes * index.min(1)))
                }
            }
            _ => return None,
        })
    }
}
