//! A graph whose states stand for all their renamings, as a plain transition system again.
//!
//! In such a graph each state numbers the observer's names for itself, and each edge says how the numbers change: it is
//! one of the history-dependent automata of Montanari and Pistore. A *view* is a state, the name that it has in each
//! register, and a count of the names in play. Views are made as they are asked for, and all use the same names, so
//! their labels can be compared. A name in play that a view does not hold is, to its process, as good as new.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::{Alias, Edge, Graph, Kind, Label, Message, Word};
use crate::semantics::{Direction, Register};

/// What it costs, against one edge.
const WORK_PER_READING: usize = 16;

/// The names of a view.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Naming {
    /// For each of the state's registers, in order.
    held: Vec<Register>,
    /// For each sort that has any in play, the next new one. The sorts are in order.
    next: Vec<Register>,
}

impl Naming {
    fn count(&self, sort: u32) -> u32 {
        self.next.iter().find(|next| next.sort == sort).map_or(0, |next| next.index)
    }

    fn fresh(&mut self, sort: u32) -> Register {
        let name = Register { sort, index: self.count(sort) };
        let position = self.next.partition_point(|next| next.sort < sort);
        self.next.retain(|next| next.sort != sort);
        self.next.insert(position, Register { index: name.index + 1, ..name });
        name
    }
}

/// One reading of a message of the graph.
#[derive(Clone)]
struct Reading {
    words: Vec<Word>,
    /// For each register that the message fills, its name.
    filled: Vec<(Register, Register)>,
    naming: Naming,
}

impl Reading {
    fn name(&self, register: Register) -> Register {
        let filled = self.filled.iter().find(|(own, _)| *own == register).map(|&(_, name)| name);
        let held = || self.naming.held.iter().filter(|name| name.sort == register.sort).nth(register.index as usize);
        filled.or_else(|| held().copied()).expect("a label names only the registers that are in use")
    }

    /// The ways to go on with one more word. The observer may send a name in play where the process sees a new one.
    fn continued(mut self, word: &Word, direction: Direction) -> Vec<Reading> {
        let mut readings = Vec::new();
        let word = match *word {
            Word::Known(alias) => Word::Known(Alias { register: self.name(alias.register), ..alias }),
            Word::Fresh(alias) | Word::Probe(alias) => {
                let sort = alias.register.sort;
                let may_be_old = direction == Direction::Input && matches!(word, Word::Fresh(_));
                for register in
                    (0..if may_be_old { self.naming.count(sort) } else { 0 }).map(|index| Register { sort, index })
                {
                    if !self.naming.held.contains(&register) && self.filled.iter().all(|&(_, name)| name != register) {
                        let mut reading = self.clone();
                        reading.filled.push((alias.register, register));
                        reading.words.push(Word::Known(Alias { register, ..alias }));
                        readings.push(reading);
                    }
                }
                let new = Alias { register: self.naming.fresh(sort), ..alias };
                self.filled.push((alias.register, new.register));
                if matches!(word, Word::Fresh(_)) { Word::Fresh(new) } else { Word::Probe(new) }
            }
            Word::Constant(_) | Word::Head(_) | Word::Code => word.clone(),
        };
        self.words.push(word);
        readings.push(self);
        readings
    }
}

/// Each label that one of the graph's is read as, with the naming after it.
type Readings = Rc<[(u32, u32)]>;

pub struct Nominal<'g> {
    graph: &'g Graph,
    /// The states that get an edge [`Label::Diverge`], or none.
    diverging: Vec<bool>,
    namings: IndexSet<Naming, FxBuildHasher>,
    /// Each is a state and a naming.
    views: IndexSet<(u32, u32), FxBuildHasher>,
    /// The edges of the views, as far as they have been asked for.
    found: Graph,
    /// By label of the graph and naming.
    readings: FxHashMap<(u32, u32), Readings>,
    /// The work that is left. Without any, the edges of further views are not known.
    pub fuel: usize,
}

