//! What the pass knows of one module, and how it calls the runtime.

use super::known;
use super::tables::Tables;
use crate::instrument::llvm::{Builder, Context, Location, Module, Type, Value};
use crate::instrument::source::{File, Sources};
use crate::protocol::sites::{self, Site};
use crate::protocol::{self, context};
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::rc::Rc;

/// A site, before it is encoded.
pub struct Spot {
    pub file: Rc<File>,
    pub line: u32,
    pub column: u32,
    pub callee: String,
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
pub struct Shared<'c> {
    pub channel: Value<'c>,
    pub mirror: Value<'c>,
    pub exact: Value<'c>,
    pub discarded: Value<'c>,
    pub no_frame: Value<'c>,
}

pub struct Pass<'a, 'c> {
    pub module: &'a Module<'c>,
    pub llvm: &'c Context,
    pub build: Builder<'c>,
    pub sources: &'a Sources<'a>,
    pub shared: Shared<'c>,
    pub files: HashMap<(&'c str, &'c str), Rc<File>>,
    /// Demangled, and without generic arguments.
    pub names: HashMap<Value<'c>, Rc<str>>,
    pub spots: BTreeMap<u32, Spot>,
    pub tables: Tables<'c>,
    /// In all, and in code that is skipped.
    pub operations: [usize; 2],
    pub lends_memory: bool,
}

impl<'a, 'c> Pass<'a, 'c> {
    pub fn new(module: &'a Module<'c>, sources: &'a Sources<'a>) -> Self {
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

    pub fn name(&mut self, function: Value<'c>) -> Rc<str> {
        self.names
            .entry(function)
            .or_insert_with(|| {
                known::bare(&format!("{:#}", rustc_demangle::demangle(&function.name()))).into()
            })
            .clone()
    }

    pub fn file(&mut self, Location { directory, file, .. }: Location<'c>) -> Rc<File> {
        self.files
            .entry((directory, file))
            .or_insert_with(|| self.sources.file(&Path::new(directory).join(file)))
            .clone()
    }

    pub fn site(&mut self, spot: Spot) -> u64 {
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
    pub fn call(&self, name: &str, result: Type<'c>, arguments: &[Value<'c>]) -> Value<'c> {
        let parameters: Vec<_> = arguments.iter().map(|argument| argument.ty()).collect();
        let function =
            self.module.function(&format!("__twofold_{name}"), result.function(&parameters));
        self.module.add_attribute(function, "nounwind");
        self.build.call(function, arguments)
    }

    pub fn notify(&self, name: &str, arguments: &[Value<'c>]) {
        self.call(name, self.llvm.void(), arguments);
    }

    /// Starts a function, with the builder at its end.
    pub fn define(&self, name: &str, ty: Type<'c>) -> Value<'c> {
        let function = self.module.function(name, ty);
        self.build.at_start_of(self.llvm.add_block(function));
        function
    }

    /// Adds the constructor that hands the module's sites and constants to the runtime.
    pub fn finish(self, id: u64, record: &str) {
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
