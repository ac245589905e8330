//! Works out the edges of a state, without changing the graph. So several threads can, each with a fork of its own.

use std::ops::Range;

use super::graph::{Graph, Kind, Label, TAU};
use super::keys::{Canoniser, VerbatimKeys, atoms_of};
use super::observer::{Exchange, Observer, held};
use super::successors::{Choice, ERROR_STATUS, Halt, Successors};
use super::visited::{Newcomer, Visited};
use crate::semantics::{Direction, Enabled, Ending, Limit, Soup};
use crate::term::Calculus;

/// For one state, whose successors' keys are held all at once.
const MAX_SHORTCUTS: usize = 256;
const KEY_BYTES_PER_UNIT_OF_WORK: usize = 8;

/// What has been found so far.
#[derive(Clone, Copy)]
pub struct Known<'k> {
    pub graph: &'k Graph,
    pub visited: &'k Visited,
}

/// What an expander may have used up by the end of a state.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub work: usize,
    pub bytes: usize,
}

/// The state that a soup comes to.
pub enum Arrival {
    State(u32),
    New(Newcomer),
}

/// Each but the first holds an index into the list of that name.
#[derive(Clone, Copy)]
pub enum Target {
    State(u32),
    Newcomers(u32),
    /// No state has this verbatim key, though one may be the same state.
    Keys(u32),
}

/// The edges of some states, before their labels and targets have numbers.
#[derive(Default)]
pub struct Expansions {
    pub edges: Vec<(u32, Target)>,
    /// For each edge whose label the graph lacks: its index, its label, and the observer's message if it is one.
    pub labels: Vec<(usize, Label, Option<Box<Exchange>>)>,
    pub newcomers: Vec<Newcomer>,
    keys: Vec<Range<usize>>,
    key_bytes: Vec<u8>,
    bytes: usize,
}

/// One state's part of some [`Expansions`].
pub struct Expanded {
    pub kind: Kind,
    pub edges: Range<usize>,
}

impl Expansions {
    pub fn clear(&mut self) {
        self.edges.clear();
        self.labels.clear();
        self.newcomers.clear();
        self.keys.clear();
        self.key_bytes.clear();
        self.bytes = 0;
    }

    pub fn key(&self, index: u32) -> &[u8] {
        &self.key_bytes[self.keys[index as usize].clone()]
    }

    pub fn key_count(&self) -> u32 {
        self.keys.len() as u32
    }

    pub fn keys_of(&self, state: &Expanded) -> impl Iterator<Item = u32> {
        let targets = self.edges[state.edges.clone()].iter();
        targets.filter_map(|&(_, target)| if let Target::Keys(index) = target { Some(index) } else { None })
    }

    fn by_key(&mut self, visited: &Visited, key: &[u8]) -> Target {
        visited.by_verbatim_key.get(key).map_or_else(
            || {
                self.keys.push(self.key_bytes.len()..self.key_bytes.len() + key.len());
                self.key_bytes.extend(key);
                self.bytes += key.len();
                Target::Keys(self.key_count() - 1)
            },
            Target::State,
        )
    }

    fn by_arrival(&mut self, arrival: Arrival) -> Target {
        match arrival {
            Arrival::State(state) => Target::State(state),
            Arrival::New(newcomer) => {
                self.bytes += newcomer.canonical_key.len();
                self.newcomers.push(newcomer);
                Target::Newcomers(self.newcomers.len() as u32 - 1)
            }
        }
    }

    fn add(&mut self, graph: &Graph, label: Label, message: Option<Box<Exchange>>, target: Target) {
        let number = if label == Label::Tau { Some(TAU as usize) } else { graph.labels.get_index_of(&label) };
        if number.is_none() {
            self.labels.push((self.edges.len(), label, message));
        }
        self.edges.push((number.unwrap_or_default() as u32, target));
    }
}

pub struct Expander<'a, C: Calculus> {
    pub successors: Successors<'a, C>,
    pub verbatim: VerbatimKeys,
    pub canoniser: Canoniser,
    scratch: Option<Box<Scratch>>,
}

/// Buffers that outlive one expansion.
#[derive(Default)]
struct Scratch {
    enabled: Enabled,
    choices: Vec<Choice>,
    next: Soup,
    /// The atoms of the state, if it has a verbatim key.
    atoms: Vec<u32>,
    /// For each choice whose effect is remembered, the verbatim key after it, as a part of `keys`.
    shortcuts: Vec<Option<Range<usize>>>,
    keys: Vec<u8>,
}

impl<'a, C: Calculus> Expander<'a, C> {
    pub fn new(successors: Successors<'a, C>, verbatim: VerbatimKeys) -> Self {
        Expander { successors, verbatim, canoniser: Canoniser::default(), scratch: None }
    }

    pub fn fork(&self) -> Self {
        Expander::new(self.successors.fork(), self.verbatim.fork())
    }

    /// Whether this fork has met something that its parent must know of, such as a new shape. Its results since then
    /// hold numbers that mean nothing to the parent.
    pub fn has_outgrown(&self, parent: &Self) -> bool {
        let sizes = |expander: &Self| {
            let Successors { machine, observer, .. } = &expander.successors;
            (machine.store.bytes, expander.verbatim.atom_count(), observer.as_ref().map(Observer::findings))
        };
        sizes(self) != sizes(parent)
    }

