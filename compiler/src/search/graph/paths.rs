//! Paths and cycles in a graph.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Edge, Graph, Kind, TAU};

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
