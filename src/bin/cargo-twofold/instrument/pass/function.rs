//! One function: its entry, the walk over its instructions, and its returns.

use std::collections::{HashMap, HashSet};
use std::mem::offset_of;
use std::rc::Rc;

use super::known;
use super::module::{Pass, Spot};
use crate::instrument::llvm::{Block, Builder, Location, Opcode, Shape, Value};
use crate::instrument::source::{File, Role, Use};
use crate::protocol::context::Context;
use crate::protocol::hooks::Hook;
use crate::protocol::sites::Turn;
use crate::protocol::{self, MOST_ARGUMENTS, returning};

pub(super) type Channel = protocol::Channel<()>;

pub(super) struct Function<'p, 'a, 'c> {
    pub pass: &'p mut Pass<'a, 'c>,
    pub value: Value<'c>,
    pub name: Rc<str>,
    pub role: Role,
    is_in_workspace: bool,
    pub is_optimised: bool,
    /// Whether the integers that it computes with are all counts and indices.
    pub only_counts: bool,
    pub is_hashing: bool,
    /// Of the instruction at hand, or of the last that had a place outside std.
    pub place: Use,
    /// Of the instruction at hand.
    turn: Turn,
    /// Builds at the top of the function.
    pub allocas: Builder<'c>,
    /// Builds what is computed once, on entry.
    pub entry: Builder<'c>,
    pub channel: Value<'c>,
    pub mirror: Option<Value<'c>>,
    /// The caller's context.
    pub caller: Value<'c>,
    /// This function's, without a site.
    base: Option<Value<'c>>,
    /// Where the twin of the result goes.
    out: Option<Value<'c>>,
    pub twins: HashMap<Value<'c>, Value<'c>>,
    /// The values whose twins are ever read.
    pub needed: HashSet<Value<'c>>,
    pub has_set_context: bool,
}

/// The reachable blocks, each after those that dominate it.
fn in_order(entry: Block<'_>) -> Vec<Block<'_>> {
    let (mut order, mut seen) = (Vec::new(), HashSet::from([entry]));
    let mut stack = vec![(entry, entry.terminator().successors())];
    while let Some((block, successors)) = stack.last_mut() {
        match successors.next() {
            Some(next) if seen.insert(next) => stack.push((next, next.terminator().successors())),
            Some(_) => {}
            None => (order.push(*block), stack.pop()).0,
        }
    }
    order.reverse();
    order
}

/// For the operators that start where others like them do.
fn turns<'c>(instructions: &[Value<'c>]) -> HashMap<Value<'c>, Turn> {
    /// More than so many are a macro's, and one site will do for them.
    const MOST_ALIKE: usize = 16;

    let mut alike = HashMap::<_, Vec<_>>::new();
    for &operation in instructions.iter().filter(|&&step| known::is_operation(step)) {
        let Location { file, line, column, .. } = operation.location();
        alike.entry((file, line, column, operation.opcode() as u8)).or_default().push(operation);
    }
    let numbered = |all: Vec<Value<'c>>| {
        let last = all.len() as u16 - 1;
        all.into_iter()
            .zip(0..)
            .map(move |(operation, earlier)| (operation, Turn { earlier, later: last - earlier }))
    };
    alike.into_values().filter(|all| all.len() <= MOST_ALIKE).flat_map(numbered).collect()
}

