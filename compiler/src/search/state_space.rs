//! The states that some processes can reach, found breadth first and only as far as is asked.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, Kind, Label, TAU};
use super::keys::atoms_of;
use super::observer::{Exchange, Observer};
use super::reduce::Hiding;
use super::settings::{SHORT_SEARCH, Settings};
use super::successors::{Choice, ERROR_STATUS, Halt, Successors};
use super::visited::Visited;
use crate::semantics::{Direction, Enabled, Ending, Limit, Soup};
use crate::session::Session;
use crate::term::{Calculus, Proc, Program};

/// For one state, whose successors' keys are held all at once.
const MAX_SHORTCUTS: usize = 256;
/// The work that any search may do, the part of its whole limit that is added to that, and what it earns with each
/// state that it finds.
const FREE_WORK: usize = 20_000_000;
const FREE_SHARE_OF_WORK: usize = 16;
const WORK_PER_STATE: usize = 4000;
const KEY_BYTES_PER_UNIT_OF_WORK: usize = 8;
const STATES_BETWEEN_REPORTS: u32 = 1 << 10;

pub struct StateSpace<'a, C: Calculus> {
    pub successors: Successors<'a, C>,
    pub graph: Graph,
    pub processes: Vec<Proc<'a, C>>,
    /// The state of each of the `processes`.
    pub roots: Vec<u32>,
    pub visited: Visited,
    /// By label, the observer's messages.
    messages: FxHashMap<u32, Box<Exchange>>,
    /// The breadth-first search has dealt with the states below this.
    frontier: u32,
    settings: Settings,
    /// What has ended the search for good.
    stopped: Option<Limit>,
    /// Why some states have no known future.
    unknown: Option<Limit>,
}

/// Buffers that outlive one expansion.
#[derive(Default)]
struct Scratch {
    enabled: Enabled,
    choices: Vec<Choice>,
    next: Soup,
    edges: Vec<Edge>,
    /// The atoms of the state, if it has a verbatim key.
    atoms: Vec<u32>,
    /// For each choice whose effect is remembered, the verbatim key after it, as a part of `keys`.
    shortcuts: Vec<Option<Range<usize>>>,
    keys: Vec<u8>,
}

