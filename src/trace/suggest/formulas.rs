//! Chooses the fewest edits that mend a result, and puts them into words.

use std::collections::HashMap;
use std::format;
use std::vec::Vec;

use super::edit::Edit;
use super::graph::{Cone, digits};
use super::remedy::{Naming, Remedy, listed};
use super::wording::{Names, Worded, worded};
use crate::trace::number::carried::Carried;

const MOST_SUSPECTS: usize = 8;

pub(super) fn remedy(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    let mut runs = HashMap::new();
    cone.steps().for_each(|(_, node, _)| *runs.entry(node.site).or_insert(0) += 1);
    let mut edits: Vec<Edit> = Vec::new();
    let is_readable =
        |edit: &Edit| worded(edit, cone.nodes, naming, &mut Names::default()).is_some();
    for edit in suspects(cone)
        .into_iter()
        .filter_map(|node| Edit::find(cone, node, &runs, naming, is_readable))
    {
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
        // Two edits of one expression cannot both be pasted.
        let is_apart = |a: &Edit, b: &Edit| {
            let site = |node: usize| cone.nodes[node].site;
            site(a.node) != site(b.node)
                && a.parts(cone.nodes).iter().all(|part| site(part.user) != site(b.node))
        };
        let pairs = edits
            .iter()
            .enumerate()
            .flat_map(|(index, a)| edits[..index].iter().map(move |b| (a, b)));
        if pairs.into_iter().all(|(a, b)| is_apart(a, b) && is_apart(b, a)) {
            choices.push(edits);
        }
    }
    let merit = |edits: &[Edit]| score(edits) - 0.03 * edits.iter().map(size).sum::<usize>() as f64;
    let (_, best) = choices
        .iter()
        .filter(|edits| !edits.is_empty())
        .map(|edits| (merit(edits), edits))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    in_words(cone, best, replay(best), naming)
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

fn in_words(
    cone: &Cone<'_>,
    edits: &[Edit],
    result: Carried,
    naming: &dyn Naming,
) -> Option<Remedy> {
    let mut letters = Names::default();
    let (mut replacements, mut conditions, mut originals) = (Vec::new(), Vec::new(), Vec::new());
    for edit in edits {
        let Worded { replacement, conditions: own } =
            worded(edit, cone.nodes, naming, &mut letters)?;
        let new =
            Vec::from_iter(own.into_iter().filter(|condition| !conditions.contains(condition)));
        conditions.extend(new);
        originals.push(format!("`{}` at {}", replacement.before, naming.place(replacement.site)));
        replacements.push(replacement);
    }
    let subject = listed(replacements.iter().map(|replacement| format!("`{}`", replacement.after)));
    let mut remark = format!(", in place of {}", listed(originals));
    if !conditions.is_empty() {
        remark += &format!(", but only where {}", listed(conditions));
    }
    if !letters.legend.is_empty() {
        remark += &format!(" ({})", letters.legend.join(", "));
    }
    let site = replacements[0].site;
    Some(Remedy { site, subject, is_plural: edits.len() > 1, remark, result, replacements })
}
