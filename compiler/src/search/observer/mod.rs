//! The partner on the global channels, which turns early transitions into a plain labelled graph.
//!
//! The observer keeps the names that it learns in registers, and a label says which register takes a new one. It has
//! two kinds of [`Memory`].

mod exchange;
mod instances;
mod items;
mod mentions;
mod menu;
mod renaming;
mod skeletons;
pub mod templates;
mod vocabulary;

pub use exchange::Exchange;
pub use instances::find_under_any_instance;
pub use mentions::Mentions;
pub use renaming::standardise;
pub use vocabulary::Vocabulary;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graph::{Alias, Message, Word, show};
use crate::semantics::{Direction, Limit, Machine, OfferRef, Register, Soup, Value};
use crate::session::Catalogue;
use crate::term::formula::RUNS;
use crate::term::{Calculus, Var};
use exchange::Item;
use items::Scene;
use skeletons::Skeleton;

const MAX_CAPACITY_FOR_TRACES: u32 = 6;
const WORK_PER_EXCHANGE: usize = 16;

/// Why an observer that has met an abstraction proves nothing.
pub fn abstraction_crosses() -> Limit {
    Limit::Unbounded("an abstraction crosses a global channel, and no finite test covers all its uses".into())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    /// So many registers for each sort, filled in turn. Two processes then give the same label to the same new name,
    /// though each has dropped different old ones. When all are full the observer may overwrite any, and the name that
    /// was there becomes private to the process. That is a real observer, so every difference that it sees is real. It
    /// sees them all if it never fills up, or if it always has registers that neither process holds.
    Bounded(u32),
    /// It remembers just the names that the process holds, since any other is as good as new. Nothing is lost, but the
    /// labels of two processes cannot be compared as they stand.
    Held,
}

#[derive(Clone)]
pub struct Observer {
    vocabulary: Arc<Vocabulary>,
    memory: Memory,
    /// A translation has pointers where its source has abstractions, so those cannot be compared.
    takes_abstractions: bool,
    globals: FxHashMap<Var, u32>,
    /// For each sort, the global channels and the sample data that have it.
    constants: FxHashMap<u32, Vec<Value>>,
    /// By the sort of a channel and a position in its messages. `None` if there are too many.
    skeletons: FxHashMap<(u32, usize), Option<Arc<[Skeleton]>>>,
    pub has_met_abstraction: bool,
    pub has_overwritten: bool,
    /// The most registers of one sort that a state has held, and the most values in one message.
    most_held: u32,
    widest: u32,
}

impl Observer {
    pub const FIRST_CAPACITY: u32 = 3;

    /// `channels` are the program's global channels. Those that the vocabulary lacks stay hidden.
    pub fn new(
        session: &Catalogue,
        channels: &[Var],
        vocabulary: &Arc<Vocabulary>,
        memory: Memory,
        takes_abstractions: bool,
    ) -> Observer {
        let all = Var::WORLD.iter().map(|(var, _)| var).chain(channels);
        let sorts = FxHashMap::from_iter(vocabulary.sorting.channels());
        let sorted = all.filter_map(|&var| Some((var, *sorts.get(session.name(var))?)));
        let globals = FxHashMap::from_iter(sorted);
        Observer {
            vocabulary: Arc::clone(vocabulary),
            memory,
            takes_abstractions,
            globals,
            constants: FxHashMap::default(),
            skeletons: FxHashMap::default(),
            has_met_abstraction: false,
            has_overwritten: false,
            most_held: 0,
            widest: 0,
        }
    }

    pub fn channels(&self) -> impl Iterator<Item = Var> {
        self.globals.keys().copied()
    }

    /// It changes whenever the observer has noted something that a search may ask about.
    pub fn findings(&self) -> impl PartialEq + use<> {
        let tables = [self.constants.len(), self.skeletons.len()];
        (tables, self.has_met_abstraction, self.has_overwritten, self.most_held, self.widest)
    }

    /// Why what it has seen proves nothing, even of a whole graph.
    pub fn doubt(&self) -> Option<Limit> {
        self.has_met_abstraction.then(abstraction_crosses)
    }

    pub fn alias(&self, register: Register) -> Alias {
        self.vocabulary.alias(register)
    }

    fn capacity(&self) -> u32 {
        if let Memory::Bounded(capacity) = self.memory { capacity } else { u32::MAX }
    }

    pub fn is_sorted(&self) -> bool {
        self.vocabulary.is_sorted
    }

