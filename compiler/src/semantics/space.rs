//! The states that a system can reach, found breadth first and only as far as is asked.

use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, Kind, Label};
use super::machine::canon::{self, Canon};
use super::machine::moves::Menu;
use super::machine::shape::Over;
use super::machine::soup::Soup;
use super::machine::value::Direction;
use super::observer::Exchange;
use super::system::{Choice, Halt, System};
use super::table::{Entry, Table};
use super::{ERROR_STATUS, Limit, Settings};
use crate::term::{Calculus, Proc};

const STATES_BETWEEN_REPORTS: u32 = 1 << 10;

pub struct Space<'a, C: Calculus> {
    pub system: System<'a, C>,
    pub graph: Graph,
    pub processes: Vec<Proc<'a, C>>,
    /// The state of each of the `processes`.
    pub roots: Vec<u32>,
    canon: Canon,
    /// It has the canonical key of each state. One that was found by a step that makes no names has
    /// its plain key too, and keeps those names: other such steps then find it cheaply.
    table: Table,
    /// By state, the key that it is expanded from.
    entries: Vec<Entry>,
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
}

impl<'a, C: Calculus> Space<'a, C> {
    pub fn new(system: System<'a, C>, processes: &[Proc<'a, C>], settings: &Settings) -> Self {
        let mut space = Space {
            system,
            graph: Graph::default(),
            processes: processes.to_vec(),
            roots: Vec::new(),
            canon: Canon::default(),
            table: Table::default(),
            entries: Vec::new(),
            messages: FxHashMap::default(),
            frontier: 0,
            settings: settings.clone(),
            stopped: None,
            unknown: None,
        };
        space.restart();
        space
    }

    fn restart(&mut self) {
        (self.graph, self.table, self.entries, self.messages) = Default::default();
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
            let root = self.find(&soup).unwrap_or_else(|| self.insert(&soup, false));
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

    /// The edges of any state, out of turn. The system must not be eager.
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
        self.system.machine.work += soup.atoms.len();
        let found = self.system.absorb_stop(attempt, &mut soup).and_then(|()| self.add(&mut soup, false));
        found.map_err(|halt| self.halt(halt)).ok()
    }

    pub fn soup(&self, state: u32) -> Soup {
        let mut soup = Soup::default();
        self.load(state, &mut soup);
        soup
    }

    fn load(&self, state: u32, soup: &mut Soup) {
        canon::decode(&self.system.machine.store, self.table.key(self.entries[state as usize]), soup);
    }

    /// If `soup` is this state: the soup of the state, with the sites and actors of `soup`.
    pub fn recognise(&mut self, soup: &Soup, state: u32) -> Option<Soup> {
        if self.table.get(self.canon.plain_key(soup)) != Some(state) && self.find(soup) != Some(state) {
            return None;
        }
        let (mut own, theirs) = (self.soup(state), self.canon.last_order().to_vec());
        let mut order = Vec::from_iter(0..own.atoms.len());
        if self.canon.last_key() != self.table.key(self.entries[state as usize]) {
            self.canon.key(&own);
            order.copy_from_slice(self.canon.last_order());
        }
        for (index, their_index) in order.into_iter().zip(theirs) {
            own.atoms[index] = own.atoms[index].standing_for(&soup.atoms[their_index]);
        }
        Some(own)
    }

    fn find(&mut self, soup: &Soup) -> Option<u32> {
        self.table.get(self.canon.key(soup))
    }

    /// Adds the state that `find` has just missed. To keep its names, it must be in plain order.
    fn insert(&mut self, soup: &Soup, keeps_names: bool) -> u32 {
        let state = self.graph.add_state();
        let canonical = self.table.insert(self.canon.last_key(), state);
        self.entries.push(if keeps_names { self.table.insert(self.canon.plain_key(soup), state) } else { canonical });
        state
    }

    /// The number of the state that an unsettled soup comes to.
    fn add(&mut self, soup: &mut Soup, mut keeps_names: bool) -> Result<u32, Halt> {
        if self.system.eager {
            self.system.settle(soup)?;
            keeps_names = false;
        }
        if keeps_names {
            if let Some(state) = self.table.get(self.canon.plain_key(soup)) {
                return Ok(state);
            }
            soup.atoms = self.canon.last_order().iter().map(|&index| soup.atoms[index]).collect();
        }
        // Most steps lead to a known state as they stand, and then there is nothing to collect.
        let mut found = self.find(soup);
        if found.is_none() && !self.system.eager && self.system.settle(soup)? {
            (found, keeps_names) = (self.find(soup), false);
        }
        match found {
            Some(state) => Ok(state),
            None if self.entries.len() >= self.settings.max_states => {
                Err(Halt::Limit(Limit::States(self.settings.max_states)))
            }
            None => Ok(self.insert(soup, keeps_names)),
        }
    }

    fn check_budget(&self) -> Result<(), Halt> {
        let machine = &self.system.machine;
        if machine.store.bytes + self.table.bytes() + size_of_val(&*self.entries) + self.graph.bytes()
            > self.settings.max_bytes
        {
            return Err(Halt::Limit(Limit::Memory));
        }
        if machine.work > self.settings.max_work {
            return Err(Halt::Limit(Limit::Work));
        }
        Ok(())
    }

    fn expand(&mut self, state: u32, Scratch { menu, choices, next, edges }: &mut Scratch) -> Result<(), Halt> {
        if let Some(progress) = self.settings.progress.as_ref().filter(|_| state.is_multiple_of(STATES_BETWEEN_REPORTS))
        {
            progress(Some(self.entries.len()));
        }
        edges.clear();
        self.load(state, &mut menu.soup);
        let name_count = menu.soup.name_count;
        let kind = self.system.kind(&menu.soup);
        match kind {
            Kind::Unexplored => self.unknown = self.system.reason(&menu.soup).map(Limit::Unbounded),
            Kind::Failed => {
                self.system.machine.end(next, Over::Exited(ERROR_STATUS));
                edges.push(Edge { label: self.graph.add_label(Label::Error), target: self.add(next, false)? });
            }
            _ => {}
        }
        if let Some(observer) = &mut self.system.observer {
            observer.note_state(&self.system.machine, &menu.soup);
        }
        self.system.list_choices(menu, choices)?;
        for choice in choices.drain(..) {
            self.check_budget()?;
            let label = self.graph.add_label(self.system.take(menu, &choice, next)?);
            let keeps_names = next.name_count == name_count;
            edges.push(Edge { label, target: self.add(next, keeps_names)? });
            if let Some(message) = choice.exchange.filter(|exchange| exchange.direction == Direction::Input) {
                self.messages.entry(label).or_insert(message);
            }
        }
        self.graph.define(state, kind, edges);
        Ok(())
    }
}
