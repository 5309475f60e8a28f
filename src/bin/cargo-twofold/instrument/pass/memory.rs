//! Loads, stores and copies, which do the same in the mirror.

use super::function::Function;
use crate::instrument::llvm::{Opcode, Shape, Value};
use crate::protocol::{ADDRESS_BITS, TWIN_SCALE};

/// The runtime takes longer copies, and spares the pages that hold no floats.
const LONGEST_INLINE: u64 = 1 << 14;

impl<'c> Function<'_, '_, 'c> {
    /// The twin of the memory at `address`.
    pub fn mirrored(&mut self, address: Value<'c>) -> Value<'c> {
        let (llvm, mirror) = (self.pass.llvm, self.pass.shared.mirror);
        let start = *self.mirror.get_or_insert_with(|| self.entry.load(llvm.pointer(), mirror));
        let (build, dropped) = (self.build(), u64::from(64 - ADDRESS_BITS));
        let high = build.binary(
            Opcode::Shl,
            build.cast(Opcode::PtrToInt, address, llvm.int(64)),
            llvm.word(dropped),
        );
        build.index(
            start,
            build.binary(Opcode::LShr, high, llvm.word(dropped - u64::from(TWIN_SCALE.ilog2()))),
        )
    }

    pub fn visit_access(&mut self, access: Value<'c>) {
        let (opcode, module) = (access.opcode(), self.pass.module);
        let (address, written) = match opcode {
            Opcode::Load => (access.operand(0), None),
            Opcode::Store => (access.operand(1), Some(access.operand(0))),
            _ => (access.operand(0), Some(access.operand(access.operand_count() - 1))),
        };
        let (ty, is_read) = (written.unwrap_or(access).ty(), self.needed.contains(&access));
        // Other atomic updates are counters, or leave a value that no twin matches.
        if !self.has_twin(ty)
            || written.is_none() && !is_read
            || opcode == Opcode::AtomicRmw && !access.is_exchange()
        {
            return;
        }
        let (twin, mirrored) = (written.and_then(|value| self.twin(value)), self.mirrored(address));
        let is_atomic = !matches!(opcode, Opcode::Load | Opcode::Store) || access.is_atomic();
        if is_atomic {
            self.pass.notify("lock", &[address]);
            self.build().after(access);
        }
        if is_read {
            let may_borrow = !is_atomic && self.is_used_before_any_write(access);
            let old = if may_borrow { mirrored } else { self.slot(access.ty()) };
            if !may_borrow {
                self.copy(old, Some(mirrored), module.size(ty));
            }
            self.twins.insert(access, old);
        }
        if opcode == Opcode::CmpXchg {
            let place = self.build().select(
                self.build().field(access, 1),
                mirrored,
                self.pass.shared.discarded,
            );
            self.copy(place, twin, module.size(ty));
        } else if written.is_some() {
            self.copy(mirrored, twin, module.size(ty));
        }
        if is_atomic {
            self.pass.notify("unlock", &[address]);
        }
    }

    /// Then a load's twin can stay in the mirror.
    fn is_used_before_any_write(&self, load: Value<'c>) -> bool {
        use Opcode::*;
        let mut users = load.users();
        for next in std::iter::successors(load.next(), |next| next.next()).take(24) {
            let opcode = next.opcode();
            if users.contains(&next)
                && !matches!(opcode, FAdd | FSub | FMul | FDiv | FCmp | Store | Ret)
            {
                return false;
            }
            users.retain(|&user| user != next);
            if users.is_empty() || matches!(opcode, Store | Call | Invoke | CmpXchg | AtomicRmw) {
                break;
            }
        }
        users.is_empty()
    }

    /// `memmove`, or `memset` if there is nothing to copy `from`.
    pub fn copy_memory(&mut self, to: Value<'c>, from: Option<Value<'c>>, bytes: Value<'c>) {
        match (bytes.as_integer(), from) {
            (Some(..4), _) => {}
            (Some(bytes @ ..LONGEST_INLINE), _) => {
                let (to, from) = (self.mirrored(to), from.map(|from| self.mirrored(from)));
                self.copy(to, from, bytes as usize);
            }
            (_, Some(from)) => self.pass.notify("copy", &[to, from, bytes]),
            (_, None) => self.pass.notify("clear", &[to, bytes]),
        }
    }

    /// LLVM's masked load or store, or x86's, whose mask is the sign of each lane.
    pub fn visit_masked(&mut self, call: Value<'c>) {
        let (arguments, exact, is_load) =
            (call.arguments(), self.pass.shared.exact, call.ty().shape() != Shape::Void);
        let mut vectors: Vec<_> = arguments
            .iter()
            .copied()
            .filter(|argument| matches!(argument.ty().shape(), Shape::Vector(..)))
            .collect();
        let flags =
            vectors.iter().position(|vector| vector.ty().lanes().0.shape() == Shape::Integer(1));
        let mask = vectors.remove(flags.unwrap_or(0));
        let mask = if flags.is_some() { mask } else { self.build().is_negative(mask) };
        let Some(&address) =
            arguments.iter().find(|argument| argument.ty().shape() == Shape::Pointer)
        else {
            return;
        };
        let (ty, data) = (
            vectors.first().unwrap_or(&call).ty(),
            vectors.first().and_then(|&data| self.twin(data)),
        );
        let (mirrored, width) = (self.mirrored(address), self.pass.module.size(ty.lanes().0));
        let lane = |this: &Self, index: u32, otherwise: Value<'c>| {
            this.build().select(
                this.build().lane(mask, index),
                this.part(mirrored, index as usize * width),
                otherwise,
            )
        };
        let data_lane =
            |this: &Self, index: u32| data.map(|twin| this.part(twin, index as usize * width));
        if is_load {
            let twin = self.by_lanes(ty, |this, index| {
                Some(lane(this, index, data_lane(this, index).unwrap_or(exact)))
            });
            self.twins.insert(call, twin);
        } else {
            (0..ty.lanes().1).for_each(|index| {
                self.copy(
                    lane(self, index, self.pass.shared.discarded),
                    data_lane(self, index),
                    width,
                )
            });
        }
    }
}
