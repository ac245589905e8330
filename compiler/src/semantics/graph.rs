//! Labelled transition systems, possibly known only in part.

use std::collections::VecDeque;
use std::fmt;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::machine::shape::ENTRY_BYTES;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Tau,
    Print(Box<str>),
    Eprint(Box<str>),
    Exit(u8),
    /// A run-time error.
    Error,
    /// An exchange with an observer, as it is written.
    Observed(Box<str>),
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Label::Tau => formatter.write_str("tau"),
            Label::Print(text) => write!(formatter, "print!({})", quoted(text)),
            Label::Eprint(text) => write!(formatter, "eprint!({})", quoted(text)),
            Label::Exit(status) => write!(formatter, "exit!({status})"),
            Label::Error => formatter.write_str("error"),
            Label::Observed(text) => formatter.write_str(text),
        }
    }
}

/// A string literal, on one line.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => literal.extend(character.escape_default()),
            '\u{2028}' | '\u{2029}' => literal.extend(character.escape_unicode()),
            _ if character.is_control() => literal.extend(character.escape_unicode()),
            _ => literal.push(character),
        }
    }
    literal + "\""
}

/// The number of [`Label::Tau`] in every graph.
pub const TAU: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub label: u32,
    pub target: u32,
}

/// A first state, and the edges taken from there.
#[derive(Clone, Debug)]
pub struct Path {
    pub start: u32,
    pub edges: Vec<Edge>,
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

    pub fn is_whole(&self) -> bool {
        self.nodes.iter().all(|node| node.kind != Kind::Unexplored)
    }

    pub fn add_label(&mut self, label: Label) -> u32 {
        let bytes = match &label {
            Label::Tau => return TAU,
            Label::Print(text) | Label::Eprint(text) | Label::Observed(text) => text.len(),
            Label::Exit(_) | Label::Error => 0,
        };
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

    /// The strongly connected component of each state, by the edges that pass `follow`. Such an edge
    /// never leads to a higher number. This is Tarjan's algorithm, without recursion.
    pub fn components(&self, follow: impl Fn(Edge) -> bool) -> Vec<u32> {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let (mut low, mut components) = (vec![UNSEEN; self.nodes.len()], vec![0; self.nodes.len()]);
        let (mut open, mut calls) = (Vec::new(), Vec::new());
        let (mut visited, mut count) = (0, 0);
        for root in self.states() {
            let mut entering = (low[root as usize] == UNSEEN).then_some(root);
            loop {
                if let Some(state) = entering.take() {
                    visited += 1;
                    low[state as usize] = visited;
                    open.push(state);
                    calls.push((state, visited, 0_u32));
                }
                let Some(&mut (state, number, ref mut next)) = calls.last_mut() else { break };
                for &edge in &self.edges(state)[*next as usize..] {
                    if follow(edge) {
                        if low[edge.target as usize] == UNSEEN {
                            entering = Some(edge.target);
                            break;
                        }
                        low[state as usize] = low[state as usize].min(low[edge.target as usize]);
                    }
                    *next += 1;
                }
                if entering.is_none() && calls.pop().is_some() && low[state as usize] == number {
                    let first = open.iter().rposition(|&member| member == state).expect("the state is open");
                    for member in open.drain(first..) {
                        (low[member as usize], components[member as usize]) = (DONE, count);
                    }
                    count += 1;
                }
            }
        }
        components
    }

    /// Whether the state spins, or is on a cycle of the edges that gave `components`.
    pub fn loops(&self, state: u32, components: &[u32], follow: impl Fn(Edge) -> bool) -> bool {
        let returns = |&edge: &Edge| follow(edge) && components[edge.target as usize] == components[state as usize];
        self.kind(state) == Kind::Spinning || self.edges(state).iter().any(returns)
    }

    /// A shortest path to a `goal`. The search carries a number along: `follow` gives the one after
    /// an edge, or rules the edge out.
    pub fn shortest_path(
        &self,
        start: u32,
        follow: impl Fn(u32, Edge) -> Option<u32>,
        goal: impl Fn(u32, u32) -> bool,
    ) -> Option<Path> {
        let mut reached = IndexMap::<_, _, FxBuildHasher>::from_iter([((start, 0), (0, TAU))]);
        let mut index = 0;
        loop {
            let (&(state, number), _) = reached.get_index(index)?;
            if goal(state, number) {
                break;
            }
            for &edge in self.edges(state) {
                if let Some(next) = follow(number, edge) {
                    reached.entry((edge.target, next)).or_insert((index as u32, edge.label));
                }
            }
            index += 1;
        }
        let mut edges = VecDeque::new();
        while index > 0 {
            let (&(target, _), &(parent, label)) = reached.get_index(index)?;
            edges.push_front(Edge { label, target });
            index = parent as usize;
        }
        Some(Path { start, edges: edges.into() })
    }

    /// A path into a loop through a state that passes `goal`, and once round it by the edges that
    /// pass `follow`; and how many of its edges come before the loop.
    pub fn lasso(
        &self,
        start: u32,
        goal: impl Fn(u32) -> bool,
        follow: impl Fn(Edge) -> bool,
    ) -> Option<(Path, usize)> {
        let mut path = self.shortest_path(start, |_, _| Some(0), |state, _| goal(state))?;
        let (stem, knot) = (path.edges.len(), path.edges.last().map_or(start, |edge| edge.target));
        if self.kind(knot) != Kind::Spinning {
            let cycle = self.shortest_path(
                knot,
                |_, edge| follow(edge).then_some(1),
                |state, moved| state == knot && moved == 1,
            );
            path.edges.extend(cycle?.edges);
        }
        Some((path, stem))
    }
}
