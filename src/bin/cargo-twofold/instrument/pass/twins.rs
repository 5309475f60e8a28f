//! Which values have twins, and where those are kept.

use super::function::Function;
use crate::instrument::llvm::{Block, Opcode, Shape, Type, Value};
use crate::protocol::{MOST_TWIN_BYTES, TWIN_SCALE};

/// The twin of this many bytes moves in one register.
const GRANULE: usize = 4;

/// A `phi`, and that of its twins.
pub(super) type Merge<'c> = (Value<'c>, Value<'c>);

impl<'c> Function<'_, '_, 'c> {
    /// Rust passes small aggregates as integers, so those have twins too, from the size of an `f16`.
    pub fn has_twin(&self, ty: Type<'c>) -> bool {
        let may_hold_float = |part: Type<'_>| match part.shape() {
            Shape::Vector(lane, lanes) => lane.shape() == Shape::Integer(8) && lanes >= 4,
            shape => {
                matches!(shape, Shape::Single | Shape::Double | Shape::Half | Shape::Integer(16..))
            }
        };
        ty.contains(may_hold_float) && self.pass.module.size(ty) * TWIN_SCALE <= MOST_TWIN_BYTES
    }

    pub fn has_floats(&self, ty: Type<'c>) -> bool {
        ty.contains(Type::is_float)
    }

    /// `None` if the value is exact.
    pub fn twin(&mut self, value: Value<'c>) -> Option<Value<'c>> {
        self.twins.get(&value).copied().or_else(|| self.constant_twin(value))
    }

    pub fn twin_or_exact(&mut self, value: Value<'c>) -> Value<'c> {
        self.twin(value).unwrap_or(self.pass.shared.exact)
    }

    /// The twin of the bytes from `offset` on.
    pub fn part(&self, twin: Value<'c>, offset: usize) -> Value<'c> {
        self.build().offset(twin, offset * TWIN_SCALE)
    }

    /// Room for the twin of a value of that type.
    pub fn slot(&self, ty: Type<'c>) -> Value<'c> {
        self.allocas
            .alloca(
                self.pass
                    .llvm
                    .int(8)
                    .array(self.pass.module.size(ty).next_multiple_of(GRANULE) * TWIN_SCALE),
            )
            .aligned(16)
    }

    /// The address of a copy of `value`.
    pub fn spill(&self, value: Value<'c>) -> Value<'c> {
        let place = self.allocas.alloca(value.ty()).aligned(8);
        self.build().store(value, place);
        place
    }

    pub fn own_copy(&self, twin: Option<Value<'c>>, ty: Type<'c>) -> Value<'c> {
        let slot = self.slot(ty);
        self.copy(slot, twin, self.pass.module.size(ty));
        slot
    }

    fn granule(&self) -> Type<'c> {
        self.pass.llvm.int(64).vector(2)
    }

    fn load_granules(&self, twin: Value<'c>, bytes: usize) -> Vec<Value<'c>> {
        (0..bytes)
            .step_by(GRANULE)
            .map(|offset| self.build().load(self.granule(), self.part(twin, offset)))
            .collect()
    }

    fn store_granules(&self, granules: Vec<Value<'c>>, twin: Value<'c>) {
        granules.into_iter().enumerate().for_each(|(index, granule)| {
            self.build().store(granule, self.part(twin, index * GRANULE))
        });
    }

    /// Copies the twin of so many bytes. The two may overlap.
    pub fn copy(&self, to: Value<'c>, from: Option<Value<'c>>, bytes: usize) {
        let is_short = bytes <= 4 * GRANULE && bytes.is_multiple_of(GRANULE);
        match from {
            Some(from) if is_short => self.store_granules(self.load_granules(from, bytes), to),
            Some(from) => self.build().move_bytes(to, from, bytes * TWIN_SCALE),
            None if is_short => {
                self.store_granules(vec![self.granule().zero(); bytes / GRANULE], to)
            }
            None => self.build().zero_bytes(to, bytes * TWIN_SCALE),
        }
    }

    /// Most integers are counts and indices, whose twins nothing reads.
    pub fn find_needed(&mut self, instructions: &[Value<'c>]) {
        use Opcode::*;
        let mut pending = Vec::new();
        for &instruction in instructions {
            let is_reader = match instruction.opcode() {
                Call | Invoke => self.reads_twins(instruction),
                Ret | Store | CmpXchg | AtomicRmw | FCmp | FPToSI | FPToUI | SIToFP | UIToFP => {
                    true
                }
                Load | Alloca => false,
                _ if self.narrow_lanes(instruction).is_some() => true,
                Trunc | IntToPtr => self.ends_a_twin(instruction),
                _ => {
                    self.has_floats(instruction.ty())
                        || instruction.operands().any(|operand| self.has_floats(operand.ty()))
                }
            };
            if is_reader {
                pending.extend(instruction.operands());
            }
        }
        pending.extend(
            self.value.parameters().into_iter().filter(|parameter| parameter.ty().is_float()),
        );
        while let Some(value) = pending.pop() {
            if !value.is_constant()
                && self.has_twin(value.ty())
                && self.needed.insert(value)
                && self.passes_twins_on(value)
            {
                pending.extend(value.operands());
            }
        }
    }

    /// Gives each `phi` a slot. It must have a copy, since the loop goes on to overwrite the original.
    pub fn merge(&mut self, blocks: &[Block<'c>]) -> Vec<Merge<'c>> {
        let mut merges = Vec::new();
        for block in blocks {
            let phis =
                block.instructions().take_while(|instruction| instruction.opcode() == Opcode::Phi);
            let (phis, start): (Vec<_>, _) =
                (phis.filter(|phi| self.needed.contains(phi)).collect(), merges.len());
            for &phi in &phis {
                self.build().before(phi);
                merges.push((phi, self.build().phi(self.pass.llvm.pointer())));
            }
            self.build().before(block.body());
            // All are read before any is written, for one may feed another.
            let size = |phi: Value<'c>| self.pass.module.size(phi.ty());
            let granules: Vec<_> = merges[start..]
                .iter()
                .map(|&(phi, twins)| self.load_granules(twins, size(phi)))
                .collect();
            for (phi, granules) in phis.into_iter().zip(granules) {
                let slot = self.slot(self.granule().array(granules.len().div_ceil(TWIN_SCALE)));
                self.store_granules(granules, slot);
                self.twins.insert(phi, slot);
            }
        }
        merges
    }

    pub fn connect(&mut self, merges: Vec<Merge<'c>>) {
        for (phi, twins) in merges {
            for (index, value) in phi.operands().enumerate() {
                let block = phi.incoming_block(index);
                self.move_to(block.terminator());
                twins.add_incoming(self.twin_or_exact(value), block);
            }
        }
    }
}
