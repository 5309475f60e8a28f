//! Adds to each finding what one needs next: the call that went wrong, its condition, and tested fixes.

mod call;
mod inputs;
mod reading;

use twofold::trace::__private::{Fix, ill_conditioned, shown};

use self::inputs::Inputs;
use self::reading::Reading;
use crate::judge::code::Code;
use crate::judge::{Cause, Condition, Findings, Replacement, Status, Suggestion};
use crate::syntax::Trees;

/// The findings that get fixes, and the operations that are replayed for all of them.
const MOST_FINDINGS: usize = 20;
const MOST_STEPS: usize = 1 << 19;

pub fn add(findings: &mut Findings, trees: &Trees) {
    let Findings { causes, branches, sides, code, .. } = findings;
    let is_open = |status: &Status| !matches!(status, Status::Accepted(_));
    let mut steps = 0;
    for (index, cause) in causes.iter_mut().filter(|cause| is_open(&cause.status)).enumerate() {
        let worst = &cause.result.worst;
        // A search has the whole call, and the condition by all that is in it.
        let is_of_run = cause.result.witness.is_none();
        cause.call =
            is_of_run.then(|| call::describe(&worst.way, &cause.place, code, trees)).flatten();
        cause.way = call::way(&worst.way);
        if let Some(exhibit) =
            worst.exhibit.as_ref().filter(|_| index < MOST_FINDINGS && steps < MOST_STEPS)
        {
            steps += exhibit.steps.len();
            advise(cause, code, trees);
        }
    }
    for branch in branches.iter_mut().filter(|branch| is_open(&branch.status)).take(MOST_FINDINGS) {
        let flip = &branch.divergence.branches[0];
        let Some((exhibit, other)) = sides.get(&flip.place) else { continue };
        let Some(reading) = Reading::new(exhibit, &flip.place, code, trees) else { continue };
        let fix = match flip.operation.starts_with("cast") {
            true => Fix::for_cast(&reading.graph, reading.result, reading::NO_SITE, &reading),
            false => Fix::for_comparison(&reading.graph, reading.result, *other, &reading),
        };
        branch.suggestions.extend(fix.map(|fix| suggestion(fix, &reading)));
    }
}

fn advise(cause: &mut Cause, code: &Code, trees: &Trees) -> Option<()> {
    let worst = &cause.result.worst;
    let reading = Reading::new(worst.exhibit.as_deref()?, &cause.place, code, trees)?;
    let fixes = Fix::for_result(&reading.graph, reading.result, &reading);
    cause.suggestions = fixes.into_iter().map(|fix| suggestion(fix, &reading)).collect();
    // A saved run ends at the fault, and not with what the call returned.
    if worst.other_run.is_some() || cause.result.witness.is_some() {
        return None;
    }
    let inputs = match worst.way.at_fault() {
        Some(index) => Inputs::of_call(&reading, &worst.way.calls[index]),
        None => Inputs::of_function(&reading, &cause.place)?,
    };
    if let Some(call) = &mut cause.call {
        call.reads = inputs.read_from_memory();
    }
    let found = inputs.conditioning()?;
    let number = found.condition()?;
    let function = inputs.function();
    if found.explains_the_loss() {
        let input = shown(found.sure.steepest_input(), found.is_single);
        cause.limit = Some(ill_conditioned(&format!("`{function}`"), number, &input));
    }
    let largest_part = number * found.sure.steepest_share();
    cause.condition =
        Some(Condition { function, number, largest_part, is_unstable: found.is_unstable() });
    Some(())
}

fn suggestion(fix: Fix, reading: &Reading<'_>) -> Suggestion {
    let Fix { site, text, digits_before, digits_after, replacements } = fix;
    let replacements = replacements.into_iter().map(|found| Replacement {
        place: reading.place_of(found.site).clone(),
        before: found.before,
        after: found.after,
    });
    let place = reading.place_of(site).clone();
    Suggestion { place, text, digits_before, digits_after, replacements: replacements.collect() }
}
