//! Calls. Twins pass in a frame of pointers, which the thread's channel tags with the callee.

use std::mem::offset_of;

use super::function::{Channel, Function};
use super::known::{self, Model};
use crate::instrument::llvm::{Shape, Value};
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

    pub fn reads_twins(&mut self, call: Value<'c>) -> bool {
        let name = self.callee_name(call);
        if name.starts_with("llvm.") {
            name.contains("mask")
                || name.starts_with("llvm.bswap")
                || call.arguments().iter().any(|argument| self.has_floats(argument.ty()))
        } else {
            !known::has_only_integers(&name)
        }
    }

    pub fn visit_call(&mut self, call: Value<'c>) {
        let (name, callee, arguments) = (self.callee_name(call), call.callee(), call.arguments());
        if callee.is_assembly() {
            return self.visit_assembly(call);
        }
        let is_external = callee.is_function() && callee.is_declaration();
        let takes_floats = arguments.iter().any(|argument| argument.ty().lanes().0.is_float());
        let is_candidate =
            takes_floats && (is_external && !is_rust(&name) || known::is_in_libm(&name));
        if let Some(model) = is_candidate
            .then(|| Model::of(&name, arguments.len(), arguments.last()?.as_integer()))
            .flatten()
        {
            return self.visit_modelled(call, &model);
        }
        match (name.strip_prefix("llvm.").unwrap_or(&name).split('.').next(), &arguments[..]) {
            (Some("memcpy" | "memmove"), &[to, from, bytes, ..]) if is_external => {
                return self.copy_memory(to, Some(from), bytes);
            }
            (Some("memset"), &[to, _, bytes, ..]) if is_external => {
                return self.copy_memory(to, None, bytes);
            }
            _ if name.starts_with("llvm.") => return self.visit_intrinsic(call, &name),
            _ => {}
        }
        if known::has_only_integers(&name) {
            return;
        }
        let is_c = is_external && !is_rust(&name);
        // The C library reads and parses, and what it yields is given. It computes only in libm.
        if is_c && &*name != "qsort" && crate::system::is_in_c_library(&name) {
            return;
        }
        let context = self.context(if is_c { &name } else { "" });
        if self.role != Role::Std {
            self.build().store(context, self.channel);
            self.has_set_context = true;
        }
        if self.role == Role::Test {
            self.build().store(context, self.channel_field(offset_of!(Channel, test_context)));
        }
        self.hook_call(call, &name, context);
        let may_be_foreign = is_c || !callee.is_function() || known::is_in_libm(&name);
        self.pass_twins(call, may_be_foreign.then_some(context));
        if is_c {
            self.lend(call, context);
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
                Some(context) => self.fill_unseen(out, call, context),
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

    fn fill_unseen(&self, twin: Value<'c>, result: Value<'c>, context: Value<'c>) {
        let granules = self.pass.llvm.word(self.pass.module.size(result.ty()) as u64 / 4);
        self.pass.notify("presume_unseen", &[self.channel, context, twin, granules]);
    }

    /// Makes the floats of `result` unknown, since `what` is not modelled.
    pub fn presume_unseen(&mut self, result: Value<'c>, what: &str) {
        if self.has_twin(result.ty()) && self.has_floats(result.ty()) {
            let (slot, context) = (self.slot(result.ty()), self.context(what));
            self.fill_unseen(slot, result, context);
            self.twins.insert(result, slot);
        }
    }

    /// Has the runtime watch the memory that foreign code can reach.
    fn lend(&mut self, call: Value<'c>, context: Value<'c>) {
        let null = self.pass.llvm.pointer().zero();
        let pointers: Vec<_> = call
            .arguments()
            .into_iter()
            .filter(|argument| argument.ty() == null.ty() && !argument.is_function())
            .collect();
        let floats = self.twins.get(&call).copied().filter(|_| self.has_floats(call.ty()));
        let result = Some(call).filter(|call| call.ty() == null.ty());
        if pointers.is_empty() && floats.is_none() && result.is_none() {
            return;
        }
        self.pass.lends_memory |= !pointers.is_empty() || result.is_some();
        pointers
            .into_iter()
            .for_each(|pointer| self.pass.notify("lend", &[self.channel, context, pointer]));
        self.build().after(call);
        self.pass.notify(
            "settle",
            &[self.channel, context, result.unwrap_or(null), floats.unwrap_or(null)],
        );
    }

    fn visit_assembly(&mut self, call: Value<'c>) {
        let text = call.callee().assembly_text();
        let is_code = |line: &str| {
            !line.is_empty() && !["/*", "#", "//", "."].iter().any(|start| line.starts_with(start))
        };
        if text.lines().map(str::trim).any(is_code) {
            self.presume_unseen(call, "inline assembly");
            // A hint to the cache writes nothing, and comes in inner loops.
            if !text.contains("prefetch") || text.lines().count() > 3 {
                let context = self.context("inline assembly");
                self.lend(call, context);
            }
        } else if let Some(&input) =
            call.arguments().first().filter(|input| input.ty() == call.ty())
        {
            // A barrier to the optimiser, as in `black_box`.
            self.twin(input).map(|twin| self.twins.insert(call, twin));
        }
    }

    fn visit_intrinsic(&mut self, call: Value<'c>, name: &str) {
        let is_masked =
            ["llvm.masked.load", "llvm.masked.store"].iter().any(|start| name.starts_with(start))
                || name.contains(".maskload.")
                || name.contains(".maskstore.");
        if is_masked {
            self.visit_masked(call);
        } else if (name.starts_with("llvm.fptosi.sat") || name.starts_with("llvm.fptoui.sat"))
            && call.operand(0).ty().lanes().0.is_float()
        {
            self.cast_to_integer(call);
        } else if known::passes_twin_on(name) {
            let Some(twin) = self.twin(call.operand(0)) else { return };
            self.twins.insert(call, twin);
            // Bytes in network order are on their way out.
            if let (true, Shape::Integer(bits)) =
                (name.starts_with("llvm.bswap"), call.ty().shape())
            {
                let (context, length) =
                    (self.context(""), self.pass.llvm.word(u64::from(bits) / 8));
                self.pass.notify(
                    "write",
                    &[self.channel, context, self.spill(call.operand(0)), length, twin],
                );
            }
        } else {
            self.presume_unseen(call, name);
        }
    }
}
