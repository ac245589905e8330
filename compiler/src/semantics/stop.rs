//! Why a step has no successor, and why a question has no verdict.

use std::fmt;

use crate::source::Span;

/// Why a step has no ordinary successor.
#[derive(Debug)]
pub enum Stop {
    /// A run-time error.
    Fault {
        message: String,
        span: Span,
        ill_sorted: bool,
    },
    /// The result depends on a value that stands for many.
    Arbitrary(&'static str),
    /// A served channel has a second reader, so confluent steps on it may have hidden a race.
    Rival,
    Limit(Limit),
}

pub type Attempt<T = ()> = Result<T, Box<Stop>>;

impl From<Limit> for Box<Stop> {
    fn from(limit: Limit) -> Box<Stop> {
        Box::new(Stop::Limit(limit))
    }
}

pub fn fault<T>(span: Span, message: impl Into<String>) -> Attempt<T> {
    Err(Box::new(Stop::Fault { message: message.into(), span, ill_sorted: false }))
}

/// A wrong kind or number of values.
pub fn ill_sorted<T>(span: Span, message: impl Into<String>) -> Attempt<T> {
    Err(Box::new(Stop::Fault { message: message.into(), span, ill_sorted: true }))
}

/// Why there is no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    States(usize),
    Memory,
    Work,
    /// The graph is whole, but the relation takes too much work to decide on it.
    Comparison,
    /// These two name the definition that kept calling itself, if one did.
    Processes(usize, Option<String>),
    Calls(usize, Option<String>),
    /// A loop prints, and can be left after any number of rounds.
    EndlessOutcomes,
    Outcomes,
    /// A value crosses a global channel, and no finite set of trials covers what it may be.
    Unbounded(String),
}

impl Limit {
    pub fn grows_with_max_states(&self) -> bool {
        matches!(self, Limit::States(_) | Limit::Memory | Limit::Work | Limit::Outcomes)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let blame = |culprit: &Option<String>| {
            culprit.as_ref().map(|def| format!(": {def} keeps calling itself before any prefix")).unwrap_or_default()
        };
        match self {
            Limit::States(count) => write!(formatter, "the search reached its limit of {count} states"),
            Limit::Memory => write!(formatter, "the search reached its limit on memory"),
            Limit::Work => write!(formatter, "the search reached its limit on work"),
            Limit::Comparison => write!(formatter, "the comparison reached its limit on work"),
            Limit::Processes(count, culprit) => {
                write!(formatter, "a state has more than {count} processes{}", blame(culprit))
            }
            Limit::Calls(count, culprit) => {
                write!(formatter, "a process makes {count} calls without reaching a prefix{}", blame(culprit))
            }
            Limit::EndlessOutcomes => write!(formatter, "a loop that prints gives infinitely many outcomes"),
            Limit::Outcomes => write!(formatter, "the lines can be printed in too many orders to list"),
            Limit::Unbounded(reason) => formatter.write_str(reason),
        }
    }
}
