//! How two processes are told apart.

use crate::search::graph::Label;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub fn other(self) -> Side {
        Side::BOTH[1 - self as usize]
    }

    /// A pair with `own` on this side.
    pub fn pair<T>(self, own: T, other: T) -> [T; 2] {
        if self == Side::Left { [own, other] } else { [other, own] }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Difference {
    /// Only this side can take these moves.
    Trace(Side, Vec<Label>),
    /// After these moves, only this side can run for ever unseen.
    Divergence(Side, Vec<Label>),
    /// After the moves of `trace`, only this side can come to a stable state that has none of the moves `refused`.
    Refusal { side: Side, trace: Vec<Label>, refused: Vec<Label> },
    /// A formula of Hennessy–Milner logic that only the left side satisfies. A long one has several lines.
    Formula(String),
    /// It is certain, but too large to show.
    Unexplained,
}

/// The search met a state with unknown edges, or used up its budget.
pub struct Unfinished;

impl Difference {
    /// The side that can do something, and the moves that lead there.
    pub fn trace(&self) -> Option<(Side, &[Label])> {
        match self {
            Difference::Trace(side, trace)
            | Difference::Divergence(side, trace)
            | Difference::Refusal { side, trace, .. } => Some((*side, trace)),
            Difference::Formula(_) | Difference::Unexplained => None,
        }
    }

    /// A sentence, with `names` for the two sides.
    pub fn describe(&self, names: [&str; 2]) -> String {
        let list = |labels: &[Label], joint: &str| Vec::from_iter(labels.iter().map(Label::to_string)).join(joint);
        let after = |trace: &[Label]| {
            if trace.is_empty() { "at the start".to_owned() } else { format!("after {}", list(trace, " . ")) }
        };
        let (side, deed) = match self {
            Difference::Formula(formula) if formula.contains('\n') => {
                let lines = String::from_iter(formula.lines().map(|line| format!("    {line}\n")));
                return format!("{} satisfies\n{lines}and {} does not", names[0], names[1]);
            }
            Difference::Formula(formula) => {
                return format!("{} satisfies {formula}, and {} does not", names[0], names[1]);
            }
            Difference::Unexplained => {
                return format!("{} and {} differ in a way too long to show", names[0], names[1]);
            }
            Difference::Trace(side, trace) => (side, format!("do {}", list(trace, " . "))),
            Difference::Divergence(side, trace) => (side, format!("run for ever unseen {}", after(trace))),
            Difference::Refusal { side, trace, refused } if refused.is_empty() => {
                (side, format!("come to a stable state {}", after(trace)))
            }
            Difference::Refusal { side, trace, refused } => {
                (side, format!("refuse {{{}}} {}", list(refused, ", "), after(trace)))
            }
        };
        format!("{} can {deed}, and {} cannot", names[*side as usize], names[side.other() as usize])
    }
}
