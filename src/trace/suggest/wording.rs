//! An edit as Rust: in the source's own names where there is a source, and otherwise in letters.

use std::format;
use std::string::String;
use std::vec::Vec;

use super::edit::{Condition, Edit};
use super::graph::Node;
use super::remedy::{Naming, Replacement, Source};
use super::term::Term;
use crate::math::Op;
use crate::trace::report::display::shown;

/// The characters of a formula that can still be read on one line.
const LONGEST: usize = 100;

/// The text of each variable, and of the other parts that have a name.
#[derive(Default)]
pub(super) struct Names {
    parts: Vec<(Term, String)>,
    /// What each letter stands for.
    pub legend: Vec<String>,
}

pub(super) struct Worded {
    pub replacement: Replacement,
    pub conditions: Vec<String>,
}

impl Names {
    fn of(&self, term: &Term) -> Option<String> {
        self.parts.iter().find(|part| part.0 == *term).map(|part| part.1.clone())
    }

    /// Gives a letter to each variable that has none yet.
    fn add_letters(&mut self, edit: &Edit, nodes: &[Node], naming: &dyn Naming) {
        for index in edit.before.variables() {
            if self.of(&Term::Variable(index)).is_none() {
                let letter =
                    ('a'..='z').nth(self.parts.len()).map_or(format!("v{index}"), String::from);
                let value = shown(nodes[index].number.value, nodes[index].is_single);
                self.legend.push(match nodes[index].op() {
                    Some(_) => {
                        format!("{letter} = {value} from {}", naming.place(nodes[index].site))
                    }
                    None => format!("{letter} = {value}"),
                });
                self.parts.push((Term::Variable(index), letter));
            }
        }
    }

    /// `None` if the edit's line cannot name some variable or method, or two of the source's only happen to be equal.
    fn in_source(edit: &Edit, nodes: &[Node], source: &dyn Source) -> Option<Self> {
        edit.after.methods().all(|method| source.can_call(edit.node, method)).then_some(())?;
        let mut names = Self::default();
        for part in edit.parts(nodes) {
            let written = source.operand(part.user, part.place, edit.node);
            match part.term {
                Term::Literal(_) => source.is_constant(part.user, part.place).then_some(())?,
                Term::Variable(_) => match (names.of(part.term), written?) {
                    (Some(known), written) => (known == written).then_some(())?,
                    (None, written) => names.parts.push((part.term.clone(), written)),
                },
                Term::Apply(..) => {
                    let is_bound =
                        |name: &String| name.chars().all(|c| c.is_alphanumeric() || c == '_');
                    names
                        .parts
                        .extend(written.filter(is_bound).map(|name| (part.term.clone(), name)));
                }
            }
        }
        let mut literals = Vec::from_iter(edit.after.parts().into_iter().cloned());
        literals.extend((!edit.conditions.is_empty()).then_some(Term::Literal(0.0)));
        for literal in literals {
            if let Term::Literal(x) = literal {
                names.parts.push((literal, source.literal(edit.node, x)?));
            }
        }
        Some(names)
    }
}

/// `None` if the edit cannot be written at its place, or would be too long. `letters` are shared among edits.
pub(super) fn worded(
    edit: &Edit,
    nodes: &[Node],
    naming: &dyn Naming,
    letters: &mut Names,
) -> Option<Worded> {
    let Node { site, is_single, .. } = nodes[edit.node];
    let own;
    let names = match naming.source() {
        Some(source) => {
            own = Names::in_source(edit, nodes, source)?;
            &own
        }
        None => {
            letters.add_letters(edit, nodes, naming);
            letters
        }
    };
    let float = if is_single { "f32" } else { "f64" };
    let text = |term: &Term| term.text(&|part| names.of(part), float);
    let (before, after) = match naming.source() {
        None => (text(&edit.before), text(&edit.after)),
        Some(source) => {
            let written = source.expression(edit.node)?;
            let after = match written.target {
                Some(target) => format!("{target} = {}", text(&edit.after)),
                None => edit.after.text_in_place_of(
                    nodes[edit.node].op().unwrap_or(Op::Add),
                    &|part| names.of(part),
                    float,
                ),
            };
            (written.text, after)
        }
    };
    let compared = |index: usize, relation: &str| {
        format!("{} {relation} {}", text(&Term::Variable(index)), text(&Term::Literal(0.0)))
    };
    let condition = |condition: &Condition| match *condition {
        Condition::Positive(index) => compared(index, ">"),
        Condition::Negative(index) => compared(index, "<"),
        Condition::NotZero(index) => compared(index, "!="),
        Condition::NotAllZero => {
            Vec::from_iter(edit.before.variables().into_iter().map(|index| compared(index, "!=")))
                .join(" || ")
        }
    };
    let conditions = edit.conditions.iter().map(|each| format!("`{}`", condition(each))).collect();
    (after.len() <= LONGEST)
        .then_some(Worded { replacement: Replacement { site, before, after }, conditions })
}
