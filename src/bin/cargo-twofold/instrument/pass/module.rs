//! What the pass knows of one module, and how it calls the runtime.

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::rc::Rc;

use super::known;
use super::tables::Tables;
use crate::instrument::llvm::{Builder, Context, Location, Module, Shape, Type, Value};
use crate::instrument::source::{File, Sources};
use crate::protocol::hooks::{Hook, Precision, Signature, Slot};
use crate::protocol::record::{self, Record};
use crate::protocol::sites::{self, Site, Turn};
use crate::protocol::{self, context};

/// A site, before it is encoded.
pub struct Spot {
    pub file: Rc<File>,
    pub line: u32,
    pub column: u32,
    pub turn: Turn,
    pub callee: String,
}

impl Spot {
    fn site(&self) -> Site<'_> {
        Site {
            file: &self.file.name,
            line: self.line,
            column: self.column,
            turn: self.turn,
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
    pub has_logger: bool,
    /// By the types of the operands and the result, and whether the second operand has a twin.
    pub bits_guards: HashMap<(Type<'c>, Type<'c>, bool), Value<'c>>,
    pub byte_guard: Option<Value<'c>>,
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
            has_logger: false,
            bits_guards: HashMap::new(),
            byte_guard: None,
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

    pub fn call(&self, hook: Hook, arguments: &[Value<'c>]) -> Value<'c> {
        self.call_at(&self.build, hook, arguments)
    }

    /// # Panics
    ///
    /// If the arguments are not those of the hook.
    pub fn call_at(&self, build: &Builder<'c>, hook: Hook, arguments: &[Value<'c>]) -> Value<'c> {
        let Signature { symbol, parameters, result } = hook.signature();
        let types: Vec<_> = arguments.iter().map(|argument| argument.ty()).collect();
        let slot = |ty: &Type<'c>| match ty.shape() {
            Shape::Pointer | Shape::Integer(64) => Slot::Word,
            Shape::Integer(32) => Slot::Half,
            Shape::Single => Slot::Float(Precision::Single),
            Shape::Double => Slot::Float(Precision::Double),
            _ => Slot::Nothing,
        };
        assert!(types.iter().map(slot).eq(parameters), "these are not the arguments of {symbol}");
        let result = match result {
            Slot::Nothing => self.llvm.void(),
            Slot::Word => self.llvm.pointer(),
            Slot::Half => self.llvm.int(32),
            Slot::Float(_) => types[types.len() - 1],
        };
        let function = self.module.function(&symbol, result.function(&types));
        self.module.add_attribute(function, "nounwind");
        build.call(function, arguments)
    }

    /// Starts a function, with the builder at its end.
    pub fn define(&self, name: &str, ty: Type<'c>) -> Value<'c> {
        let function = self.module.function(name, ty);
        self.build.at_start_of(self.llvm.add_block(function));
        function
    }

    /// Adds the constructor that hands the module's sites and constants to the runtime.
    pub fn finish(self, summary: record::Module) {
        let Self { llvm, module, .. } = self;
        let id = summary.id;
        let table =
            sites::encode(&self.spots.iter().map(|(&id, spot)| (id, spot.site())).collect());
        let has_news = summary.operations > 0 || summary.failure.is_some();
        let record = if has_news { Record::Module(summary).encode() } else { Vec::new() };
        let span =
            |bytes: &[u8]| [module.add_constant(llvm.bytes(bytes)), llvm.word(bytes.len() as u64)];
        let (runs, count) = self.tables.runs(module);
        let finder = self.define("twofold.channel", llvm.pointer().function(&[])).make_private();
        self.build.ret(Some(self.shared.channel));
        // The fields of `Registration`.
        let fields = [
            span(&table),
            span(&record),
            [runs, llvm.word(count)],
            [self.lends_memory, self.has_logger].map(|flag| llvm.word(flag.into())),
        ];
        let fields = [fields.as_flattened(), &[finder]].concat();
        let constructor = self.define("twofold.register", llvm.void().function(&[])).make_private();
        self.call(Hook::Register, &[module.add_constant(llvm.tuple(&fields))]);
        self.build.ret(None);
        // LLVM's C API would put `llvm.global_ctors` in the old `.ctors`, which nothing runs any more.
        let entry = module.add_variable(&format!("twofold.register.{id}"), constructor).aligned(8);
        entry.make_kept();
        entry.suggest_section(crate::system::FIRST_CONSTRUCTORS);
    }
}
