//! The edges that an expander has worked out, before the graph has them.

use std::ops::Range;

use super::graph::{Graph, Kind, Label, TAU};
use super::observer::Exchange;
use super::visited::Newcomer;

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
    /// Those of the keys.
    pub bytes: usize,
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

    /// `state` is the one that has the key.
    pub fn by_key(&mut self, key: &[u8], state: Option<u32>) -> Target {
        state.map_or_else(
            || {
                self.keys.push(self.key_bytes.len()..self.key_bytes.len() + key.len());
                self.key_bytes.extend(key);
                self.bytes += key.len();
                Target::Keys(self.key_count() - 1)
            },
            Target::State,
        )
    }

    pub fn by_arrival(&mut self, arrival: Arrival) -> Target {
        match arrival {
            Arrival::State(state) => Target::State(state),
            Arrival::New(newcomer) => {
                self.bytes += newcomer.canonical_key.len();
                self.newcomers.push(newcomer);
                Target::Newcomers(self.newcomers.len() as u32 - 1)
            }
        }
    }

    /// Returns the label's number, if it has one.
    pub fn add(&mut self, graph: &Graph, label: Label, message: Option<Box<Exchange>>, target: Target) -> Option<u32> {
        let number = if label == Label::Tau { Some(TAU as usize) } else { graph.labels.get_index_of(&label) };
        if number.is_none() {
            self.labels.push((self.edges.len(), label, message));
        }
        self.edges.push((number.unwrap_or_default() as u32, target));
        number.map(|number| number as u32)
    }
}
