//! The states that a system can reach, found breadth first and only as far as is asked.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, Kind, Label, TAU};
use super::machine::moves::Menu;
use super::machine::plain;
use super::machine::shape::Over;
use super::machine::soup::Soup;
use super::machine::value::Direction;
use super::observer::Exchange;
use super::states::States;
use super::system::{Choice, Halt, System};
use super::{ERROR_STATUS, Limit, SHORT_SEARCH, Settings};
use crate::session::Session;
use crate::term::{Calculus, Proc, Program};

/// For one state, whose successors' keys are held all at once.
const MAX_SHORTCUTS: usize = 256;
/// The work that any search may do, and what it earns with each state that it finds.
const FREE_WORK: usize = 20_000_000;
const WORK_PER_STATE: usize = 4000;
const STATES_BETWEEN_REPORTS: u32 = 1 << 10;

pub struct Space<'a, C: Calculus> {
    pub system: System<'a, C>,
    pub graph: Graph,
    pub processes: Vec<Proc<'a, C>>,
    /// The state of each of the `processes`.
    pub roots: Vec<u32>,
    pub states: States,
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
    menu: Menu,
    choices: Vec<Choice>,
    next: Soup,
    edges: Vec<Edge>,
    /// The atoms of the state, if it has a plain key.
    atoms: Vec<u32>,
    /// For each choice whose effect is remembered, the plain key after it, as a part of `keys`.
    shortcuts: Vec<Option<Range<usize>>>,
    keys: Vec<u8>,
}

