//! Paths and cycles in a graph.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Edge, Graph, Kind, Label, TAU};

/// A first state, and the edges taken from there.
#[derive(Clone, Debug)]
pub struct Path {
    pub start: u32,
    pub edges: Vec<Edge>,
}

impl Graph {
    /// The strongly connected component of each state, by the edges that pass `follow`. Such an edge
    /// never leads to a higher number. This is Tarjan's algorithm, without recursion.
    pub fn components(&self, follow: impl Fn(Edge) -> bool) -> Vec<u32> {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let (mut low, mut components) = (vec![UNSEEN; self.state_count()], vec![0; self.state_count()]);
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

    /// Whether some state spins or is on a cycle. A depth-first search stops at the first.
    pub fn has_loop(&self) -> bool {
        let (mut is_seen, mut is_open) = (vec![false; self.state_count()], vec![false; self.state_count()]);
        let mut calls = Vec::new();
        for root in self.states() {
            calls.push((root, 0));
            while let Some((state, next)) = calls.pop() {
                if next == 0 && std::mem::replace(&mut is_seen[state as usize], true) {
                    continue;
                }
                let edge = self.edges(state).get(next);
                is_open[state as usize] = edge.is_some();
                if self.kind(state) == Kind::Spinning || edge.is_some_and(|edge| is_open[edge.target as usize]) {
                    return true;
                }
                calls.extend(edge.into_iter().flat_map(|edge| [(state, next + 1), (edge.target, 0)]));
            }
        }
        false
    }

    /// Whether the state spins, or is on a cycle of the edges that gave `components`.
    pub fn loops(&self, state: u32, components: &[u32], follow: impl Fn(Edge) -> bool) -> bool {
        self.kind(state) == Kind::Spinning || self.is_on_cycle(state, components, follow)
    }

    pub fn is_on_cycle(&self, state: u32, components: &[u32], follow: impl Fn(Edge) -> bool) -> bool {
        self.edges(state)
            .iter()
            .any(|&edge| follow(edge) && components[edge.target as usize] == components[state as usize])
    }

    /// By state, whether internal steps can lead back to it.
    pub fn on_internal_cycles(&self) -> Vec<bool> {
        let components = self.components(Edge::is_tau);
        self.states().map(|state| self.is_on_cycle(state, &components, Edge::is_tau)).collect()
    }

    /// By state, whether it can run for ever unseen.
    pub fn diverging(&self) -> Vec<bool> {
        let components = self.components(Edge::is_tau);
        self.leading_to(|state| self.loops(state, &components, Edge::is_tau), &components, Edge::is_tau)
    }

    /// By state, whether the edges that gave `components` can lead from it to a `goal`.
    pub fn leading_to(
        &self,
        goal: impl Fn(u32) -> bool,
        components: &[u32],
        follow: impl Fn(Edge) -> bool,
    ) -> Vec<bool> {
        let component = |state: u32| components[state as usize] as usize;
        let mut sinks_first = Vec::from_iter(self.states());
        sinks_first.sort_by_key(|&state| component(state));
        let mut leads = vec![false; self.state_count()];
        for state in sinks_first {
            leads[component(state)] = leads[component(state)]
                || goal(state)
                || self.edges(state).iter().any(|&edge| follow(edge) && leads[component(edge.target)]);
        }
        self.states().map(|state| leads[component(state)]).collect()
    }

    /// A shortest path whose visible moves are `trace`, to a state that passes `goal`.
    pub fn path_with(&self, start: u32, trace: &[Label], goal: impl Fn(u32) -> bool) -> Option<Path> {
        let follow = |done: u32, edge: Edge| match edge.label {
            TAU => Some(done),
            label => (trace.get(done as usize) == Some(self.label(label))).then_some(done + 1),
        };
        self.shortest_path(start, follow, |state, done| done as usize == trace.len() && goal(state))
    }

    /// A shortest path to a state that passes `goal`.
    pub fn path_to(&self, start: u32, goal: impl Fn(u32) -> bool) -> Option<Path> {
        self.shortest_path(start, |_, _| Some(0), |state, _| goal(state))
    }

    /// A shortest path to a `goal`. The search carries a number along: `follow` gives the one after
    /// an edge, or rules the edge out.
    fn shortest_path(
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

    /// A path that ends on a loop, continued once round it by the edges that pass `follow`; and how many of its
    /// edges come before the loop.
    pub fn lasso(&self, mut path: Path, follow: impl Fn(Edge) -> bool) -> Option<(Path, usize)> {
        let (stem, knot) = (path.edges.len(), path.edges.last().map_or(path.start, |edge| edge.target));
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