    /// The state that an unsettled soup comes to.
    pub fn arrive(&mut self, visited: &Visited, soup: &mut Soup) -> Result<Arrival, Halt> {
        if self.successors.hides_steps() {
            self.successors.settle(soup)?;
            return Ok(self.arrive_settled(visited, soup));
        }
        self.arrive_lazily(visited, soup, false)
    }

    /// Most steps lead to a known state as they stand, and then there is nothing to reduce.
    fn arrive_lazily(&mut self, visited: &Visited, soup: &mut Soup, is_verbatim: bool) -> Result<Arrival, Halt> {
        Ok(match self.arrive_settled(visited, soup) {
            Arrival::New(_) if self.successors.settle(soup)? => self.arrive_settled(visited, soup),
            Arrival::New(newcomer) => Arrival::New(Newcomer { is_verbatim, ..newcomer }),
            known => known,
        })
    }

    pub fn arrive_settled(&mut self, visited: &Visited, soup: &Soup) -> Arrival {
        if let Some(state) = visited.by_canonical_key.get(self.canoniser.key(soup)) {
            return Arrival::State(state);
        }
        let (canonical_key, is_regular) = (self.canoniser.last_key().into(), self.canoniser.had_ties);
        Arrival::New(Newcomer { canonical_key, is_regular, is_verbatim: false })
    }

    /// As `arrive`, for the soup with this verbatim key.
    pub fn arrive_by_key(&mut self, visited: &Visited, key: &[u8]) -> Result<Arrival, Halt> {
        let mut scratch = self.scratch.take().unwrap_or_default();
        self.verbatim.decode(key, &mut scratch.next);
        self.successors.machine.work += scratch.next.atoms.len();
        let arrival = self.arrive_lazily(visited, &mut scratch.next, true);
        self.scratch = Some(scratch);
        arrival
    }

    pub fn expand(
        &mut self,
        known: Known,
        state: u32,
        allowance: Allowance,
        out: &mut Expansions,
    ) -> Result<Expanded, Halt> {
        let (mut scratch, first) = (self.scratch.take().unwrap_or_default(), out.edges.len());
        known.visited.load(&self.successors.machine.store, &self.verbatim, state, &mut scratch.enabled.soup);
        let kind = self.successors.kind(&scratch.enabled.soup);
        if kind == Kind::Failed {
            self.successors.machine.end(&mut scratch.next, Ending::Exited(ERROR_STATUS));
            let target = out.by_arrival(self.arrive_settled(known.visited, &scratch.next));
            out.add(known.graph, Label::Error, None, target);
        }
        self.take_choices(known, state, allowance, &mut scratch, out)?;
        self.scratch = Some(scratch);
        Ok(Expanded { kind, edges: first..out.edges.len() })
    }

    fn take_choices(
        &mut self,
        Known { graph, visited }: Known,
        state: u32,
        allowance: Allowance,
        Scratch { enabled, choices, next, atoms, shortcuts, keys }: &mut Scratch,
        out: &mut Expansions,
    ) -> Result<(), Halt> {
        let name_count = enabled.soup.name_count;
        if let Some(observer) = &mut self.successors.observer {
            observer.note_state(&self.successors.machine, &enabled.soup);
        }
        // What a renaming does depends on the whole state.
        let is_renamed = self.successors.renames && !held(&self.successors.machine, &enabled.soup).is_empty();
        self.successors.list_choices(enabled, visited.is_regular(state), choices)?;

        atoms.clear();
        atoms.extend(atoms_of(visited.verbatim_key(state).filter(|_| !is_renamed).unwrap_or_default()));
        keys.clear();
        shortcuts.clear();
        for choice in choices.iter().take(MAX_SHORTCUTS) {
            let start = keys.len();
            shortcuts.push(self.verbatim.key_after(atoms, choice.step, keys).map(|()| start..keys.len()));
        }
        visited.by_verbatim_key.prefetch(shortcuts.iter().flatten().map(|part| &keys[part.clone()]));
        self.successors.machine.work += keys.len() / KEY_BYTES_PER_UNIT_OF_WORK;

        for (index, choice) in choices.drain(..).enumerate() {
            if let Some(Some(part)) = shortcuts.get(index) {
                let target = out.by_key(visited, &keys[part.clone()]);
                out.edges.push((TAU, target));
                continue;
            }
            self.check(allowance, out)?;
            let label = self.successors.take(enabled, &choice, next)?;
            let keeps_names = !self.successors.hides_steps()
                && !is_renamed
                && next.name_count == name_count
                && !enabled.has_copies()
                && matches!(self.successors.kind(next), Kind::Ordinary | Kind::Spinning);
            let target = if let Label::Renaming(..) = label {
                out.by_arrival(self.arrive_settled(visited, next))
            } else if keeps_names {
                self.verbatim.learn(atoms, choice.step, &enabled.spent(&self.successors.machine, choice.step), next);
                out.by_key(visited, &self.verbatim.key(next))
            } else {
                out.by_arrival(self.arrive(visited, next)?)
            };
            out.add(graph, label, choice.exchange.filter(|one| one.label.direction == Direction::Input), target);
        }
        Ok(())
    }

    fn check(&self, allowance: Allowance, out: &Expansions) -> Result<(), Halt> {
        let machine = &self.successors.machine;
        if machine.store.bytes + self.verbatim.bytes + out.bytes > allowance.bytes {
            return Err(Halt::Limit(Limit::Memory));
        }
        if machine.work > allowance.work { Err(Halt::Limit(Limit::Work)) } else { Ok(()) }
    }
}