impl<'p, 'a, 'c> Function<'p, 'a, 'c> {
    /// `test` is the name of the test that starts with this function.
    pub fn instrument(
        pass: &'p mut Pass<'a, 'c>,
        value: Value<'c>,
        parameters: Vec<String>,
        role: Role,
        file: Rc<File>,
        test: Option<&str>,
        is_optimised: bool,
    ) {
        let blocks = in_order(value.blocks()[0]);
        let instructions: Vec<_> = blocks.iter().flat_map(|block| block.instructions()).collect();
        let (name, line, llvm) = (pass.name(value), value.location().line, pass.llvm);
        let computes = instructions.iter().any(|instruction| {
            instruction.is_call()
                || instruction.operands().any(|operand| operand.ty().lanes().0.is_float())
        });

        // The entry's code goes between these two, whatever is later put before the first instruction.
        let (allocas, entry, channel) =
            (Builder::new(llvm), Builder::new(llvm), pass.shared.channel);
        entry.before(instructions[0]);
        let (caller, fence) = (entry.load(llvm.int(64), channel), entry.alloca(llvm.int(8)));
        allocas.before(caller);
        entry.before(fence);
        let (place, (twins, needed)) =
            (Use { file, function: line, line, column: 0 }, Default::default());
        let mut function = Self {
            pass,
            value,
            only_counts: known::only_counts(&place.file),
            is_hashing: known::is_hashing(&name),
            name,
            role,
            is_in_workspace: place.file.library.is_empty(),
            is_optimised,
            place,
            turn: Turn::default(),
            allocas,
            entry,
            channel,
            mirror: None,
            caller,
            base: None,
            out: None,
            twins,
            needed,
            has_set_context: false,
        };
        let turns = if role == Role::Std { HashMap::new() } else { turns(&instructions) };
        function.find_needed(&instructions);
        function.enter(instructions[0], test);
        let parent = function.open_frame(&instructions, parameters);
        let phis = function.merge(&blocks);
        let (returns, body): (Vec<_>, Vec<_>) =
            instructions.into_iter().partition(|instruction| instruction.opcode() == Opcode::Ret);
        for instruction in body {
            function.turn = turns.get(&instruction).copied().unwrap_or_default();
            function.visit(instruction);
        }
        function.connect(phis);
        returns.into_iter().for_each(|instruction| function.leave(instruction, parent, computes));
        fence.erase();
        if caller.users().is_empty() {
            caller.erase();
        }
    }

