//! The twins of constants: operands point to theirs, and the runtime puts those of tables in the mirror.

use super::function::Function;
use super::module::Pass;
use super::tables::put;
use crate::instrument::llvm::{Shape, Value};
use crate::instrument::source::{Role, Use};
use crate::protocol::TWIN_SCALE;

impl<'c> Pass<'_, 'c> {
    /// The bytes of a constant, with zeros for pointers and padding, and the variables that it points to.
    fn flatten(&self, constant: Value<'c>, bytes: &mut [u8], inner: &mut Vec<Value<'c>>) {
        let ty = constant.ty();
        if let Some(own) = constant.as_bytes() {
            bytes[..own.len()].copy_from_slice(own);
        } else if ty.shape() == Shape::Pointer {
            inner.extend(variable_of(constant));
        } else if !constant.is_zero() {
            for index in 0..ty.fields().count() as u32 {
                constant.element(index).into_iter().for_each(|field| {
                    self.flatten(field, &mut bytes[self.module.part(ty, index).0..], inner)
                });
            }
        }
    }

    /// Looks at a variable and at those that it points to. If this use gives a constant that rustc
    /// has shared other errors than an earlier one did, returns a copy for it.
    fn find_floats(
        &mut self,
        variable: Value<'c>,
        used: &Use,
        name: Option<&str>,
    ) -> Option<Value<'c>> {
        let value = variable
            .initializer()
            .filter(|_| variable.alignment() >= 4 && !variable.is_thread_local())?;
        let (size, known) =
            (self.module.size(value.ty()), self.tables.positions.get(&variable).copied());
        if known.is_some() && (size > 256 || !variable.is_private() || !variable.is_read_only()) {
            return None;
        }
        let (mut bytes, mut inner) =
            (vec![0; if value.is_zero() && size > 256 { 0 } else { size }], Vec::new());
        self.flatten(value, &mut bytes, &mut inner);
        let entries = self.sources.table(&bytes, used, name);
        let variable = match known {
            Some(position) if self.tables.variables[position].1 == entries => return None,
            Some(_) => self.module.add_constant(value).aligned(variable.alignment()),
            None => variable,
        };
        self.tables.positions.insert(variable, self.tables.variables.len());
        self.tables.variables.push((variable, entries));
        for pointed in inner {
            if !self.tables.positions.contains_key(&pointed) && pointed.is_private() {
                self.find_floats(pointed, used, name);
            }
        }
        known.map(|_| variable)
    }

    /// A static is found by its name, wherever it is used.
    pub(super) fn add_statics(&mut self) {
        for variable in
            self.module.variables().into_iter().filter(|variable| !variable.is_private())
        {
            let path = self.name(variable);
            if let Some((_, name)) = path.rsplit_once("::") {
                let used =
                    Use { file: self.sources.file("".as_ref()), function: 0, line: 0, column: 0 };
                self.find_floats(variable, &used, Some(name));
            }
        }
    }
}

fn variable_of(pointer: Value<'_>) -> Option<Value<'_>> {
    if pointer.is_expression() {
        variable_of(pointer.operand(0))
    } else {
        pointer.is_variable().then_some(pointer)
    }
}

impl<'c> Function<'_, '_, 'c> {
    pub fn find_tables(&mut self, instruction: Value<'c>) {
        if self.role == Role::Skipped {
            return;
        }
        for (index, operand) in instruction.operands().enumerate() {
            if let Some(variable) = variable_of(operand).filter(|variable| variable.is_private())
                && let Some(copy) = self.pass.find_floats(variable, &self.place, None)
                && operand == variable
            {
                instruction.set_operand(index, copy);
            }
        }
    }

    pub fn constant_twin(&mut self, value: Value<'c>) -> Option<Value<'c>> {
        if self.role == Role::Skipped
            || !value.is_constant()
            || !self.has_floats(value.ty())
            || !self.has_twin(value.ty())
        {
            return None;
        }
        let mut twins = vec![0; self.pass.module.size(value.ty()) * TWIN_SCALE];
        self.put_floats(value, 0, &mut twins);
        let Pass { module, llvm, tables, .. } = &mut *self.pass;
        twins.iter().any(|&byte| byte != 0).then(|| {
            *tables
                .operands
                .entry(twins)
                .or_insert_with_key(|twins| module.add_constant(llvm.bytes(twins)))
        })
    }

    fn put_floats(&self, constant: Value<'c>, offset: usize, twins: &mut [u8]) {
        let (ty, module) = (constant.ty(), self.pass.module);
        if let Some(value) = constant.as_float() {
            let is_single = ty.shape() == Shape::Single;
            let number = self.pass.sources.scalar(value, is_single, &self.place);
            if number.error != 0.0 || number.radius != 0.0 {
                put(twins, offset, is_single, number);
            }
        }
        let offsets: Vec<_> = match ty.shape() {
            Shape::Vector(lane, lanes) => {
                (0..lanes as usize).map(|index| index * module.size(lane)).collect()
            }
            _ => (0..ty.fields().count() as u32).map(|index| module.part(ty, index).0).collect(),
        };
        for (further, index) in offsets.into_iter().zip(0..) {
            constant
                .element(index)
                .into_iter()
                .for_each(|part| self.put_floats(part, offset + further, twins));
        }
    }
}
