//! Tells the runtime of each call in which floats may be computed, with its arguments.

use std::mem::offset_of;

use super::function::{Channel, Function};
use crate::instrument::llvm::{Opcode, Shape, Value};
use crate::instrument::source::Role;
use crate::protocol::calls::{self, Author, Form, MOST_KEPT_ARGUMENTS, Parameter};
use crate::protocol::hooks::Hook;

/// The names of a function's parameters. One that is borrowed or changed has given its name to a
/// variable, so this comes before those are optimised away.
pub(super) fn parameter_names(function: Value<'_>) -> Vec<String> {
    let name = |parameter: Value<'_>| {
        let is_its_store = |user: &Value<'_>| {
            user.opcode() == Opcode::Store && user.operand(1).opcode() == Opcode::Alloca
        };
        let variable = || {
            parameter.users().into_iter().find(is_its_store).map(|store| store.operand(1).name())
        };
        let name = Some(parameter.name())
            .filter(|name| !name.is_empty())
            .or_else(variable)
            .unwrap_or_default();
        // rustc numbers what has no name.
        let is_numbered =
            name.strip_prefix('_').is_some_and(|rest| rest.starts_with(char::is_numeric));
        if is_numbered { String::new() } else { name }
    };
    function.parameters().into_iter().map(name).collect()
}

impl<'c> Function<'_, '_, 'c> {
    fn author(&self) -> Author {
        match self.place.file.library.split(' ').next().unwrap_or_default() {
            _ if self.role == Role::Test => Author::Test,
            "" => Author::Workspace,
            "log" | "tracing" | "tracing-core" => Author::Logger,
            _ => Author::Dependency,
        }
    }

    /// Whether it has floats, or may pass them on behind a pointer.
    fn is_on_a_way(&self, instructions: &[Value<'c>]) -> bool {
        let has_floats =
            |step: &Value<'c>| step.operands().any(|operand| operand.ty().lanes().0.is_float());
        let may_pass_on = || {
            self.place.file.may_have_floats()
                || self.author() == Author::Logger
                || ["f32", "f64"].iter().any(|float| {
                    rustc_demangle::demangle(&self.value.name()).to_string().contains(float)
                })
        };
        !matches!(self.role, Role::Std | Role::Skipped)
            && (instructions.iter().any(has_floats)
                || instructions.iter().any(|step| step.is_call()) && may_pass_on())
    }

    /// On entry. Returns the caller's call, if that has to be put back on return.
    pub fn open_frame(
        &mut self,
        instructions: &[Value<'c>],
        names: Vec<String>,
    ) -> Option<Value<'c>> {
        let llvm = self.pass.llvm;
        // The calls that a panic leaves never return.
        let catches = self.role == Role::Std && self.name.ends_with("::catch_unwind");
        let is_on_a_way = self.is_on_a_way(instructions);
        let parent = (catches || is_on_a_way).then(|| {
            self.build().load(llvm.int(64), self.channel_field(offset_of!(Channel, call)))
        })?;
        if catches {
            return Some(parent);
        }
        let (mut parameters, mut kept) = (Vec::new(), Vec::new());
        let returns_in_memory = self.value.result_in_memory().is_some();
        for (value, name) in
            self.value.parameters().into_iter().zip(names).skip(returns_in_memory.into())
        {
            let form = match value.ty().shape() {
                _ if kept.len() == MOST_KEPT_ARGUMENTS => Form::Other,
                Shape::Single => Form::Single,
                Shape::Double => Form::Double,
                Shape::Integer(bits @ ..=64) => Form::Integer(bits),
                _ => Form::Other,
            };
            kept.extend((form != Form::Other).then_some(value));
            parameters.push(Parameter { name, form });
        }
        let function =
            calls::Function { path: self.name.to_string(), author: self.author(), parameters };
        self.pass.has_logger |= function.author == Author::Logger;
        let description = self.pass.module.add_constant(llvm.bytes(&function.encode()));
        let room = self.pass.call(Hook::Enter, &[self.channel, self.caller, description]);
        for (index, value) in kept.into_iter().enumerate() {
            self.build().store(value, self.build().offset(room, 8 * index));
        }
        Some(parent)
    }

    pub fn close_frame(&self, parent: Value<'c>) {
        self.build().store(parent, self.channel_field(offset_of!(Channel, call)));
    }
}
