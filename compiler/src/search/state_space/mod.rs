//! The states that some processes can reach, found breadth first and only as far as is asked.

mod numbering;

use rustc_hash::FxHashMap;

use super::batch::{self, Batch};
use super::expander::{Allowance, Expander, Known};
use super::expansions::{Arrival, Expansions};
use super::graph::{Edge, Graph, Kind};
use super::keys::VerbatimKeys;
use super::observer::{Exchange, Observer};
use super::reduce::Hiding;
use super::settings::{SHORT_SEARCH, Settings};
use super::successors::{Halt, Successors};
use super::visited::Visited;
use crate::semantics::{Ending, Limit, Machine, Soup};
use crate::session::Session;
use crate::term::{Calculus, Proc, Program};

/// The work that any search may do, the part of its whole limit that is added to that, and what it earns with each
/// state that it finds.
const FREE_WORK: usize = 20_000_000;
const FREE_SHARE_OF_WORK: usize = 16;
const WORK_PER_STATE: usize = 4000;

pub struct StateSpace<'a, C: Calculus> {
    pub(super) expander: Expander<'a, C>,
    pub graph: Graph,
    pub processes: Vec<Proc<'a, C>>,
    /// The state of each of the `processes`.
    pub roots: Vec<u32>,
    pub visited: Visited,
    /// By label, the observer's messages.
    messages: FxHashMap<u32, Box<Exchange>>,
    /// The breadth-first search has dealt with the states below this.
    frontier: u32,
    /// No batch starts below this state.
    next_batch: u32,
    settings: Settings,
    /// What has ended the search for good.
    stopped: Option<Limit>,
    /// Why some states have no known future.
    unknown: Option<Limit>,
    /// Buffers that outlive one expansion.
    expansions: Expansions,
    edges: Vec<Edge>,
}

