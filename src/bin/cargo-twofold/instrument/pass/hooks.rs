//! Where the program meets the world: its output, its allocator, its tests, clocks and randomness.

use std::collections::HashMap;
use std::rc::Rc;

use super::function::Function;
use super::known;
use super::module::Pass;
use crate::instrument::llvm::{Shape, Value};

impl<'c> Pass<'_, 'c> {
    /// The closures by which the harness calls each test, with the test's path.
    pub(super) fn find_tests(&mut self) -> HashMap<Value<'c>, Rc<str>> {
        let mut checks = self.module.functions();
        checks.retain(|&function| self.name(function).starts_with("test::assert_test_result"));
        let callers = checks
            .into_iter()
            .flat_map(Value::users)
            .filter(|user| user.is_call())
            .map(|call| call.block().function());
        callers
            .filter_map(|closure| Some((closure, self.name(closure).rsplit_once("::{")?.0.into())))
            .collect()
    }

    /// Printing is a reference to `<f64 as Display>::fmt` or its kin. Each gets a stand-in.
    pub(super) fn hook_formatting(&mut self) {
        for format in
            self.module.functions().into_iter().filter(|function| function.is_declaration())
        {
            let name = self.name(format);
            let (is_reference, llvm) = (name.starts_with("<&f"), self.llvm);
            let Some((is_single, has_decimals)) =
                known::float_format(&name.replacen("<&f", "<f", 1))
            else {
                continue;
            };
            let stand_in = self
                .define(&format!("twofold.{}", format.name()), format.value_type())
                .make_private();
            self.module.add_attribute(stand_in, "noinline");
            format.replace_with(stand_in);
            let parameters = stand_in.parameters();
            let float = if is_reference {
                self.build.load(llvm.pointer(), parameters[0])
            } else {
                parameters[0]
            };
            let decimals = if has_decimals {
                self.call("precision", llvm.int(32), &[parameters[1]])
            } else {
                llvm.half_word(u32::MAX)
            };
            self.notify(
                "print",
                &[self.shared.channel, float, llvm.half_word(is_single.into()), decimals],
            );
            // Callers expect the `bool` to be extended, which a call without attributes does not promise.
            self.module.extend_result(stand_in);
            self.build.ret(Some(self.build.call(format, &parameters)));
        }
    }

    /// Puts the runtime around the allocator where that is defined, so std's own calls pass it too.
    pub(super) fn hook_allocator(&mut self) {
        for own in self.module.functions().into_iter().filter(|function| !function.is_declaration())
        {
            let (name, symbol) = (self.name(own), own.name());
            let Some(operation @ ("alloc" | "alloc_zeroed" | "dealloc" | "realloc")) =
                name.trim_start_matches("__rustc::").strip_prefix("__rust_")
            else {
                continue;
            };
            own.set_name(&format!("twofold.own_{operation}"));
            let outer = self.define(&symbol, own.value_type());
            outer.copy_linkage_from(own);
            own.make_private().replace_with(outer);
            let arguments = [outer.parameters(), vec![own]].concat();
            self.build.ret(Some(self.call(operation, own.value_type().returned(), &arguments)));
        }
    }
}

impl<'c> Function<'_, '_, 'c> {
    /// On entry to a function that writes its float out.
    pub fn hook_output(&mut self) {
        let Some(float) =
            self.value.parameters().into_iter().find(|parameter| parameter.ty().is_float())
        else {
            return;
        };
        let Some(kind) = known::output_kind(&self.name) else { return };
        let (llvm, twin) = (self.pass.llvm, self.twin(float));
        let (own, is_single) = (
            self.own_copy(twin, float.ty()),
            llvm.half_word((float.ty().shape() == Shape::Single).into()),
        );
        self.pass.notify(
            "output",
            &[self.channel, self.caller, llvm.half_word(kind), self.spill(float), own, is_single],
        );
        self.twins.insert(float, own);
    }

    pub fn hook_call(&mut self, call: Value<'c>, name: &str, context: Value<'c>) {
        if known::reads_clock(name) {
            self.pass.notify("clock", &[]);
        }
        let (arguments, llvm) = (call.arguments(), self.pass.llvm);
        let Some(&[bytes, length]) = arguments
            .last_chunk()
            .filter(|[bytes, length]| bytes.ty() == llvm.pointer() && length.ty() == llvm.int(64))
        else {
            return;
        };
        if known::writes_bytes(name) {
            self.pass
                .notify("write", &[self.channel, context, bytes, length, llvm.pointer().zero()]);
        } else if known::fills_at_random(name) {
            self.build().after(call);
            self.pass.notify("random", &[self.channel, bytes, length]);
            self.build().before(call);
        }
    }
}
