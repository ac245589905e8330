//! The reference semantics, and the checks that rest on it. It runs terms of every calculus by the
//! same rules, and shares no logic with the translations, the optimiser or the runtime.
//!
//! Entry points: [`explore`], [`decide`], [`verify`] and [`Stepper`].

mod assertion;
mod compare;
mod context;
pub mod expectations;
pub mod export;
mod graph;
mod instances;
mod interface;
mod machine;
mod observer;
mod outcomes;
mod space;
mod states;
mod stepper;
mod system;
mod table;
mod trace;
mod verify;

pub use assertion::{Decision, decide};
pub use compare::{Difference, Side};
pub use graph::Label;
pub use outcomes::{Exploration, Outcome, explore};
pub use stepper::{Standing, Stepper};
pub use trace::{Event, Party};
pub use verify::{Verdict, Verification, verify};

use std::fmt;
use std::rc::Rc;

pub const DEFAULT_MAX_STATES: usize = 5_000_000;

/// States to spend on a search that may be given up.
const SHORT_SEARCH: usize = 20_000;

/// The exit status after a run-time error.
pub const ERROR_STATUS: u8 = 70;

/// Called now and then with the number of states found, and with `None` when an exploration is over.
pub type Progress = Rc<dyn Fn(Option<usize>)>;

/// What a program is given.
#[derive(Clone, Debug, Default)]
pub struct Given {
    pub args: Vec<String>,
    pub stdin: String,
}

/// What a program is given, and how far to search.
#[derive(Clone)]
pub struct Settings {
    pub given: Given,
    /// Other steps may come before an administrative step that ends in a run-time error, as they can
    /// in a `.pi` file. Without this, a translation fails exactly when its source does.
    pub late_errors: bool,
    /// An assertion's observer sees outputs only: it cannot tell when its own messages are received.
    pub output_barbs: bool,
    /// [`verify`] has no verdict unless it has one for an observer on the global channels.
    pub open: bool,
    /// Past this many states, [`explore`] tries to leave out the confluent steps, from its traces too.
    pub reduces_after: Option<usize>,
    pub progress: Option<Progress>,
    max_states: usize,
    max_bytes: usize,
    max_work: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings::with_max_states(DEFAULT_MAX_STATES)
    }
}

impl Settings {
    /// The limits on memory and work follow from the one on states.
    pub fn with_max_states(max_states: usize) -> Settings {
        let max_states = max_states.clamp(1, u32::MAX as usize / 4);
        Settings {
            given: Given::default(),
            late_errors: false,
            output_barbs: false,
            open: false,
            reduces_after: Some(SHORT_SEARCH),
            progress: None,
            max_states,
            max_bytes: 220 * max_states.max(DEFAULT_MAX_STATES),
            max_work: 5_000_000 + 400 * max_states,
        }
    }

    /// For one of several searches that are in memory together.
    fn shared(&self, ways: usize) -> Settings {
        Settings { max_bytes: self.max_bytes / ways, max_work: self.max_work / ways + 5_000_000, ..self.clone() }
    }

    fn shortened(&self) -> Settings {
        let Settings { max_states, max_work, .. } = Settings::with_max_states(self.max_states.min(SHORT_SEARCH));
        Settings { max_states, max_work, ..self.clone() }
    }

    /// For a search on the side of another, which has come to `bound` states.
    fn aside(&self, bound: usize) -> Settings {
        Settings { max_states: bound, max_work: 400 * bound, progress: None, ..self.clone() }
    }

    /// Growing bounds on states, so that a counterexample near the start is found early.
    fn bounds(&self) -> impl Iterator<Item = usize> + use<> {
        let last = self.max_states;
        std::iter::successors(Some(last.min(32)), move |&bound| (bound < last).then(|| last.min(bound * 8)))
    }
}

/// Why there is no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    States(usize),
    Memory,
    Work,
    Processes(usize),
    Calls(usize),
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
        match self {
            Limit::States(count) => write!(formatter, "the search reached its limit of {count} states"),
            Limit::Memory => write!(formatter, "the search reached its limit on memory"),
            Limit::Work => write!(formatter, "the search reached its limit on work"),
            Limit::Processes(count) => write!(formatter, "a state has more than {count} processes"),
            Limit::Calls(count) => write!(formatter, "a process makes {count} calls without reaching a prefix"),
            Limit::EndlessOutcomes => write!(formatter, "a loop that prints gives infinitely many outcomes"),
            Limit::Outcomes => write!(formatter, "the lines can be printed in too many orders to list"),
            Limit::Unbounded(reason) => formatter.write_str(reason),
        }
    }
}