impl<'a, C: Calculus> StateSpace<'a, C> {
    pub fn new(successors: Successors<'a, C>, processes: &[Proc<'a, C>], settings: &Settings) -> Self {
        let mut space = StateSpace {
            expander: Expander::new(successors, VerbatimKeys::default()),
            graph: Graph::default(),
            processes: processes.to_vec(),
            roots: Vec::new(),
            visited: Visited::default(),
            messages: FxHashMap::default(),
            frontier: 0,
            next_batch: 0,
            settings: settings.clone(),
            stopped: None,
            unknown: None,
            expansions: Expansions::default(),
            edges: Vec::new(),
        };
        space.restart();
        space
    }

    /// A program without a `main` counts as `0`.
    pub fn of_main(successors: Successors<'a, C>, program: &Program<'a, C>, settings: &Settings) -> Self {
        StateSpace::new(successors, &[program.main.unwrap_or(Proc::Nil)], settings)
    }

    /// The whole of a running `main` without its confluent steps, if a short search finds it.
    pub fn reduced(session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Option<Self> {
        if settings.max_states <= SHORT_SEARCH {
            return None;
        }
        let settings = settings.shortened();
        let mut space = StateSpace::of_main(
            Successors::running(session, program, &settings).hiding(Hiding::Private),
            program,
            &settings,
        );
        space.grow(usize::MAX);
        (space.graph.is_whole() && !space.may_have_hurried_an_error()).then_some(space)
    }

    /// An error that comes with an administrative step may have been brought forward by the other confluent steps.
    pub fn may_have_hurried_an_error(&self) -> bool {
        !self.expander.successors.reductions.late_errors
            && self.graph.states().any(|state| self.graph.kind(state) == Kind::Failed)
    }

    fn restart(&mut self) {
        (self.graph, self.visited, self.messages, self.expander.verbatim) = Default::default();
        (self.roots, self.frontier, self.next_batch, self.unknown) = (Vec::new(), 0, 0, None);
        let mut soup = Soup::default();
        for process in self.processes.clone() {
            match self.expander.successors.start(&process, &mut soup) {
                Ok(()) => {}
                Err(Halt::Rival) => return self.halt(Halt::Rival),
                Err(Halt::Limit(limit)) => {
                    let reason = self.expander.successors.machine.store.add_text(&limit.to_string());
                    self.expander.successors.machine.end(&mut soup, Ending::Unknown(reason));
                    self.stopped = Some(limit);
                }
            }
            let root = match self.expander.arrive_settled(&self.visited, &soup) {
                Arrival::State(state) => state,
                Arrival::New(newcomer) => self.insert(&newcomer, &[]),
            };
            self.roots.push(root);
        }
    }

    fn halt(&mut self, halt: Halt) {
        match halt {
            Halt::Limit(limit) => self.stopped = Some(limit),
            Halt::Rival => {
                self.expander.successors.machine.presumes_servers = false;
                self.restart();
            }
        }
    }

    pub fn successors(&self) -> &Successors<'a, C> {
        &self.expander.successors
    }

    pub fn machine(&mut self) -> &mut Machine<'a, C> {
        &mut self.expander.successors.machine
    }

    pub fn observer(&self) -> Option<&Observer> {
        self.expander.successors.observer.as_ref()
    }

    /// Why the graph is not whole, after a search that went as far as it could.
    pub fn limit(&self) -> Option<Limit> {
        self.stopped.clone().or_else(|| self.unknown.clone())
    }

    /// Whether `grow` can find no more.
    pub fn is_finished(&self) -> bool {
        self.stopped.is_some() || self.frontier == self.graph.states().end
    }

    /// Searches until it has found more than `bound` states. The numbers of states may change.
    pub fn grow(&mut self, bound: usize) {
        let mut batch = Batch::default();
        while !self.is_finished() && self.graph.state_count() <= bound {
            let work_per_state = self.successors().machine.work / (self.frontier as usize + 1);
            let plan = (self.frontier >= self.next_batch).then_some(self.frontier..self.graph.states().end);
            let done = match plan.and_then(|waiting| batch::plan(waiting, work_per_state)) {
                Some(plan) => {
                    let known = Known { graph: &self.graph, visited: &self.visited };
                    batch.expand(&self.expander, known, plan, self.settings.threads);
                    self.commit_batch(&mut batch, bound)
                }
                None => self.expand(self.frontier).map(|()| self.advance()),
            };
            done.unwrap_or_else(|halt| self.halt(halt));
        }
    }

    /// The edges of any state, out of turn. No channel may be served, or the search could restart.
    pub fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        if !self.graph.is_explored(state) && self.stopped.is_none() {
            self.expand(state).unwrap_or_else(|halt| self.halt(halt));
        }
        self.graph.is_explored(state).then(|| self.graph.edges(state))
    }

    pub fn is_message(&self, label: u32) -> bool {
        self.messages.contains_key(&label)
    }

    /// `state` beside the observer's message with this label. No steps may be hidden.
    pub fn with_message(&mut self, state: u32, label: u32) -> Option<u32> {
        if self.graph.kind(state) == Kind::Failed {
            return Some(state);
        }
        let mut soup = self.soup(state);
        let attempt = self.messages[&label].post(&mut self.expander.successors.machine, &mut soup);
        self.expander.successors.absorb_stop(attempt, &mut soup).map_err(|halt| self.halt(halt)).ok()?;
        self.state_of(&mut soup)
    }

    /// The state that a soup comes to, if that is within the limits. No channel may be served.
    pub fn state_of(&mut self, soup: &mut Soup) -> Option<u32> {
        self.expander.successors.machine.work += soup.atoms.len();
        let found = self.expander.arrive(&self.visited, soup).and_then(|arrival| self.number(&arrival, &[]));
        found.map_err(|halt| self.halt(halt)).ok()
    }

    pub fn soup(&self, state: u32) -> Soup {
        let mut soup = Soup::default();
        self.visited.load(&self.expander.successors.machine.store, &self.expander.verbatim, state, &mut soup);
        soup
    }

    fn allowance(&self) -> Result<Allowance, Halt> {
        let machine = &self.expander.successors.machine;
        let bytes = self.settings.max_bytes.saturating_sub(self.visited.bytes() + self.graph.bytes());
        // States that keep growing would use up the whole budget, for minutes, on a few thousand of them.
        let earned =
            FREE_WORK + self.settings.max_work / FREE_SHARE_OF_WORK + WORK_PER_STATE * self.graph.state_count();
        match self.settings.max_work.min(earned) {
            _ if machine.store.bytes + self.expander.verbatim.bytes > bytes => Err(Halt::Limit(Limit::Memory)),
            work if machine.work > work => Err(Halt::Limit(Limit::Work)),
            work => Ok(Allowance { work, bytes }),
        }
    }
}
