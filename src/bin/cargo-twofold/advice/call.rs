//! The call that went wrong, as text that can be pasted into a test, and the way from there to the fault.

use crate::judge::code::Code;
use crate::judge::{Argument, CallText, Leg};
use crate::protocol::record::Place;
use crate::run::exhibit::{Call, Passed, Way};
use crate::syntax::Trees;

/// Besides a type parameter, these stand for a float. A struct of one float is passed as one too.
const FLOAT_TYPES: [&str; 6] = ["f32", "f64", "Scalar", "Real", "Float", "Coord"];
/// A call is given in the source's words if it has at most so many characters.
const LONGEST: usize = 160;

/// What was passed for one parameter of the source.
struct Group<'a> {
    name: &'a str,
    parts: Vec<Passed>,
}

fn groups(call: &Call) -> Vec<Group<'_>> {
    let mut groups: Vec<Group<'_>> = Vec::new();
    for (name, passed) in call.arguments() {
        match (name.split_once('.'), groups.last_mut()) {
            (Some((_, "1")), Some(pair)) => pair.parts.push(passed),
            (whole, _) => groups
                .push(Group { name: whole.map_or(name, |whole| whole.0), parts: vec![passed] }),
        }
    }
    groups
}

impl Group<'_> {
    /// As Rust, if the parameter's type is a number.
    fn literal(&self, ty: &str, is_generic: bool) -> Option<String> {
        match self.parts[..] {
            [float @ Passed::Float { .. }]
                if is_generic || FLOAT_TYPES.contains(&ty) || ty.starts_with('_') =>
            {
                float.float()
            }
            [Passed::Bits { bits, .. }] if ty == "bool" => Some((bits & 1 == 1).to_string()),
            [Passed::Bits { bits, count }] => {
                let width =
                    ty.get(1..).filter(|&width| width == "size" || width.parse() == Ok(count));
                let signed = (bits as i64) << (64 - count) >> (64 - count);
                width.and(match &ty[..ty.len().min(1)] {
                    "u" => Some(bits.to_string()),
                    "i" => Some(signed.to_string()),
                    _ => None,
                })
            }
            _ => None,
        }
    }

    /// The floats of a value that is no bare number.
    fn contents(&self) -> Option<String> {
        Some(self.parts.iter().map(|part| part.float()).collect::<Option<Vec<_>>>()?.join(", "))
    }
}

/// `at_fault` is the place of the operation.
pub fn describe(way: &Way, at_fault: &Place, code: &Code, trees: &Trees) -> Option<CallText> {
    let index = way.at_fault()?;
    let call = &way.calls[index];
    let groups = groups(call);
    // The next place on the way is within the function, whose signature has the types.
    let inside = way.calls.get(index + 1).map_or(Some(at_fault), |next| next.place.as_ref());
    let inside = inside.and_then(|place| trees.find(code, place, ""));
    let literal = |group: &Group<'_>| {
        let outline = inside.as_ref()?.text.outline();
        let function = outline
            .function(inside.as_ref()?.span.start)
            .filter(|found| found.name == call.last_name())?;
        let ty = outline.binding(group.name, function.range.start)?.parameter_type.as_ref()?;
        group.literal(ty, function.type_parameters.contains(ty))
    };
    let literals = Vec::from_iter(groups.iter().map(literal));
    let written = call.place.as_ref().and_then(|place| trees.find(code, place, call.last_name()));
    let in_its_words = written.and_then(|found| {
        let operation = found
            .operation
            .as_ref()
            .filter(|operation| operation.arguments.len() == groups.len())?;
        let (mut text, mut end) = (String::new(), operation.range.start);
        for (argument, literal) in operation.arguments.iter().zip(&literals) {
            // A receiver that is a bare number would not know its type.
            if let Some(literal) =
                literal.as_ref().filter(|_| argument.start > operation.range.start)
            {
                text += &found.text.source[end..argument.start];
                text += literal;
                end = argument.end;
            }
        }
        text += &found.text.source[end..operation.range.end];
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        Some(text.replace(" .", ".").replace("( ", "(").replace(", )", ")"))
            .filter(|text| text.len() <= LONGEST)
    });
    let by_name = || {
        let argument = |(group, literal): (&Group<'_>, &Option<String>)| {
            literal.clone().unwrap_or(if group.name.is_empty() { "_" } else { group.name }.into())
        };
        format!(
            "{}({})",
            call.name(),
            Vec::from_iter(groups.iter().zip(&literals).map(argument)).join(", ")
        )
    };
    let argument = |(group, literal): (&Group<'_>, &Option<String>)| {
        Some(Argument {
            name: group.name.into(),
            value: literal.clone().or_else(|| group.contents())?,
        })
    };
    let held = groups
        .iter()
        .zip(&literals)
        .filter(|(group, literal)| literal.is_none() && !group.name.is_empty());
    Some(CallText {
        function: call.function.path.clone(),
        text: in_its_words.unwrap_or_else(by_name),
        place: call.place.clone(),
        arguments: groups.iter().zip(&literals).filter_map(argument).collect(),
        held: held.filter_map(argument).collect(),
        ..CallText::default()
    })
}

/// From the call that went wrong, or else from the code that has the result. A recursion is listed once.
pub fn way(way: &Way) -> Vec<Leg> {
    let mut legs: Vec<Leg> = Vec::new();
    for call in
        way.calls.iter().skip(way.at_fault().unwrap_or(way.calls.len()).min(way.shared.max(1)))
    {
        let leg = call.place.clone().map(|place| Leg { place, function: call.name() });
        legs.extend(leg.filter(|leg| !legs.contains(leg) && !call.function.is_closure()));
    }
    legs
}