impl<'a, C: Calculus> StateSpace<'a, C> {
    pub fn new(successors: Successors<'a, C>, processes: &[Proc<'a, C>], settings: &Settings) -> Self {
        let mut space = StateSpace {
            successors,
            graph: Graph::default(),
            processes: processes.to_vec(),
            roots: Vec::new(),
            visited: Visited::default(),
            messages: FxHashMap::default(),
            frontier: 0,
            settings: settings.clone(),
            stopped: None,
            unknown: None,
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
        !self.successors.reductions.late_errors
            && self.graph.states().any(|state| self.graph.kind(state) == Kind::Failed)
    }

    fn restart(&mut self) {
        (self.graph, self.visited, self.messages) = Default::default();
        (self.roots, self.frontier, self.unknown) = (Vec::new(), 0, None);
        let mut soup = Soup::default();
        for process in self.processes.clone() {
            match self.successors.start(&process, &mut soup) {
                Ok(()) => {}
                Err(Halt::Rival) => return self.halt(Halt::Rival),
                Err(Halt::Limit(limit)) => {
                    let reason = self.successors.machine.store.add_text(&limit.to_string());
                    self.successors.machine.end(&mut soup, Ending::Unknown(reason));
                    self.stopped = Some(limit);
                }
            }
            let root = self.visited.find(&soup).unwrap_or_else(|| self.insert(None));
            self.roots.push(root);
        }
    }

    fn halt(&mut self, halt: Halt) {
        match halt {
            Halt::Limit(limit) => self.stopped = Some(limit),
            Halt::Rival => {
                self.successors.machine.presumes_servers = false;
                self.restart();
            }
        }
    }

    pub fn observer(&self) -> Option<&Observer> {
        self.successors.observer.as_ref()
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
        let mut scratch = Scratch::default();
        while !self.is_finished() && self.graph.state_count() <= bound {
            match self.expand(self.frontier, &mut scratch) {
                Ok(()) => self.frontier += 1,
                Err(halt) => self.halt(halt),
            }
        }
    }

    /// The edges of any state, out of turn. No channel may be served, or the search could restart.
    pub fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        if !self.graph.is_explored(state) && self.stopped.is_none() {
            self.expand(state, &mut Scratch::default()).unwrap_or_else(|halt| self.halt(halt));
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
        let attempt = self.messages[&label].post(&mut self.successors.machine, &mut soup);
        self.successors.absorb_stop(attempt, &mut soup).map_err(|halt| self.halt(halt)).ok()?;
        self.state_of(&mut soup)
    }

    /// The state that a soup comes to, if that is within the limits. No channel may be served.
    pub fn state_of(&mut self, soup: &mut Soup) -> Option<u32> {
        self.successors.machine.work += soup.atoms.len();
        self.add(soup, None).map_err(|halt| self.halt(halt)).ok()
    }

    pub fn soup(&self, state: u32) -> Soup {
        let mut soup = Soup::default();
        self.visited.load(&self.successors.machine.store, state, &mut soup);
        soup
    }

    fn insert(&mut self, verbatim_key: Option<&[u8]>) -> u32 {
        self.visited.insert(verbatim_key);
        self.graph.add_state()
    }

    /// The number of the state that an unsettled soup comes to.
    fn add(&mut self, soup: &mut Soup, mut verbatim_key: Option<&[u8]>) -> Result<u32, Halt> {
        if self.successors.hides_steps() {
            self.successors.settle(soup)?;
        }
        // Most steps lead to a known state as they stand, and then there is nothing to reduce.
        let mut found = self.visited.find(soup);
        if found.is_none() && !self.successors.hides_steps() && self.successors.settle(soup)? {
            (found, verbatim_key) = (self.visited.find(soup), None);
        }
        match found {
            Some(state) => Ok(state),
            None if self.graph.state_count() >= self.settings.max_states => {
                Err(Halt::Limit(Limit::States(self.settings.max_states)))
            }
            None => Ok(self.insert(verbatim_key)),
        }
    }

    /// As `add`, for the soup with this verbatim key.
    fn add_verbatim(&mut self, key: &[u8], buffer: &mut Soup) -> Result<u32, Halt> {
        self.successors.machine.work += key.len() / KEY_BYTES_PER_UNIT_OF_WORK;
        if let Some(state) = self.visited.by_verbatim_key.get(key) {
            return Ok(state);
        }
        self.visited.verbatim.decode(key, buffer);
        self.successors.machine.work += buffer.atoms.len();
        self.add(buffer, Some(key))
    }

    fn check_budget(&self) -> Result<(), Halt> {
        let machine = &self.successors.machine;
        if machine.store.bytes + self.visited.bytes() + self.graph.bytes() > self.settings.max_bytes {
            return Err(Halt::Limit(Limit::Memory));
        }
        // States that keep growing would use up the whole budget, for minutes, on a few thousand of them.
        let earned =
            FREE_WORK + self.settings.max_work / FREE_SHARE_OF_WORK + WORK_PER_STATE * self.graph.state_count();
        if machine.work > self.settings.max_work.min(earned) {
            return Err(Halt::Limit(Limit::Work));
        }
        Ok(())
    }

    fn expand(&mut self, state: u32, scratch: &mut Scratch) -> Result<(), Halt> {
        let Scratch { enabled, choices, next, edges, atoms, shortcuts, keys } = scratch;
        if let Some(progress) = self.settings.progress.as_ref().filter(|_| state.is_multiple_of(STATES_BETWEEN_REPORTS))
        {
            progress(Some(self.graph.state_count()));
        }
        edges.clear();
        self.visited.load(&self.successors.machine.store, state, &mut enabled.soup);
        let (kind, name_count) = (self.successors.kind(&enabled.soup), enabled.soup.name_count);
        match kind {
            Kind::Unexplored => self.unknown = self.successors.reason(&enabled.soup).map(Limit::Unbounded),
            Kind::Failed => {
                self.successors.machine.end(next, Ending::Exited(ERROR_STATUS));
                edges.push(Edge { label: self.graph.add_label(Label::Error), target: self.add(next, None)? });
            }
            _ => {}
        }
        if let Some(observer) = &mut self.successors.observer {
            observer.note_state(&self.successors.machine, &enabled.soup);
        }
        self.successors.list_choices(enabled, choices)?;

        atoms.clear();
        atoms.extend(atoms_of(self.visited.verbatim_key(state).unwrap_or_default()));
        keys.clear();
        shortcuts.clear();
        for choice in choices.iter().take(MAX_SHORTCUTS) {
            let start = keys.len();
            shortcuts.push(self.visited.verbatim.key_after(atoms, choice.step, keys).map(|()| start..keys.len()));
        }
        self.visited.by_verbatim_key.prefetch(shortcuts.iter().flatten().map(|part| &keys[part.clone()]));

        for (index, choice) in choices.drain(..).enumerate() {
            self.check_budget()?;
            if let Some(Some(part)) = shortcuts.get(index) {
                edges.push(Edge { label: TAU, target: self.add_verbatim(&keys[part.clone()], next)? });
                continue;
            }
            let label = self.graph.add_label(self.successors.take(enabled, &choice, next)?);
            let keeps_names = !self.successors.hides_steps()
                && next.name_count == name_count
                && !enabled.has_copies()
                && matches!(self.successors.kind(next), Kind::Ordinary | Kind::Spinning);
            let target = if keeps_names {
                self.visited.verbatim.learn(
                    atoms,
                    choice.step,
                    &enabled.spent(&self.successors.machine, choice.step),
                    next,
                );
                let key = self.visited.verbatim.key(next);
                self.add_verbatim(&key, next)?
            } else {
                self.add(next, None)?
            };
            edges.push(Edge { label, target });
            if let Some(message) = choice.exchange.filter(|exchange| exchange.direction == Direction::Input) {
                self.messages.entry(label).or_insert(message);
            }
        }
        self.graph.define(state, kind, edges);
        Ok(())
    }
}
