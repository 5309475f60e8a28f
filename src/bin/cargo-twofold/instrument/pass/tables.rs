//! The twins of a module's constant data.

use crate::instrument::llvm::{Module, Value};
use crate::instrument::source::Entry;
use crate::protocol::TWIN_SCALE;
use crate::protocol::twin::{Number, Width};
use std::collections::HashMap;
use twofold::trace::__private::Carried;

#[derive(Default)]
pub struct Tables<'c> {
    /// The variables that have been looked at, with their floats.
    pub variables: Vec<(Value<'c>, Vec<Entry>)>,
    pub positions: HashMap<Value<'c>, usize>,
    /// The twins of operands, by their bytes.
    pub operands: HashMap<Vec<u8>, Value<'c>>,
}

pub fn put(twins: &mut [u8], offset: usize, is_single: bool, carried: Carried) {
    let number = Number { carried, ..Number::default() };
    let words = if is_single { f32::write(number).to_vec() } else { f64::write(number).to_vec() };
    let bytes: Vec<_> = words.into_iter().flat_map(u64::to_ne_bytes).collect();
    twins[offset * TWIN_SCALE..][..bytes.len()].copy_from_slice(&bytes);
}

impl<'c> Tables<'c> {
    /// The array that the runtime registers, and its length.
    pub fn runs(&self, module: &Module<'c>) -> (Value<'c>, u64) {
        let (llvm, mut runs) = (module.context, Vec::new());
        for (variable, entries) in self.variables.iter().filter(|(_, entries)| !entries.is_empty())
        {
            let mut twins = vec![0; module.size(variable.value_type()) * TWIN_SCALE];
            entries
                .iter()
                .for_each(|entry| put(&mut twins, entry.offset, entry.is_single, entry.number));
            variable.make_address_significant();
            runs.push(llvm.tuple(&[
                *variable,
                module.add_constant(llvm.bytes(&twins)),
                llvm.word(twins.len() as u64),
            ]));
        }
        let ty = runs.first().map_or(llvm.int(64), |run| run.ty());
        (module.add_constant(ty.array_of(&runs)), runs.len() as u64)
    }
}