impl<'g> Nominal<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let (diverging, views, found, readings) = Default::default();
        Nominal {
            graph,
            diverging,
            namings: IndexSet::from_iter([Naming::default()]),
            views,
            found,
            readings,
            fuel: usize::MAX,
        }
    }

    /// The graph must be whole.
    pub fn marking_divergence(graph: &'g Graph) -> Self {
        Nominal { diverging: graph.without_renamings().diverging(), ..Nominal::new(graph) }
    }

    /// The view of a state that holds no names.
    pub fn root(&mut self, state: u32) -> u32 {
        self.view(state, 0)
    }

    pub fn state(&self, view: u32) -> u32 {
        self.views[view as usize].0
    }

    pub fn kind(&self, view: u32) -> Kind {
        self.graph.kind(self.state(view))
    }

    pub fn label(&self, id: u32) -> &Label {
        self.found.label(id)
    }

    /// `None` if they are not known.
    pub fn edges(&mut self, view: u32) -> Option<&[Edge]> {
        if !self.found.is_explored(view) && self.kind(view) != Kind::Unexplored && self.fuel > 0 {
            let mut edges = Vec::from_iter(self.edges_with_origins(view).into_iter().map(|(edge, _)| edge));
            if self.diverging.get(self.state(view) as usize) == Some(&true) {
                edges.push(Edge { label: self.found.add_label(Label::Diverge), target: view });
            }
            self.fuel = self.fuel.saturating_sub(edges.len());
            self.found.define(view, Kind::Ordinary, &mut edges);
        }
        self.found.is_explored(view).then(|| self.found.edges(view))
    }

    /// Each edge of a view, with the edge of the graph that it reads.
    pub fn edges_with_origins(&mut self, view: u32) -> Vec<(Edge, Edge)> {
        let ((state, naming), mut edges) = (self.views[view as usize], Vec::new());
        for &origin in self.graph.edges(state) {
            for &(label, after) in self.read(origin.label, naming).iter() {
                edges.push((Edge { label, target: self.view(origin.target, after) }, origin));
            }
        }
        edges
    }

    /// Numbers the names of some views, and some others, by first occurrence, and takes the rest out of play. That is
    /// one renaming of them all, so it changes no relation between them.
    pub fn compact(&mut self, views: &mut [u32], others: &mut [Register]) {
        if self.namings.len() == 1 {
            return;
        }
        let (mut all, mut renaming) = (Naming::default(), Vec::<(Register, Register)>::new());
        let mut rename = |name: &mut Register| match renaming.iter().find(|(old, _)| old == name) {
            Some(&(_, new)) => *name = new,
            None => {
                let new = all.fresh(name.sort);
                renaming.push((std::mem::replace(name, new), new));
            }
        };
        let held = |&view: &u32| self.namings[self.views[view as usize].1 as usize].held.clone();
        let mut held = Vec::from_iter(views.iter().map(held));
        held.iter_mut().flatten().chain(others).for_each(&mut rename);
        for (view, held) in views.iter_mut().zip(held) {
            let naming = self.naming(Naming { held, next: all.next.clone() });
            *view = self.view(self.state(*view), naming);
        }
    }

    fn naming(&mut self, naming: Naming) -> u32 {
        self.namings.insert_full(naming).0 as u32
    }

    fn view(&mut self, state: u32, naming: u32) -> u32 {
        let (view, is_new) = self.views.insert_full((state, naming));
        if is_new {
            self.found.add_state();
        }
        view as u32
    }

    fn read(&mut self, label: u32, naming: u32) -> Readings {
        if let Some(known) = self.readings.get(&(label, naming)) {
            return Rc::clone(known);
        }
        let (plain, kept) = self.graph.label(label).split();
        let start = Reading { words: Vec::new(), filled: Vec::new(), naming: self.namings[naming as usize].clone() };
        let mut readings = vec![start];
        if let Label::Observed(message) = plain {
            for word in [&message.channel].into_iter().chain(&message.values) {
                readings =
                    readings.into_iter().flat_map(|reading| reading.continued(word, message.direction)).collect();
            }
        }
        self.fuel = self.fuel.saturating_sub(WORK_PER_READING * readings.len());
        let results = Rc::from_iter(readings.into_iter().map(|mut reading| {
            let held = kept.iter().map(|&register| reading.name(register)).collect();
            let label = match plain {
                Label::Observed(message) => {
                    let channel = reading.words.remove(0);
                    Label::Observed(Box::new(Message { channel, values: reading.words.into(), ..**message }))
                }
                other => other.clone(),
            };
            (self.found.add_label(label), self.naming(Naming { held, next: reading.naming.next }))
        }));
        self.readings.insert((label, naming), Rc::clone(&results));
        results
    }
}
