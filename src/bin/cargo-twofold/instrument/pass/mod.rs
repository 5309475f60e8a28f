//! Gives every value that may hold a float a twin, and every operation a call of the runtime.
//!
//! In the IR a twin is a pointer: to a slot in the frame, into the mirror of memory, or to zeros.
//! So taking a lane or a field, a bit cast and a negation cost no copy.

mod arithmetic;
mod calls;
mod constants;
mod foreign;
mod frames;
mod function;
mod hooks;
mod integers;
mod intrinsics;
mod known;
mod memory;
mod module;
mod moves;
mod prepare;
mod tables;
mod twins;

use anyhow::Result;

use self::function::Function;
use self::module::Pass;
use super::llvm::{Module, Shape, Value};
use super::source::{Role, Sources};
use crate::protocol::record::{self, Place};

/// `id` tells the module from others. `is_own` says whether it belongs to the crate being linked.
pub fn instrument<'c>(
    module: &Module<'c>,
    sources: &Sources<'_>,
    id: u64,
    is_own: bool,
    is_optimised: bool,
) -> Result<()> {
    let mut pass = Pass::new(module, sources);
    if is_optimised {
        pass.inline_powi();
    }
    let definitions: Vec<_> =
        module.functions().into_iter().filter(|function| !function.is_declaration()).collect();
    let parameters = Vec::from_iter(definitions.iter().copied().map(frames::parameter_names));
    definitions.iter().for_each(|&function| pass.prepare(function));
    module.run_passes("function(mem2reg,break-crit-edges)")?;
    pass.add_statics();
    let tests = pass.find_tests();
    for (&function, parameters) in definitions.iter().zip(parameters) {
        let (name, location) = (pass.name(function), function.location());
        // A call of the libm crate is one operation, so its code needs no twins.
        if known::is_in_libm(&name) && !known::is_libm_helper(&name)
            || known::has_only_integers(&name)
        {
            continue;
        }
        let file = pass.file(location);
        let is_in_test = tests.values().any(|test| {
            name.strip_prefix(&**test).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
        });
        let role = match sources.role(&file, location.line, &name, is_own) {
            _ if location.file.is_empty() => Role::Std,
            Role::Subject | Role::Tool if is_in_test => Role::Test,
            Role::Subject | Role::Tool if !file.library.is_empty() && only_forwards(function) => {
                Role::Std
            }
            role => role,
        };
        let test = tests
            .get(&function)
            .map(|path| path.split_once("::").map_or(&**path, |(_, name)| name));
        let test = test.or_else(|| sources.test_of_main(&name).filter(|_| role == Role::Test));
        Function::instrument(&mut pass, function, parameters, role, file, test, is_optimised);
    }
    pass.hook_std();
    pass.hook_allocator();
    let [operations, operations_kept_plain] = pass.operations;
    pass.finish(record::Module { id, operations, operations_kept_plain, failure: None });
    module.verify()
}

/// Whether a function just passes its floats on to another, as those of num-traits do. Its line says
/// nothing to a reader, so its caller's stands for it.
fn only_forwards(function: Value<'_>) -> bool {
    let parameters = function.parameters();
    let mut steps =
        function.instructions().into_iter().filter(|step| step.is_call() || step.ty().is_float());
    !parameters.is_empty()
        && parameters[0].ty().is_float()
        && steps.next().is_some_and(|call| call.is_call() && call.arguments() == parameters)
        && steps.next().is_none()
}

/// For a module that could not be instrumented: the runtime reports it, if it has floats.
pub fn leave_plain(module: &Module<'_>, sources: &Sources<'_>, id: u64, reason: &str) {
    let mut pass = Pass::new(module, sources);
    let instructions = module.functions().into_iter().flat_map(Value::instructions);
    let has_floats =
        |step: &Value<'_>| step.operands().any(|operand| operand.ty().lanes().0.is_float());
    let steps: Vec<_> = instructions.filter(has_floats).collect();
    let operations = steps.iter().filter(|step| known::is_operation(**step)).count();
    let places = steps.iter().map(|step| (pass.file(step.location()), step.location().line));
    let first = places.min_by_key(|(file, _)| (file.role == Role::Std, file.role == Role::Skipped));
    let failure = first.filter(|(file, _)| file.role != Role::Skipped).map(|(file, line)| {
        (Place { file: file.name.clone(), line: line as usize, ..Place::default() }, reason.into())
    });
    pass.finish(record::Module { id, operations, operations_kept_plain: operations, failure });
}

/// Puts each function, and each constant that may point to one, in a section of its own, so that the
/// linker drops what rustc's own objects would let it drop.
pub fn split_sections(module: &Module<'_>) {
    for (index, function) in
        module.functions().into_iter().filter(|function| !function.is_declaration()).enumerate()
    {
        function.suggest_section(&format!(".text.{index}"));
    }
    for (index, variable) in module.variables().into_iter().enumerate() {
        let has_pointers = variable.value_type().contains(|part| part.shape() == Shape::Pointer);
        if has_pointers
            && !variable.is_declaration()
            && !variable.is_thread_local()
            && !variable.name().starts_with("llvm.")
        {
            variable.suggest_section(&format!(
                ".data{}.{index}",
                if variable.is_read_only() { ".rel.ro" } else { "" }
            ));
        }
    }
}
