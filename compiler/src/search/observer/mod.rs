//! The partner on the global channels, which turns early transitions into a plain labelled graph.
//!
//! Two processes must give the same label to the same new name, though each has forgotten different
//! old ones. So the observer keeps the names in a few registers, and a label says which register
//! takes a new name. When all are full it may overwrite any, and the name that was there becomes
//! private to the process. That is a real observer, so every difference that it sees is real. It
//! sees them all if it never fills up, or if it always has registers that neither process holds.

mod exchange;
mod instances;
mod vocabulary;

pub use exchange::Exchange;
pub use instances::find_under_any_instance;
pub use vocabulary::{Mentions, Vocabulary};

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::show;
use crate::semantics::{Counter, Direction, Limit, Machine, OfferRef, Register, Soup, Value};
use crate::session::Session;
use crate::sorts::{Sort, UNSORTED};
use crate::term::{Calculus, Var};
use exchange::Item;

/// Exchanges for one offer.
const MAX_EXCHANGES: usize = 100_000;
const MAX_CAPACITY_FOR_TRACES: u32 = 6;
const WORK_PER_EXCHANGE: usize = 16;
/// What a label says of a received abstraction, by how many copies of it the observer runs.
const RUNS: [&str; 3] = ["", " run once", " run twice"];

/// Why an observer that has met an abstraction proves nothing.
pub fn abstraction_crosses() -> Limit {
    Limit::Unbounded("an abstraction crosses a global channel, and no finite test covers all its uses".into())
}

pub struct Observer {
    vocabulary: Rc<Vocabulary>,
    /// Registers for each sort.
    capacity: u32,
    /// A translation has pointers where its source has abstractions, so those cannot be compared.
    takes_abstractions: bool,
    globals: FxHashMap<Var, u32>,
    /// For each sort, the global channels and the sample data that have it.
    constants: FxHashMap<u32, Vec<Value>>,
    pub has_met_abstraction: bool,
    has_overwritten: bool,
    /// The most registers of one sort that a state has held, and the most values in one message.
    most_held: u32,
    widest: u32,
}

impl Observer {
    pub const FIRST_CAPACITY: u32 = 3;

    /// `channels` are the program's global channels. Those that the vocabulary lacks stay hidden.
    pub fn new(
        session: &Session,
        channels: &[Var],
        vocabulary: &Rc<Vocabulary>,
        capacity: u32,
        takes_abstractions: bool,
    ) -> Observer {
        let all = Var::WORLD.iter().map(|(var, _)| var).chain(channels);
        let sorts = FxHashMap::from_iter(vocabulary.sorting.channels());
        let sorted = all.filter_map(|&var| Some((var, *sorts.get(session.name(var))?)));
        let globals = FxHashMap::from_iter(sorted);
        Observer {
            vocabulary: Rc::clone(vocabulary),
            capacity,
            takes_abstractions,
            globals,
            constants: FxHashMap::default(),
            has_met_abstraction: false,
            has_overwritten: false,
            most_held: 0,
            widest: 0,
        }
    }

    pub fn channels(&self) -> impl Iterator<Item = Var> {
        self.globals.keys().copied()
    }

    pub fn is_sorted(&self) -> bool {
        self.vocabulary.is_sorted
    }

    /// A larger capacity, if these observers may have missed a difference between states for want of registers. They
    /// cannot have if there is room for the names of both, and for a whole message of new ones.
    pub fn capacity_needed(observers: &[&Observer]) -> Option<u32> {
        let needed = observers.iter().map(|observer| 2 * observer.most_held + observer.widest).max()?;
        observers.iter().any(|observer| observer.has_overwritten && observer.capacity < needed).then_some(needed)
    }

    /// As [`Observer::capacity_needed`], for a relation between traces. After a trace a process is in a whole set of
    /// states, which together can hold any number of names. So no capacity is enough once a register is overwritten,
    /// unless a simulation shows the relation.
    pub fn capacity_needed_for_traces(
        observers: &[&Observer],
        is_simulated: impl FnOnce() -> bool,
    ) -> Result<Option<u32>, Limit> {
        let Some(full) = observers.iter().find(|observer| observer.has_overwritten) else { return Ok(None) };
        match full.capacity {
            _ if is_simulated() => Ok(Observer::capacity_needed(observers)),
            ..MAX_CAPACITY_FOR_TRACES => Ok(Some(MAX_CAPACITY_FOR_TRACES)),
            _ => Err(Limit::Unbounded(
                "the processes exchange many new names, and no simulation covers all their traces".into(),
            )),
        }
    }