    pub fn build(&self) -> &Builder<'c> {
        &self.pass.build
    }

    pub fn channel_field(&self, offset: usize) -> Value<'c> {
        self.build().offset(self.channel, offset)
    }

    /// Takes the twins of the arguments, if the caller left them for this function.
    fn enter(&mut self, first: Value<'c>, test: Option<&str>) {
        let (llvm, result) = (self.pass.llvm, self.value.value_type().returned());
        let parameters =
            self.value.parameters().into_iter().filter(|parameter| self.has_twin(parameter.ty()));
        let wanted: Vec<_> = parameters
            .take(MOST_ARGUMENTS)
            .zip(1..)
            .filter(|(parameter, _)| self.needed.contains(parameter))
            .collect();
        self.build().before(first);
        if self.has_twin(result) || !wanted.is_empty() {
            let (build, callee) = (self.build(), self.channel_field(offset_of!(Channel, callee)));
            let is_meant = build.equals(build.load(llvm.pointer(), callee), self.value);
            build.store(llvm.pointer().zero(), callee);
            let frame = build.load(llvm.pointer(), self.channel_field(offset_of!(Channel, frame)));
            let frame = build.select(is_meant, frame, self.pass.shared.no_frame);
            let twin = |index: usize| build.load(llvm.pointer(), build.offset(frame, 8 * index));
            let (out, twins) = (
                self.has_twin(result).then(|| twin(0)),
                wanted.iter().map(|&(parameter, index)| (parameter, twin(index))).collect(),
            );
            (self.out, self.twins) = (out, twins);
        }
        if let Some(test) = test {
            let name = self.pass.module.add_constant(llvm.bytes(test.as_bytes()));
            self.pass.call(Hook::BeginTest, &[self.channel, name, llvm.word(test.len() as u64)]);
        }
        self.hook_output();
    }

    fn visit(&mut self, instruction: Value<'c>) {
        let opcode = instruction.opcode();
        if matches!(opcode, Opcode::Phi | Opcode::LandingPad | Opcode::Alloca) {
            return;
        }
        self.move_to(instruction);
        self.find_tables(instruction);
        if self.role != Role::Std && known::is_operation(instruction) {
            self.pass.operations[0] += 1;
            self.pass.operations[1] += usize::from(self.role == Role::Skipped);
        }
        use Opcode::*;
        match opcode {
            Call | Invoke => self.visit_call(instruction),
            Load | Store | CmpXchg | AtomicRmw => self.visit_access(instruction),
            FAdd | FSub | FMul | FDiv | FRem | FCmp | FPTrunc | FPExt | SIToFP | UIToFP
            | FPToSI | FPToUI => self.visit_arithmetic(instruction),
            _ => match known::bit_op(opcode) {
                Some(op) => self.visit_integers(instruction, op),
                None => self.visit_move(instruction),
            },
        }
    }

    pub fn move_to(&mut self, instruction: Value<'c>) {
        self.build().before(instruction);
        if self.role != Role::Std {
            let location = instruction.location();
            let file = self.pass.file(location);
            if location.line != 0 && file.role != Role::Std {
                let (line, column) =
                    self.pass.sources.position(&file, self.role, location.line, location.column);
                self.place = Use { file, line, column, ..self.place };
            }
        }
    }

    /// The context of the instruction at hand. `callee` is the name of a function that is not tracked.
    pub fn context(&mut self, callee: &str) -> Value<'c> {
        let llvm = self.pass.llvm;
        let hashing = if self.is_hashing { Context::HASHING } else { 0 };
        let (kept, set) = match self.role {
            Role::Std if !self.is_hashing => return self.caller,
            Role::Std => return self.build().binary(Opcode::Or, self.caller, llvm.word(hashing)),
            Role::Test => (Context::INSIDE, Context::TESTING | Context::DIRECT),
            Role::Subject if self.is_in_workspace => (0, Context::INSIDE),
            Role::Subject => (Context::OWN | Context::SKIPPED, Context::INSIDE),
            Role::Tool => (!(Context::NEAR | Context::DIRECT), 0),
            Role::Skipped => (Context::INSIDE, Context::SKIPPED),
        };
        let kept = kept | Context::HASHING;
        let base = *self
            .base
            .get_or_insert_with(|| self.entry.binary(Opcode::And, self.caller, llvm.word(kept)));
        let Use { file, line, column, .. } = self.place.clone();
        let site =
            self.pass.site(Spot { file, line, column, turn: self.turn, callee: callee.into() });
        let own = if kept & Context::OWN == 0 { site << Context::SITE_BITS } else { 0 };
        self.build().binary(Opcode::Or, base, llvm.word(set | hashing | site | own))
    }

    fn leave(&mut self, instruction: Value<'c>, parent: Option<Value<'c>>, computes: bool) {
        self.move_to(instruction);
        parent.into_iter().for_each(|parent| self.close_frame(parent));
        self.find_tables(instruction);
        let (llvm, result) = (self.pass.llvm, instruction.operands().next());
        if self.has_set_context {
            self.build().store(self.caller, self.channel);
        }
        let twin = result.filter(|_| self.out.is_some()).and_then(|result| self.twin(result));
        let ty = self.value.value_type().returned();
        // The caller has cleared the twin of integers.
        if let Some(out) = self.out.filter(|_| twin.is_some() || self.has_floats(ty)) {
            self.copy(out, twin, self.pass.module.size(ty));
        }
        let is_helper = matches!(self.role, Role::Test | Role::Tool)
            && !self.name.contains("{closure")
            && self.has_floats(ty);
        if !(is_helper || self.role == Role::Subject && (computes || twin.is_some())) {
            return;
        }

        let flag = llvm.word(if is_helper { Context::DIRECT } else { Context::TESTING });
        let is_ordinary =
            self.build().equals(self.build().binary(Opcode::And, self.caller, flag), llvm.word(0));
        let (ordinary, to_test) = (llvm.add_block(self.value), llvm.add_block(self.value));
        self.build().branch(is_ordinary, ordinary, to_test);
        instruction.erase();
        self.build().at_end(ordinary);
        self.build().ret(result);
        self.build().at_end(to_test);
        let is_object = self.value.result_in_memory().is_some()
            || ty.contains(|part| part.shape() == Shape::Pointer);
        let flags = [
            (is_helper, returning::FROM_HELPER),
            (is_object, returning::AN_OBJECT),
            (ty.is_float(), returning::A_FLOAT),
        ];
        let flags =
            llvm.half_word(flags.iter().map(|&(is_set, flag)| u32::from(is_set) * flag).sum());
        match result.zip(self.out).filter(|_| twin.is_some() || ty.is_float()) {
            Some((result, out)) => {
                let (size, own) = (self.pass.module.size(ty), self.own_copy(twin, ty));
                self.pass.call(
                    Hook::Return,
                    &[
                        self.channel,
                        self.caller,
                        flags,
                        self.spill(result),
                        llvm.word(size as u64),
                        own,
                    ],
                );
                self.copy(out, Some(own), size);
            }
            None => {
                _ = self.pass.call(
                    Hook::Return,
                    &[self.channel, self.caller, flags, self.channel, llvm.word(0), self.channel],
                )
            }
        }
        self.build().ret(result);
    }
}
