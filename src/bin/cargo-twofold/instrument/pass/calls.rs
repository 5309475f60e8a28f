//! Calls. Twins pass in a frame of pointers, which the thread's channel tags with the callee.

use std::mem::offset_of;

use super::function::{Channel, Function};
use super::known::{self, Intrinsic, Model, Mover};
use crate::instrument::llvm::Value;
use crate::instrument::source::Role;
use crate::protocol::MOST_ARGUMENTS;

/// Rust's names have paths. A few of the compiler's own do not.
fn is_rust(name: &str) -> bool {
    name.contains("::") || name.starts_with("__rust") || name.starts_with("rust_")
}

impl<'c> Function<'_, '_, 'c> {
    fn callee_name(&mut self, call: Value<'c>) -> std::rc::Rc<str> {
        let callee = call.callee();
        if callee.is_function() { self.pass.name(callee) } else { "".into() }
    }

    /// Whether the twins of its arguments are needed, even if that of its result is not.
    pub fn reads_twins(&mut self, call: Value<'c>) -> bool {
        let name = self.callee_name(call);
        if name.starts_with("llvm.") {
            !matches!(known::intrinsic(&name, None), Intrinsic::Harmless | Intrinsic::Integers(_))
        } else {
            !known::has_only_integers(&name)
        }
    }

    pub fn visit_call(&mut self, call: Value<'c>) {
        let name = self.callee_name(call);
        let callee = call.callee();
        let arguments = call.arguments();
        if callee.is_assembly() {
            return self.visit_assembly(call);
        }
        let is_external = callee.is_function() && callee.is_declaration();
        let is_c = is_external && !is_rust(&name);
        let takes_floats = arguments.iter().any(|argument| argument.ty().lanes().0.is_float());
        if takes_floats && (is_c || known::is_in_libm(&name)) {
            let last = arguments.last().and_then(|last| last.as_integer());
            match Model::of(&name, arguments.len(), last) {
                Some(_) if call.may_be_rearranged() => return self.visit_rearranged(call),
                Some(model) => return self.visit_modelled(call, &model),
                None if self.visit_c_rounding(call, &name) => return,
                None => {}
            }
        }
        let mover = known::mover(&name).filter(|_| is_c);
        match (mover, &arguments[..]) {
            (Some(Mover::Copy), &[to, from, bytes, ..]) => {
                return self.copy_memory(to, Some(from), bytes);
            }
            (Some(Mover::Fill), &[to, _, bytes, ..]) => return self.copy_memory(to, None, bytes),
            _ if name.starts_with("llvm.") => return self.visit_intrinsic(call, &name),
            _ if known::has_only_integers(&name) => return,
            _ => {}
        }
        let context = self.context(if is_c { &name } else { "" });
        if self.role != Role::Std || self.is_hashing {
            self.build().store(context, self.channel);
            self.has_set_context = true;
        }
        if self.role == Role::Test {
            self.build().store(context, self.channel_field(offset_of!(Channel, test_context)));
        }
        self.hook_call(call, &name);
        let is_precompiled =
            is_external && !is_c && self.pass.sources.is_precompiled(&callee.name());
        if (is_c || is_precompiled) && !known::is_hashing(&name) {
            let floats =
                arguments.iter().filter(|argument| is_c || argument.ty().lanes().0.is_float());
            floats.for_each(|&argument| self.pass_value(argument, context, None));
        }
        // What std parses or reads is given, even where an equal number has left its twin.
        if let Some(result) = is_precompiled.then(|| callee.result_in_memory()).flatten() {
            self.copy_memory(
                arguments[0],
                None,
                self.pass.llvm.word(self.pass.module.size(result) as u64),
            );
        }
        // The C library reads and parses too. It computes only in libm.
        if is_c && mover.is_none() && crate::system::is_in_c_library(&name) {
            return;
        }
        let may_be_foreign =
            is_c || is_precompiled || !callee.is_function() || known::is_in_libm(&name);
        self.pass_twins(call, may_be_foreign.then_some(context));
        if is_c {
            self.lend(call, context);
        } else if takes_floats && !callee.is_function() {
            self.pass_unless_taken(call, context);
        }
    }

    /// A pointer may lead to C. A tracked callee would have taken the tag out of the channel.
    fn pass_unless_taken(&mut self, call: Value<'c>, context: Value<'c>) {
        self.build().after(call);
        let tag = self
            .build()
            .load(self.pass.llvm.pointer(), self.channel_field(offset_of!(Channel, callee)));
        let has_left = self.build().equals(tag, call.callee());
        for float in
            call.arguments().into_iter().filter(|argument| argument.ty().lanes().0.is_float())
        {
            self.pass_value(float, context, Some(has_left));
        }
    }

    /// `foreign` is the call's context, if the callee may not be tracked.
    fn pass_twins(&mut self, call: Value<'c>, foreign: Option<Value<'c>>) {
        let (llvm, ty) = (self.pass.llvm, call.ty());
        let arguments: Vec<_> = call
            .arguments()
            .into_iter()
            .filter(|argument| self.has_twin(argument.ty()))
            .take(MOST_ARGUMENTS)
            .collect();
        let twins: Vec<_> = arguments.into_iter().map(|argument| self.twin(argument)).collect();
        let out = self.needed.contains(&call).then(|| self.slot(ty));
        if out.is_none() && twins.iter().all(Option::is_none) {
            return;
        }
        if let Some(out) = out {
            match foreign.filter(|_| self.has_floats(ty)) {
                Some(context) => self.presume_unseen(out, ty, context),
                None if self.has_floats(ty) && !call.callee().is_declaration() => {}
                None => self.copy(out, None, self.pass.module.size(ty)),
            }
            self.twins.insert(call, out);
        }
        let (frame, shared, build) = (
            self.allocas.alloca(llvm.pointer().array(1 + twins.len())).aligned(8),
            self.pass.shared,
            self.build(),
        );
        if self.has_twin(ty) {
            build.store(out.unwrap_or(shared.discarded), frame);
        }
        twins.iter().zip(1..).for_each(|(twin, index)| {
            build.store(twin.unwrap_or(shared.exact), build.offset(frame, 8 * index))
        });
        build.store(frame, self.channel_field(offset_of!(Channel, frame)));
        build.store(call.callee(), self.channel_field(offset_of!(Channel, callee)));
    }
}
