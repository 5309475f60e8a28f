//! Chooses the fewest edits that mend a result, and puts them into words.

use std::collections::HashMap;
use std::format;
use std::string::String;
use std::vec::Vec;

use super::edit::{Condition, Edit};
use super::graph::{Cone, digits};
use super::remedy::{Naming, Remedy, Replacement, listed};
use super::term::Term;
use crate::math::Op;
use crate::trace::number::carried::Carried;
use crate::trace::report::display::shown;

const MOST_SUSPECTS: usize = 8;

pub(super) fn remedy(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    let mut runs = HashMap::new();
    cone.steps().for_each(|(_, node, _)| *runs.entry(node.site).or_insert(0) += 1);
    let mut edits: Vec<Edit> = Vec::new();
    for edit in suspects(cone).into_iter().filter_map(|node| Edit::find(cone, node, &runs)) {
        let is_known = |known: &Edit| known.node == edit.node && known.after == edit.after;
        if !edits.iter().any(is_known) {
            edits.push(edit);
        }
    }
    let size = |edit: &Edit| edit.after.parts().len();
    edits.sort_by_key(size);
    let replay = |edits: &[Edit]| {
        cone.replay(|index, numbers| {
            edits.iter().find_map(|edit| edit.applied(cone.nodes, index, |node| numbers[node]))
        })
    };
    let score = |edits: &[Edit]| digits(replay(edits), cone.result().is_single);
    let mut choices = Vec::from_iter(edits.iter().map(|edit| std::vec![edit.clone()]));
    if edits.len() > 1 {
        let all = score(&edits);
        for index in (0..edits.len()).rev() {
            let edit = edits.remove(index);
            if score(&edits) < all - 0.5 {
                edits.insert(index, edit);
            }
        }
        choices.push(edits);
    }
    let merit = |edits: &[Edit]| score(edits) - 0.03 * edits.iter().map(size).sum::<usize>() as f64;
    let (_, best) = choices
        .iter()
        .filter(|edits| !edits.is_empty())
        .map(|edits| (merit(edits), edits))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(worded(cone, best, replay(best), naming))
}

/// The operations that lose most digits, at most two runs of each; then those that use them, and the last.
fn suspects(cone: &Cone<'_>) -> Vec<usize> {
    let digits_of = |index: usize| digits(cone.nodes[index].number, cone.nodes[index].is_single);
    let loss = |index: usize| {
        let is_fault = |index: usize| !cone.nodes[index].number.radius.is_finite();
        let operands = cone.nodes[index].operands().iter();
        if is_fault(index) && !operands.clone().any(|&x| is_fault(x)) {
            f64::MAX
        } else {
            operands.map(|&x| digits_of(x)).fold(f64::MAX, f64::min) - digits_of(index)
        }
    };
    let mut losses = Vec::from_iter(
        cone.steps().map(|(index, ..)| (loss(index), index)).filter(|(loss, _)| *loss >= 1.0),
    );
    losses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut suspects = Vec::new();
    let mut add = |index: usize, most: usize| {
        let same_place = suspects
            .iter()
            .filter(|&&other: &&usize| cone.nodes[other].site == cone.nodes[index].site)
            .count();
        if suspects.len() < most && same_place < 2 && !suspects.contains(&index) {
            suspects.push(index);
        }
        suspects.clone()
    };
    let first =
        losses.iter().take(1000).fold(Vec::new(), |_, &(_, index)| add(index, MOST_SUSPECTS - 3));
    for (index, ..) in cone
        .steps()
        .filter(|(_, node, _)| node.operands().iter().any(|x| first.contains(x)))
        .take(2)
    {
        add(index, MOST_SUSPECTS);
    }
    cone.steps().rev().take(1).fold(first, |_, (index, ..)| add(index, MOST_SUSPECTS))
}