    pub fn note_state<C: Calculus>(&mut self, machine: &Machine<C>, soup: &Soup) {
        let mut held =
            Vec::from_iter(soup.atoms.iter().flat_map(|atom| &machine.store.shape(atom.shape).facts.registers));
        held.sort_unstable();
        held.dedup();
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
        let abstractions = Vec::from_iter(sorts.iter().filter_map(|&sort| match &self.vocabulary.sorting[sort] {
            Sort::Abstraction(params) => Some(params.len()),
            _ => None,
        }));
        self.has_met_abstraction |= !abstractions.is_empty();
        if !abstractions.is_empty() && !self.takes_abstractions {
            return Ok(Vec::new());
        }
        self.widest = self.widest.max(arity);

        let mentioned = Vec::from_iter(payload.iter().copied().chain([channel]));
        let mut tuples = vec![Vec::new()];
        for (position, &sort) in sorts.iter().enumerate() {
            let mut longer = Vec::new();
            for tuple in &tuples {
                let options = match payload.get(position) {
                    None => self.offerings(machine, soup, sort, tuple, &mentioned),
                    Some(&name @ Value::Private(..)) => match payload[..position].iter().position(|&seen| seen == name)
                    {
                        Some(first) => Vec::from_iter(tuple[first].register().map(Value::Known).map(Item::Value)),
                        None => self.vacancies(machine, soup, sort, tuple, &mentioned).map(Item::Fresh).collect(),
                    },
                    Some(&value) => vec![Item::Value(value)],
                };
                longer.extend(options.into_iter().map(|item| [&tuple[..], &[item]].concat()));
                if longer.len() > MAX_EXCHANGES {
                    return Err(Limit::Unbounded("an exchange on a global channel has too many cases".into()));
                }
            }
            tuples = longer;
        }

        let can_run =
            direction == Direction::Output && !abstractions.is_empty() && abstractions.iter().all(|&n| n == 0);
        let mut exchanges = Vec::new();
        for items in tuples {
            for runs in 0..if can_run { RUNS.len() } else { 1 } {
                let label = self.label(machine, direction, channel, &items, runs);
                exchanges.push(Exchange { direction, channel, items: items.clone(), runs, label });
            }
        }
        machine.work += WORK_PER_EXCHANGE * exchanges.len();
        Ok(exchanges)
    }

    /// What the observer can send as a value of `sort`, after `earlier` in the same message.
    fn offerings<C: Calculus>(
        &mut self,
        machine: &mut Machine<C>,
        soup: &Soup,
        sort: u32,
        earlier: &[Item],
        mentioned: &[Value],
    ) -> Vec<Item> {
        if let Sort::Abstraction(_) = self.vocabulary.sorting[sort] {
            return self.vacancies(machine, soup, UNSORTED, earlier, mentioned).map(Item::Probe).collect();
        }
        let mut items = Vec::from_iter(self.constants(machine, sort).iter().copied().map(Item::Value));
        if let Sort::Bool = self.vocabulary.sorting[sort] {
            return items;
        }
        self.vocabulary.note_sent(sort);
        let filled = 0..filled(machine, soup, sort, earlier);
        items.extend(filled.map(|index| Item::Value(Value::Known(Register { sort, index }))));
        items.extend(self.vacancies(machine, soup, sort, earlier, mentioned).map(Item::Fresh));
        items
    }

    fn constants<C: Calculus>(&mut self, machine: &mut Machine<C>, sort: u32) -> &[Value] {
        if !self.constants.contains_key(&sort) {
            let globals = self.globals.iter().filter(|&(_, &other)| other == sort);
            let mut values = Vec::from_iter(globals.map(|(&var, _)| machine.global(var)));
            values.sort_unstable();
            for literal in self.vocabulary.samples(&self.vocabulary.sorting[sort]) {
                let datum = machine.literal(literal);
                machine.samples.insert(datum);
                values.push(datum);
            }
            self.constants.insert(sort, values);
        }
        &self.constants[&sort]
    }

    /// The registers that can take a new name.
    fn vacancies<C: Calculus>(
        &mut self,
        machine: &Machine<C>,
        soup: &Soup,
        sort: u32,
        earlier: &[Item],
        mentioned: &[Value],
    ) -> impl Iterator<Item = Register> {
        let filled = filled(machine, soup, sort, earlier);
        self.has_overwritten |= filled == self.capacity;
        let indices = if filled < self.capacity { filled..filled + 1 } else { 0..filled };
        indices.map(move |index| Register { sort, index }).filter(move |&register| {
            !mentioned.contains(&Value::Known(register)) && earlier.iter().all(|item| item.register() != Some(register))
        })
    }

    fn label<C: Calculus>(
        &self,
        machine: &Machine<C>,
        direction: Direction,
        channel: Value,
        items: &[Item],
        runs: usize,
    ) -> String {
        let name = |register: Register| self.vocabulary.register_name(register.sort, register.index);
        let word = |item: Item| match item {
            Item::Value(Value::Known(register)) => name(register),
            Item::Value(value) => show(machine, value, ""),
            Item::Fresh(register) => format!("new {}", name(register)),
            Item::Probe(register) => format!("{{ new {}!() }}", name(register)),
        };
        let sign = if direction == Direction::Output { '!' } else { '?' };
        let values = Vec::from_iter(items.iter().copied().map(word)).join(", ");
        format!("{}{sign}({values}){}", word(Item::Value(channel)), RUNS[runs])
    }
}

/// How many registers of a sort are in use, with those that `earlier` items fill.
fn filled<C: Calculus>(machine: &Machine<C>, soup: &Soup, sort: u32, earlier: &[Item]) -> u32 {
    let fresh = earlier.iter().filter_map(|item| item.fills()).filter(|register| register.sort == sort);
    fresh.map(|register| register.index + 1).fold(machine.counter(soup, Counter::Registers(sort)), u32::max)
}
