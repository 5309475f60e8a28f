//! Gives every value that may hold a float a twin, and every operation a call of the runtime.
//!
//! In the IR a twin is a pointer: to a slot in the frame, into the mirror of memory, or to zeros.
//! So taking a lane or a field, a bit cast and a negation cost no copy.

mod arithmetic;
mod calls;
mod constants;
mod function;
mod hooks;
mod known;
mod memory;
mod moves;
mod prepare;
mod twins;

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;

use self::function::Function;
use super::llvm::{Builder, Context, Location, Module, Shape, Type, Value};
use super::source::{File, Role, Sources};
use crate::protocol::sites::{self, Site};
use crate::protocol::{self, context};

/// A site, before it is encoded.
struct Spot {
    file: Rc<File>,
    line: u32,
    column: u32,
    callee: String,
}

impl Spot {
    fn site(&self) -> Site<'_> {
        Site {
            file: &self.file.name,
            line: self.line,
            column: self.column,
            library: &self.file.library,
            callee: &self.callee,
        }
    }
}

/// What instrumented code shares with the runtime.
#[derive(Clone, Copy)]
struct Shared<'c> {
    channel: Value<'c>,
    mirror: Value<'c>,
    exact: Value<'c>,
    discarded: Value<'c>,
    no_frame: Value<'c>,
}

struct Pass<'a, 'c> {
    module: &'a Module<'c>,
    llvm: &'c Context,
    build: Builder<'c>,
    sources: &'a Sources<'a>,
    shared: Shared<'c>,
    files: HashMap<(&'c str, &'c str), Rc<File>>,
    /// Demangled, and without generic arguments.
    names: HashMap<Value<'c>, Rc<str>>,
    spots: BTreeMap<u32, Spot>,
    tables: constants::Tables<'c>,
    /// In all, and in code that is skipped.
    operations: [usize; 2],
    lends_memory: bool,
}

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
    definitions.iter().for_each(|&function| pass.prepare(function));
    module.run_passes("function(mem2reg,break-crit-edges)")?;
    pass.add_statics();
    let tests = pass.find_tests();
    for &function in &definitions {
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
        Function::instrument(&mut pass, function, role, file, test, is_optimised);
    }
    pass.hook_formatting();
    pass.hook_allocator();
    let [operations, skipped] = pass.operations;
    pass.finish(
        id,
        &if operations == 0 {
            String::new()
        } else {
            format!("module\t{id}\t{operations}\t{skipped}")
        },
    );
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

/// For a module that could not be instrumented: the runtime reports it, if it has arithmetic.
pub fn leave_plain(module: &Module<'_>, sources: &Sources<'_>, id: u64, reason: &str) {
    let mut pass = Pass::new(module, sources);
    let instructions = module.functions().into_iter().flat_map(Value::instructions);
    let operations: Vec<_> =
        instructions.filter(|instruction| arithmetic::is_operation(*instruction)).collect();
    let places = operations
        .iter()
        .map(|operation| (pass.file(operation.location()), operation.location().line));
    let record = places
        .min_by_key(|(file, _)| (file.role == Role::Std, file.role == Role::Skipped))
        .map(|(file, line)| {
            let (count, reason) = (operations.len(), reason.replace(['\t', '\n'], " "));
            let plain = if file.role == Role::Skipped {
                String::new()
            } else {
                format!("\nplain\t{}\t{line}\t{reason}", file.name)
            };
            format!("module\t{id}\t{count}\t{count}{plain}")
        });
    pass.finish(id, &record.unwrap_or_default());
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

impl<'a, 'c> Pass<'a, 'c> {
    fn new(module: &'a Module<'c>, sources: &'a Sources<'a>) -> Self {
        let llvm = module.context;
        let channel = module.add_variable(
            "__twofold_channel",
            llvm.int(64).array(size_of::<protocol::Channel<()>>() / 8).zero(),
        );
        channel.aligned(8).make_shared_thread_local();
        let [mirror, exact, discarded, no_frame] = ["mirror", "exact", "discarded", "no_frame"]
            .map(|name| {
                module.declare_variable(&format!("__twofold_{name}"), llvm.int(8).array(0))
            });
        let (files, names, spots, tables) = Default::default();
        let (shared, build) =
            (Shared { channel, mirror, exact, discarded, no_frame }, Builder::new(llvm));
        Self {
            module,
            llvm,
            build,
            sources,
            shared,
            files,
            names,
            spots,
            tables,
            operations: [0; 2],
            lends_memory: false,
        }
    }

    fn name(&mut self, function: Value<'c>) -> Rc<str> {
        self.names
            .entry(function)
            .or_insert_with(|| {
                known::bare(&format!("{:#}", rustc_demangle::demangle(&function.name()))).into()
            })
            .clone()
    }

    fn file(&mut self, Location { directory, file, .. }: Location<'c>) -> Rc<File> {
        self.files
            .entry((directory, file))
            .or_insert_with(|| self.sources.file(&Path::new(directory).join(file)))
            .clone()
    }

    fn site(&mut self, spot: Spot) -> u64 {
        let mut hasher = DefaultHasher::new();
        spot.site().hash(&mut hasher);
        let mut id = (hasher.finish() & context::Context::NEAR).max(1);
        while self.spots.get(&(id as u32)).is_some_and(|other| other.site() != spot.site()) {
            id = id % context::Context::NEAR + 1;
        }
        self.spots.entry(id as u32).or_insert(spot);
        id
    }

    /// Calls the runtime's function of that name.
    fn call(&self, name: &str, result: Type<'c>, arguments: &[Value<'c>]) -> Value<'c> {
        let parameters: Vec<_> = arguments.iter().map(|argument| argument.ty()).collect();
        let function =
            self.module.function(&format!("__twofold_{name}"), result.function(&parameters));
        self.module.add_attribute(function, "nounwind");
        self.build.call(function, arguments)
    }

    fn notify(&self, name: &str, arguments: &[Value<'c>]) {
        self.call(name, self.llvm.void(), arguments);
    }

    /// Starts a function, with the builder at its end.
    fn define(&self, name: &str, ty: Type<'c>) -> Value<'c> {
        let function = self.module.function(name, ty);
        self.build.at_start_of(self.llvm.add_block(function));
        function
    }

    /// Adds the constructor that hands the module's sites and constants to the runtime.
    fn finish(self, id: u64, record: &str) {
        let (llvm, module) = (self.llvm, self.module);
        let table = sites::encode(
            record,
            &self.spots.iter().map(|(&id, spot)| (id, spot.site())).collect(),
        );
        let (runs, count) = self.tables.runs(module);
        let constructor = self.define("twofold.register", llvm.void().function(&[])).make_private();
        let arguments = [
            module.add_constant(llvm.bytes(&table)),
            llvm.word(table.len() as u64),
            runs,
            llvm.word(count),
            llvm.half_word(self.lends_memory.into()),
        ];
        self.notify("register", &arguments);
        self.build.ret(None);
        // LLVM's C API would put `llvm.global_ctors` in the old `.ctors`, which nothing runs any more.
        let entry = module.add_variable(&format!("twofold.register.{id}"), constructor).aligned(8);
        entry.make_kept();
        entry.suggest_section(crate::system::FIRST_CONSTRUCTORS);
    }
}
