//! What a program is given, and how far to search.

use std::rc::Rc;
use std::sync::Arc;

use super::keys::MAX_TABLE_BYTES;
use super::observer::Vocabulary;
use crate::semantics::Rest;

pub const DEFAULT_MAX_STATES: usize = 5_000_000;

/// States to spend on a search that may be given up.
pub const SHORT_SEARCH: usize = 20_000;

/// What a state may take of the limits, on average.
const BYTES_PER_STATE: usize = 220;
const WORK_PER_STATE: usize = 400;
/// The work that a search may do however low its bound on states.
const LEAST_WORK: usize = 5_000_000;
/// The graphs of several searches may be numbered together.
const MOST_STATES: usize = u32::MAX as usize / 4;
const FIRST_BOUND: usize = 32;
const BOUND_GROWTH: usize = 8;

/// Called now and then with the number of states found, and with `None` when an exploration is over.
pub type Progress = Rc<dyn Fn(Option<usize>)>;

/// What a program is given.
#[derive(Clone, Debug, Default)]
pub struct Given {
    pub args: Vec<String>,
    pub stdin: String,
}

#[derive(Clone)]
pub struct Settings {
    pub given: Given,
    /// Other steps may come before an administrative step that ends in a run-time error, as they can
    /// in a `.pi` file. Without this, a translation fails exactly when its source does.
    pub late_errors: bool,
    /// An assertion's observer sees outputs only: it cannot tell when its own messages are received.
    pub output_barbs: bool,
    /// Past this many states, `explore` tries to leave out the confluent steps, from its traces too. At 0, `verify` does
    /// so from the start.
    pub reduces_after: Option<usize>,
    /// Whether states tell a process that is at rest from one that is not, and record it if they drop such a one.
    pub rest: Rest,
    /// What an observer knows, if a running program is to have one on its global channels.
    pub open: Option<Arc<Vocabulary>>,
    /// Whether processes that exchange many names may be compared by renaming, and not with more registers.
    pub may_rename: bool,
    pub threads: usize,
    pub progress: Option<Progress>,
    pub(crate) max_states: usize,
    pub(crate) max_bytes: usize,
    pub(crate) max_work: usize,
    /// The part of that which does not depend on the bound on states.
    pub(crate) least_work: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings::with_max_states(DEFAULT_MAX_STATES)
    }
}

impl Settings {
    /// The limits on memory and work follow from the one on states.
    pub fn with_max_states(max_states: usize) -> Settings {
        let max_states = max_states.clamp(1, MOST_STATES);
        Settings {
            given: Given::default(),
            late_errors: false,
            output_barbs: false,
            reduces_after: Some(SHORT_SEARCH),
            rest: Rest::Untold,
            open: None,
            may_rename: true,
            threads: 1,
            progress: None,
            max_states,
            max_bytes: MAX_TABLE_BYTES.min(BYTES_PER_STATE * max_states.max(DEFAULT_MAX_STATES)),
            max_work: LEAST_WORK + WORK_PER_STATE * max_states,
            least_work: LEAST_WORK,
        }
    }

    /// For one of very many small programs: it takes confluent steps from the start, and gives up early on large states.
    pub(crate) fn brief(max_states: usize) -> Settings {
        let usual = Settings::with_max_states(max_states);
        let least_work = LEAST_WORK.min(WORK_PER_STATE * usual.max_states);
        Settings { reduces_after: Some(0), max_work: usual.max_work - LEAST_WORK + least_work, least_work, ..usual }
    }

    /// For one of several searches that are in memory together.
    pub(crate) fn shared(&self, ways: usize) -> Settings {
        Settings { max_bytes: self.max_bytes / ways, max_work: self.max_work / ways + self.least_work, ..self.clone() }
    }

    /// For a search that may be given up.
    pub(crate) fn shortened(&self) -> Settings {
        let max_states = self.max_states.min(SHORT_SEARCH);
        Settings { max_states, max_work: self.least_work + WORK_PER_STATE * max_states, ..self.clone() }
    }

    pub(crate) fn at_most(&self, states: usize) -> Settings {
        Settings { max_states: self.max_states.min(states), ..self.clone() }
    }

    /// For a search on the side of another, which has come to `bound` states.
    pub(crate) fn aside(&self, bound: usize) -> Settings {
        Settings { max_states: bound, max_work: WORK_PER_STATE * bound, progress: None, ..self.clone() }
    }

    /// Growing bounds on states, so that a counterexample near the start is found early.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = usize> + use<> {
        let last = self.max_states;
        std::iter::successors(Some(last.min(FIRST_BOUND)), move |&bound| {
            (bound < last).then(|| last.min(bound * BOUND_GROWTH))
        })
    }
}
