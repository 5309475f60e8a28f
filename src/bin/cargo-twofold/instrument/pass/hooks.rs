//! Where the program meets the world: its output, its allocator, its tests, clocks and randomness.

use std::collections::HashMap;
use std::rc::Rc;

use super::function::Function;
use super::known::{self, Stream};
use super::module::Pass;
use crate::instrument::llvm::{Shape, Value};
use crate::protocol::hooks::Hook;
use crate::system::PRECISION_SYMBOL;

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

    /// A function that takes the place of `original` in calls, tables and pointers alike.
    fn stand_in(&self, original: Value<'c>) -> Value<'c> {
        let stand_in = self.define(&format!("twofold.{}", original.name()), original.value_type());
        stand_in.make_private().copy_convention_from(original);
        self.module.add_attribute(stand_in, "noinline");
        original.replace_with(stand_in);
        stand_in
    }

    /// std's formatting and its standard streams are precompiled, so each gets a stand-in.
    pub(super) fn hook_std(&mut self) {
        let llvm = self.llvm;
        let channel = self.shared.channel;
        for original in
            self.module.functions().into_iter().filter(|function| function.is_declaration())
        {
            let name = self.name(original);
            // An instance for a reference that is tracked goes on to the float's own.
            let is_precompiled = self.sources.is_precompiled(&original.name());
            let format = known::float_format(&name.replacen("<&f", "<f", is_precompiled.into()));
            let stream = known::stream(&name).filter(|_| original.parameters().len() >= 3);
            if format.is_none() && stream.is_none() {
                continue;
            }
            let parameters = self.stand_in(original).parameters();
            if let Some((is_single, has_decimals)) = format {
                let is_reference = name.starts_with("<&f");
                let float = if is_reference {
                    self.build.load(llvm.pointer(), parameters[0])
                } else {
                    parameters[0]
                };
                let precision = self
                    .module
                    .function(PRECISION_SYMBOL, llvm.int(32).function(&[llvm.pointer()]));
                let decimals = if has_decimals {
                    self.build.call(precision, &[parameters[1]])
                } else {
                    llvm.half_word(u32::MAX)
                };
                self.call(
                    Hook::Print,
                    &[channel, float, llvm.half_word(is_single.into()), decimals],
                );
            }
            if let Some((stream, &[start, length])) = stream.zip(parameters.last_chunk()) {
                let context = self.build.load(llvm.int(64), channel);
                match stream {
                    Stream::Write => self.call(
                        Hook::Write,
                        &[channel, context, start, length, llvm.pointer().zero()],
                    ),
                    Stream::WriteVectored => {
                        self.call(Hook::WriteVectored, &[channel, context, start, length])
                    }
                    Stream::ReadExact => self.call(Hook::Clear, &[start, length]),
                };
            }
            let call = self.build.call(original, &parameters);
            call.copy_convention_from(original);
            self.build.ret(Some(call));
        }
    }

    /// Puts the runtime around the allocator where that is defined, so std's own calls pass it too, and
    /// where it is called, since a shared std defines it out of reach.
    pub(super) fn hook_allocator(&mut self) {
        for own in self.module.functions() {
            let hook = match self.name(own).trim_start_matches("__rustc::") {
                "__rust_alloc" => Hook::Alloc,
                "__rust_alloc_zeroed" => Hook::AllocZeroed,
                "__rust_dealloc" => Hook::Dealloc,
                "__rust_realloc" => Hook::Realloc,
                _ => continue,
            };
            let outer = self.stand_in(own);
            if !own.is_declaration() {
                let symbol = own.name();
                own.set_name(&format!("twofold.own{hook:?}"));
                outer.set_name(&symbol);
                outer.copy_linkage_from(own);
                own.make_private();
            }
            let arguments = [outer.parameters(), vec![own]].concat();
            self.build.ret(Some(self.call(hook, &arguments)));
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
        self.pass.call(
            Hook::Output,
            &[
                self.channel,
                self.caller,
                llvm.half_word(kind as u32),
                self.spill(float),
                own,
                is_single,
            ],
        );
        self.twins.insert(float, own);
    }

    pub fn hook_call(&mut self, call: Value<'c>, name: &str) {
        if known::reads_clock(name) {
            self.pass.call(Hook::Clock, &[]);
        }
        let (arguments, llvm) = (call.arguments(), self.pass.llvm);
        let Some(&[bytes, length]) = arguments
            .last_chunk()
            .filter(|[bytes, length]| bytes.ty() == llvm.pointer() && length.ty() == llvm.int(64))
        else {
            return;
        };
        if known::fills_at_random(name) {
            self.build().after(call);
            self.pass.call(Hook::Random, &[self.channel, bytes, length]);
            self.build().before(call);
        }
    }
}