impl<'a, C: Calculus> Space<'a, C> {
    pub fn new(system: System<'a, C>, processes: &[Proc<'a, C>], settings: &Settings) -> Self {
        let mut space = Space {
            system,
            graph: Graph::default(),
            processes: processes.to_vec(),
            roots: Vec::new(),
            states: States::default(),
            messages: FxHashMap::default(),
            frontier: 0,
            settings: settings.clone(),
            stopped: None,
            unknown: None,
        };
        space.restart();
        space
    }

    /// The whole of a running `main` without its confluent steps, if a short search finds it.
    pub fn reduced(session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Option<Self> {
        if settings.max_states <= SHORT_SEARCH {
            return None;
        }
        let settings = settings.shortened();
        let system = System::running(session, program, &settings).reduced();
        let mut space = Space::new(system, &[program.main.unwrap_or(Proc::Nil)], &settings);
        space.grow(usize::MAX);
        // An error that comes with an administrative step may have been brought forward by the others.
        let fails = space.graph.states().any(|state| space.graph.kind(state) == Kind::Failed);
        (space.graph.is_whole() && (space.system.late_errors || !fails)).then_some(space)
    }

    fn restart(&mut self) {
        (self.graph, self.states, self.messages) = Default::default();
        (self.roots, self.frontier, self.unknown) = (Vec::new(), 0, None);
        let mut soup = Soup::default();
        for process in self.processes.clone() {
            match self.system.start(&process, &mut soup) {
                Ok(()) => {}
                Err(Halt::Rival) => return self.halt(Halt::Rival),
                Err(Halt::Limit(limit)) => {
                    let reason = self.system.machine.store.add_text(&limit.to_string());
                    self.system.machine.end(&mut soup, Over::Unknown(reason));
                    self.stopped = Some(limit);
                }
            }
            let root = self.states.find(&soup).unwrap_or_else(|| self.insert(None));
            self.roots.push(root);
        }
    }

    fn halt(&mut self, halt: Halt) {
        match halt {
            Halt::Limit(limit) => self.stopped = Some(limit),
            Halt::Rival => {
                self.system.machine.presumes_servers = false;
                self.restart();
            }
        }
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
        if self.graph.kind(state) == Kind::Unexplored && self.stopped.is_none() {
            self.expand(state, &mut Scratch::default()).unwrap_or_else(|halt| self.halt(halt));
        }
        (self.graph.kind(state) != Kind::Unexplored).then(|| self.graph.edges(state))
    }

    pub fn is_message(&self, label: u32) -> bool {
        self.messages.contains_key(&label)
    }

    /// `state` beside the observer's message with this label. The system must not be eager.
    pub fn with_message(&mut self, state: u32, label: u32) -> Option<u32> {
        if self.graph.kind(state) == Kind::Failed {
            return Some(state);
        }
        let mut soup = self.soup(state);
        let attempt = self.messages[&label].post(&mut self.system.machine, &mut soup);
        self.system.absorb_stop(attempt, &mut soup).map_err(|halt| self.halt(halt)).ok()?;
        self.state_of(&mut soup)
    }

    /// The state that a soup comes to, if that is within the limits. No channel may be served.
    pub fn state_of(&mut self, soup: &mut Soup) -> Option<u32> {
        self.system.machine.work += soup.atoms.len();
        self.add(soup, None).map_err(|halt| self.halt(halt)).ok()
    }

    pub fn soup(&self, state: u32) -> Soup {
        let mut soup = Soup::default();
        self.states.load(&self.system.machine.store, state, &mut soup);
        soup
    }

    fn insert(&mut self, plain_key: Option<&[u8]>) -> u32 {
        self.states.insert(plain_key);
        self.graph.add_state()
    }

    /// The number of the state that an unsettled soup comes to.
    fn add(&mut self, soup: &mut Soup, mut plain_key: Option<&[u8]>) -> Result<u32, Halt> {
        if self.system.eager {
            self.system.settle(soup)?;
        }
        // Most steps lead to a known state as they stand, and then there is nothing to collect.
        let mut found = self.states.find(soup);
        if found.is_none() && !self.system.eager && self.system.settle(soup)? {
            (found, plain_key) = (self.states.find(soup), None);
        }
        match found {
            Some(state) => Ok(state),
            None if self.graph.state_count() >= self.settings.max_states => {
                Err(Halt::Limit(Limit::States(self.settings.max_states)))
            }
            None => Ok(self.insert(plain_key)),
        }
    }

    /// As `add`, for the soup with this plain key.
    fn add_plain(&mut self, key: &[u8], buffer: &mut Soup) -> Result<u32, Halt> {
        self.system.machine.work += key.len() / 8;
        if let Some(state) = self.states.by_plain_key.get(key) {
            return Ok(state);
        }
        self.states.plain.decode(key, buffer);
        self.system.machine.work += buffer.atoms.len();
        self.add(buffer, Some(key))
    }

    fn check_budget(&self) -> Result<(), Halt> {
        let machine = &self.system.machine;
        if machine.store.bytes + self.states.bytes() + self.graph.bytes() > self.settings.max_bytes {
            return Err(Halt::Limit(Limit::Memory));
        }
        // States that keep growing would use up the whole budget, for minutes, on a few thousand of them.
        let earned = FREE_WORK + self.settings.max_work / 16 + WORK_PER_STATE * self.graph.state_count();
        if machine.work > self.settings.max_work.min(earned) {
            return Err(Halt::Limit(Limit::Work));
        }
        Ok(())
    }

    fn expand(&mut self, state: u32, scratch: &mut Scratch) -> Result<(), Halt> {
        let Scratch { menu, choices, next, edges, atoms, shortcuts, keys } = scratch;
        if let Some(progress) = self.settings.progress.as_ref().filter(|_| state.is_multiple_of(STATES_BETWEEN_REPORTS))
        {
            progress(Some(self.graph.state_count()));
        }
        edges.clear();
        self.states.load(&self.system.machine.store, state, &mut menu.soup);
        let (kind, name_count) = (self.system.kind(&menu.soup), menu.soup.name_count);
        match kind {
            Kind::Unexplored => self.unknown = self.system.reason(&menu.soup).map(Limit::Unbounded),
            Kind::Failed => {
                self.system.machine.end(next, Over::Exited(ERROR_STATUS));
                edges.push(Edge { label: self.graph.add_label(Label::Error), target: self.add(next, None)? });
            }
            _ => {}
        }
        if let Some(observer) = &mut self.system.observer {
            observer.note_state(&self.system.machine, &menu.soup);
        }
        self.system.list_choices(menu, choices)?;

        atoms.clear();
        atoms.extend(plain::numbers(self.states.plain_key(state).unwrap_or_default()));
        keys.clear();
        shortcuts.clear();
        for choice in choices.iter().take(MAX_SHORTCUTS) {
            let start = keys.len();
            shortcuts.push(self.states.plain.key_after(atoms, choice.step, keys).map(|()| start..keys.len()));
        }
        self.states.by_plain_key.prepare(shortcuts.iter().flatten().map(|part| &keys[part.clone()]));

        for (index, choice) in choices.drain(..).enumerate() {
            self.check_budget()?;
            if let Some(Some(part)) = shortcuts.get(index) {
                edges.push(Edge { label: TAU, target: self.add_plain(&keys[part.clone()], next)? });
                continue;
            }
            let label = self.graph.add_label(self.system.take(menu, &choice, next)?);
            let keeps_names = !self.system.eager
                && next.name_count == name_count
                && !menu.has_copies()
                && matches!(self.system.kind(next), Kind::Ordinary | Kind::Spinning);
            let target = if keeps_names {
                self.states.plain.learn(atoms, choice.step, &menu.spent(&self.system.machine, choice.step), next);
                let key = self.states.plain.key(next);
                self.add_plain(&key, next)?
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
