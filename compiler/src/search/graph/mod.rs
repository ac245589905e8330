//! Labelled transition systems, possibly known only in part.

mod label;
mod paths;

pub use label::{Alias, Label, Message, Word, quoted, show};
pub use paths::Path;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::semantics::ENTRY_BYTES;

/// The number of [`Label::Tau`] in every graph.
pub const TAU: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub label: u32,
    pub target: u32,
}

impl Edge {
    pub fn is_tau(self) -> bool {
        self.label == TAU
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Its edges are not known.
    Unexplored,
    Ordinary,
    /// A process in it is in an endless loop of calls.
    Spinning,
    Exited(u8),
    Failed,
}

#[derive(Clone, Copy)]
struct Node {
    start: usize,
    len: u32,
    kind: Kind,
}

#[derive(Clone)]
pub struct Graph {
    pub labels: IndexSet<Label, FxBuildHasher>,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    label_bytes: usize,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { labels: IndexSet::from_iter([Label::Tau]), nodes: Vec::new(), edges: Vec::new(), label_bytes: 0 }
    }
}

impl Graph {
    pub fn states(&self) -> std::ops::Range<u32> {
        0..self.nodes.len() as u32
    }

    pub fn state_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + size_of_val(&*self.edges) + self.label_bytes
    }

    pub fn kind(&self, state: u32) -> Kind {
        self.nodes[state as usize].kind
    }

    /// In order of their labels.
    #[inline]
    pub fn edges(&self, state: u32) -> &[Edge] {
        let Node { start, len, .. } = self.nodes[state as usize];
        &self.edges[start..][..len as usize]
    }

    pub fn label(&self, id: u32) -> &Label {
        &self.labels[id as usize]
    }

    pub fn is_explored(&self, state: u32) -> bool {
        self.kind(state) != Kind::Unexplored
    }

    pub fn is_whole(&self) -> bool {
        self.nodes.iter().all(|node| node.kind != Kind::Unexplored)
    }

    pub fn add_label(&mut self, label: Label) -> u32 {
        if label == Label::Tau {
            return TAU;
        }
        let bytes = label.bytes();
        let (id, is_new) = self.labels.insert_full(label);
        self.label_bytes += usize::from(is_new) * (2 * ENTRY_BYTES + bytes);
        id as u32
    }

    pub fn add_state(&mut self) -> u32 {
        self.nodes.push(Node { start: 0, len: 0, kind: Kind::Unexplored });
        self.nodes.len() as u32 - 1
    }

    /// This empties `edges`.
    pub fn define(&mut self, state: u32, kind: Kind, edges: &mut Vec<Edge>) {
        edges.sort_unstable();
        edges.dedup();
        self.nodes[state as usize] = Node { start: self.edges.len(), len: edges.len() as u32, kind };
        self.edges.append(edges);
    }

    /// Whether it has no move and is not over, so that every process in it waits for ever.
    pub fn is_still(&self, state: u32) -> bool {
        self.kind(state) == Kind::Ordinary && self.edges(state).is_empty()
    }

    /// Both graphs side by side. The states of `other` come after this one's.
    pub fn beside(&self, other: &Graph) -> Graph {
        let mut both = self.clone();
        let labels = Vec::from_iter(other.labels.iter().map(|label| both.add_label(label.clone())));
        let (offset, mut edges) = (self.states().end, Vec::new());
        for state in other.states() {
            let moved = |edge: &Edge| Edge { label: labels[edge.label as usize], target: edge.target + offset };
            edges.extend(other.edges(state).iter().map(moved));
            let copy = both.add_state();
            both.define(copy, other.kind(state), &mut edges);
        }
        both
    }

    /// The same moves, without what they do to the observer's names.
    pub fn without_renamings(&self) -> Graph {
        let (mut plain, mut edges) = (Graph::default(), Vec::new());
        let labels = Vec::from_iter(self.labels.iter().map(|label| plain.add_label(label.split().0.clone())));
        for state in self.states() {
            edges.extend(self.edges(state).iter().map(|edge| Edge { label: labels[edge.label as usize], ..*edge }));
            plain.add_state();
            plain.define(state, self.kind(state), &mut edges);
        }
        plain
    }

    /// The graph with an edge from each state that `is_marked` to itself.
    pub fn marked(&self, label: Label, is_marked: &[bool]) -> Graph {
        let (mut marked, mut edges) = (Graph { labels: self.labels.clone(), ..Graph::default() }, Vec::new());
        let label = marked.add_label(label);
        for state in self.states() {
            edges.extend(
                self.edges(state)
                    .iter()
                    .copied()
                    .chain(is_marked[state as usize].then_some(Edge { label, target: state })),
            );
            marked.add_state();
            marked.define(state, self.kind(state), &mut edges);
        }
        marked
    }

    /// The edges turned round, in no order, and without the table of labels.
    pub fn reversed(&self) -> Graph {
        let mut nodes = vec![Node { start: 0, len: 0, kind: Kind::Ordinary }; self.nodes.len()];
        self.edges.iter().for_each(|edge| nodes[edge.target as usize].start += 1);
        nodes.iter_mut().fold(0, |total, node| total + std::mem::replace(&mut node.start, total));
        let mut edges = self.edges.clone();
        for state in self.states() {
            for edge in self.edges(state) {
                let node = &mut nodes[edge.target as usize];
                edges[node.start + node.len as usize] = Edge { target: state, ..*edge };
                node.len += 1;
            }
        }
        Graph { nodes, edges, ..Graph::default() }
    }
}
