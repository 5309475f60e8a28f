//! The call by which a search shows a fault.

use serde::{Deserialize, Serialize};

use crate::protocol::record::Place;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Witness {
    /// Such as `Exp::cdf`.
    pub name: String,
    /// An expression that compiles with the `imports`.
    pub call: String,
    pub imports: Vec<String>,
    /// What follows the call to reach the float.
    pub accessor: String,
    /// If that is a value with private floats, the place of this one in its `Debug` form, from 0.
    pub part: Option<u32>,
    pub value: String,
    pub exact: String,
    pub is_single: bool,
    pub correct_digits: u32,
    /// By all floats in the call. A result that is not finite has none.
    pub condition: Option<f64>,
    /// The error that a mended function may still have.
    pub tolerance: f64,
    pub reaches: Vec<Reach>,
    #[serde(skip)]
    pub is_in_example: bool,
    /// If the operation at fault is in an operator of some type, the line that uses the operator.
    #[serde(skip)]
    pub user: Option<Place>,
    /// Of the findings of one cause, that with the least stands for all.
    #[serde(skip)]
    pub rank: Rank,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// The calls between the function and the operation at fault.
    pub distance: usize,
    pub is_single: bool,
    pub correct_digits: u32,
    /// How unusual its inputs look.
    pub oddness: u32,
}

/// The result stays over budget while this input alone moves between these, by powers of ten.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reach {
    /// Its name, or else its value. With none, the ends are factors on all floats together.
    pub input: Option<String>,
    pub low: f64,
    pub high: f64,
}

impl Witness {
    /// The least comes first. A fault is likelier to do harm if its inputs are ordinary, its problem is
    /// well-conditioned, and its true result is far from the ends of the range.
    pub fn urgency(&self) -> u32 {
        /// An `f32` has half the digits to lose, and so loses all more often.
        const SINGLE: u32 = 16;
        const PER_DIGIT: u32 = 4;
        const NOT_FINITE: u32 = 12;
        const EXTREME: u32 = 24;

        let most = if self.is_single { 1e30 } else { 1e100 };
        let is_extreme =
            !self.exact.parse().is_ok_and(|x: f64| (1.0 / most..most).contains(&x.abs()));
        let by_condition =
            self.condition.map_or(NOT_FINITE, |it| PER_DIGIT * it.max(1.0).log10() as u32);
        self.rank.oddness
            + PER_DIGIT * self.correct_digits
            + by_condition
            + SINGLE * u32::from(self.is_single)
            + EXTREME * u32::from(is_extreme)
    }

    /// As in `f(1.0).re = 0.0, and should be 1e-20`.
    pub fn statement(&self) -> String {
        let Self { call, accessor, value, exact, .. } = self;
        match self.part {
            Some(part) => format!(
                "{call}{accessor} holds {value} as its float {}, which should be {exact}",
                part + 1
            ),
            None => format!("{call}{accessor} = {value}, and should be {exact}"),
        }
    }
}
