//! Loads, stores and copies, which do the same in the mirror.

use super::function::Function;
use crate::instrument::llvm::{Opcode, Value};
use crate::protocol::hooks::Hook;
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
        if opcode == Opcode::Load {
            self.watch_bytes(access);
        }
        // An update by a constant is a counter's.
        let is_update = opcode == Opcode::AtomicRmw && !access.is_exchange();
        let is_counter = is_update && written.is_some_and(|value| self.twin(value).is_none());
        if !self.has_twin(ty) || written.is_none() && !is_read || is_counter {
            return;
        }
        let (twin, mirrored) = (written.and_then(|value| self.twin(value)), self.mirrored(address));
        let is_atomic = !matches!(opcode, Opcode::Load | Opcode::Store) || access.is_atomic();
        if is_atomic {
            self.pass.call(Hook::Lock, &[address]);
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
        if let Some(value) = written {
            // A maximum or a minimum leaves one of its operands.
            let is_stored = match opcode {
                Opcode::CmpXchg => Some(self.build().field(access, 1)),
                _ if is_update && !ty.is_float() => {
                    Some(self.build().equals(self.build().load(ty, address), value))
                }
                _ => None,
            };
            let choose =
                |is_stored| self.build().select(is_stored, mirrored, self.pass.shared.discarded);
            self.copy(is_stored.map_or(mirrored, choose), twin, module.size(ty));
        }
        if is_atomic {
            self.pass.call(Hook::Unlock, &[address]);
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
            (Some(..2), _) => {}
            (Some(bytes @ ..LONGEST_INLINE), _) => {
                let (to, from) = (self.mirrored(to), from.map(|from| self.mirrored(from)));
                self.copy(to, from, bytes as usize);
            }
            (_, Some(from)) => _ = self.pass.call(Hook::Copy, &[to, from, bytes]),
            (_, None) => _ = self.pass.call(Hook::Clear, &[to, bytes]),
        }
    }
}