    /// A larger capacity, if these observers may have missed a difference between states for want of registers. They
    /// cannot have if there is room for the names of both, and for a whole message of new ones.
    pub fn capacity_needed(observers: &[&Observer]) -> Option<u32> {
        let needed = observers.iter().map(|observer| 2 * observer.most_held + observer.widest).max()?;
        observers.iter().any(|observer| observer.has_overwritten && observer.capacity() < needed).then_some(needed)
    }

    /// As [`Observer::capacity_needed`], for a relation between traces. After a trace a process is in a whole set of
    /// states, which together can hold any number of names. So no capacity is enough once a register is overwritten,
    /// unless a simulation shows the relation.
    pub fn capacity_needed_for_traces(
        observers: &[&Observer],
        is_simulated: impl FnOnce() -> bool,
    ) -> Result<Option<u32>, Limit> {
        let Some(full) = observers.iter().find(|observer| observer.has_overwritten) else { return Ok(None) };
        match full.capacity() {
            _ if is_simulated() => Ok(Observer::capacity_needed(observers)),
            ..MAX_CAPACITY_FOR_TRACES => Ok(Some(MAX_CAPACITY_FOR_TRACES)),
            _ => Err(Limit::Unbounded(
                "the processes exchange many new names, and no simulation covers all their traces".into(),
            )),
        }
    }

    pub fn note_state<C: Calculus>(&mut self, machine: &Machine<C>, soup: &Soup) {
        let held = held(machine, soup);
        let most = held.chunk_by(|one, other| one.sort == other.sort).map(<[_]>::len).max();
        self.most_held = self.most_held.max(most.unwrap_or(0) as u32);
    }

    /// The ways to take an open offer.
    pub fn exchanges<C: Calculus>(
        &mut self,
        machine: &mut Machine<C>,
        soup: &Soup,
        offer: OfferRef,
        direction: Direction,
        channel: Value,
    ) -> Result<Vec<Exchange>, Limit> {
        let sort = match channel {
            Value::Known(register) => register.sort,
            Value::Global(var, _) if self.globals.contains_key(&var) => self.globals[&var],
            _ => return Ok(Vec::new()),
        };
        let (arity, payload) = (machine.offer(soup, offer).arity, machine.payload(soup, offer));
        let sorts = Vec::from_iter((0..arity as usize).map(|position| self.vocabulary.sorting.carried(sort, position)));
        let scene = &mut Scene { machine, soup, mentioned: Vec::from_iter(Item::Value(channel).register()) };
        let (messages, can_run) = match direction {
            Direction::Output => self.outputs(scene, &sorts, &payload)?,
            Direction::Input => (self.inputs(scene, sort, &sorts)?, false),
        };
        let mut exchanges = Vec::new();
        for items in messages {
            for runs in 0..if can_run { RUNS.len() } else { 1 } {
                let (label, counts) =
                    (self.label(machine, direction, channel, &items, runs), self.memory != Memory::Held);
                machine.work += WORK_PER_EXCHANGE + items.len().saturating_sub(sorts.len());
                let is_doubtful =
                    |word: &Word| matches!(word, Word::Head(head) if self.vocabulary.menu().is_doubtful(head));
                let is_doubtful = direction == Direction::Input && label.values.iter().any(is_doubtful);
                exchanges.push(Exchange { channel, items: items.clone(), counts, is_doubtful, label });
            }
        }
        Ok(exchanges)
    }

    fn label<C: Calculus>(
        &self,
        machine: &Machine<C>,
        direction: Direction,
        channel: Value,
        items: &[Item],
        runs: usize,
    ) -> Message {
        let word = |item: Item| match item {
            Item::Value(Value::Known(register)) => Word::Known(self.alias(register)),
            Item::Value(Value::Closure(..)) => Word::Code,
            Item::Value(value) => Word::Constant(show(machine, value, |_| None).into()),
            Item::Head(build) => Word::Head(machine.head(build)),
            Item::Fresh(register) => Word::Fresh(self.alias(register)),
            Item::Probe(register) => Word::Probe(self.alias(register)),
        };
        Message {
            channel: word(Item::Value(channel)),
            direction,
            values: items.iter().copied().map(word).collect(),
            runs,
        }
    }
}

/// The registers whose names a state holds, in order.
pub fn held<C: Calculus>(machine: &Machine<C>, soup: &Soup) -> Vec<Register> {
    let all = soup.atoms.iter().flat_map(|atom| &machine.store.shape(atom.shape).facts.registers);
    let mut held = Vec::from_iter(all.copied());
    held.sort_unstable();
    held.dedup();
    held
}
