//! How two processes are told apart.

use crate::search::graph::Label;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub fn other(self) -> Side {
        Side::BOTH[1 - self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Difference {
    /// Only this side can take these moves.
    Trace(Side, Vec<Label>),
    /// A formula of Hennessy–Milner logic that only the left side satisfies.
    Formula(String),
    /// It is certain, but too large to show.
    Unexplained,
}

impl Difference {
    /// A sentence, with `names` for the two sides.
    pub fn describe(&self, names: [&str; 2]) -> String {
        match self {
            Difference::Trace(side, labels) => {
                let moves = Vec::from_iter(labels.iter().map(Label::to_string)).join(" . ");
                format!("{} can do {moves}, and {} cannot", names[*side as usize], names[side.other() as usize])
            }
            Difference::Formula(formula) => format!("{} satisfies {formula}, and {} does not", names[0], names[1]),
            Difference::Unexplained => format!("{} and {} differ in a way too long to show", names[0], names[1]),
        }
    }
}