fn worded(cone: &Cone<'_>, edits: &[Edit], result: Carried, naming: &dyn Naming) -> Remedy {
    let nodes = cone.nodes;
    let (mut names, mut legend) = (Vec::<(usize, String)>::new(), Vec::new());
    let (mut replacements, mut conditions, mut originals) = (Vec::new(), Vec::new(), Vec::new());
    for edit in edits {
        let (site, parts) = (nodes[edit.node].site, edit.parts(nodes));
        let written = |&(_, _, (user, place)): &(&Term, usize, (usize, usize))| {
            naming.operand(nodes[user].site, nodes[user].op()?, place)
        };
        // A name that deeper parts have too, as in another call, means the outermost.
        let in_source = |part: &(&Term, usize, (usize, usize))| {
            written(part).filter(|name| {
                parts
                    .iter()
                    .find(|other| written(other).as_ref() == Some(name))
                    .is_some_and(|first| first.0 == part.0)
            })
        };
        for index in edit.before.variables() {
            if names.iter().all(|known| known.0 != index) {
                let is_free = |name: &String| names.iter().all(|known| known.1 != *name);
                let own = parts
                    .iter()
                    .filter(|part| *part.0 == Term::Variable(index))
                    .filter_map(in_source)
                    .find(is_free);
                let negation = Term::Apply(Op::Neg, std::vec![Term::Variable(index)]);
                let opposite = || {
                    parts
                        .iter()
                        .filter(|part| *part.0 == negation)
                        .filter_map(in_source)
                        .find(|name| is_identifier(name))
                };
                let name = own.or_else(|| Some(format!("-{}", opposite()?))).unwrap_or_else(|| {
                    let is_unused = |letter: &String| {
                        is_free(letter)
                            && parts.iter().filter_map(in_source).all(|name| name != *letter)
                    };
                    let letter = ('a'..='z')
                        .map(String::from)
                        .find(is_unused)
                        .unwrap_or_else(|| format!("v{index}"));
                    let (value, place) = (
                        shown(nodes[index].number.value, nodes[index].is_single),
                        naming.place(nodes[index].site),
                    );
                    legend.push(if nodes[index].op().is_some() {
                        format!("{letter} = {value} from {place}")
                    } else {
                        format!("{letter} = {value}")
                    });
                    letter
                });
                names.push((index, name));
            }
        }
        let variable =
            |index: usize| names.iter().find(|known| known.0 == index).map(|known| known.1.clone());
        // A part that the source has bound to a name keeps it.
        let name = |term: &Term| match term {
            Term::Variable(index) => variable(*index),
            Term::Literal(_) => None,
            _ => parts
                .iter()
                .filter(|part| part.0 == term)
                .filter_map(in_source)
                .find(|name| is_identifier(name) && names.iter().all(|known| known.1 != *name)),
        };
        let [before, after] = [&edit.before, &edit.after]
            .map(|term| term.text(&name, if nodes[edit.node].is_single { "f32" } else { "f64" }));
        let named = |index| variable(index).unwrap_or_default();
        for condition in edit.conditions.iter().map(|condition| match *condition {
            Condition::Positive(index) => format!("`{} > 0.0`", named(index)),
            Condition::Negative(index) => format!("`{} < 0.0`", named(index)),
            Condition::NotZero(index) => format!("`{} != 0.0`", named(index)),
            Condition::NotAllZero => format!(
                "`{}`",
                Vec::from_iter(
                    edit.before.variables().into_iter().map(|index| named(index) + " != 0.0")
                )
                .join(" || ")
            ),
        }) {
            if !conditions.contains(&condition) {
                conditions.push(condition);
            }
        }
        originals.push(format!("`{before}` at {}", naming.place(site)));
        replacements.push(Replacement { site, before, after });
    }
    let subject = listed(replacements.iter().map(|replacement| format!("`{}`", replacement.after)));
    let mut remark = format!(", in place of {}", listed(originals));
    if !conditions.is_empty() {
        remark += &format!(", but only where {}", listed(conditions));
    }
    if !legend.is_empty() {
        remark += &format!(" ({})", legend.join(", "));
    }
    Remedy {
        site: replacements[0].site,
        subject,
        is_plural: edits.len() > 1,
        remark,
        result,
        replacements,
    }
}

fn is_identifier(name: &str) -> bool {
    name.chars().all(|c| c.is_alphanumeric() || c == '_')
}
