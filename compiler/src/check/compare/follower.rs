//! Follows strong or weak transitions from a set of states.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::transition_system::TransitionSystem;
use crate::search::graph::{Label, TAU};
use crate::term::Relation;

/// Some states, and whether they are all that there are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Reached {
    pub states: Vec<u32>,
    pub is_certain: bool,
}

/// Follows transitions, strong or weak, and counts the work.
pub struct Follower<'r, S> {
    pub system: &'r mut S,
    is_weak: bool,
    pub work: usize,
}

impl<'r, S: TransitionSystem> Follower<'r, S> {
    pub fn new(system: &'r mut S, relation: Relation) -> Self {
        Follower { system, is_weak: relation != Relation::Strong, work: 0 }
    }

    /// The labels of a state that is known to be stable.
    fn stable_moves(&mut self, state: u32) -> Option<Vec<u32>> {
        let mut labels = Vec::from_iter(self.system.edges(state)?.iter().map(|edge| edge.label));
        self.work += 1 + labels.len();
        labels.dedup();
        labels.iter().all(|&label| !matches!(self.system.label(label), Label::Tau | Label::Diverge)).then_some(labels)
    }

    /// If `state` is stable: some labels that it refuses, and that no stable one of `others` refuses together.
    pub fn unmatched_refusal(&mut self, state: u32, others: &[u32]) -> Option<Vec<u32>> {
        let (own, mut refused) = (self.stable_moves(state)?, Vec::new());
        for moves in others.iter().filter_map(|&other| self.stable_moves(other)) {
            if !moves.iter().any(|label| refused.contains(label)) {
                refused.push(moves.into_iter().find(|label| own.binary_search(label).is_err())?);
            }
        }
        Some(refused)
    }

    /// The states that `starts` can come to unseen.
    fn close(&mut self, starts: Reached) -> Reached {
        let (mut states, mut is_certain) =
            (IndexSet::<u32, FxBuildHasher>::from_iter(starts.states), starts.is_certain);
        let mut index = 0;
        while let Some(&state) = states.get_index(index).filter(|_| self.is_weak) {
            if states.len() >= S::MAX_IDLE_STATES {
                break;
            }
            let edges = self.system.edges(state);
            is_certain &= edges.is_some();
            let taus = edges.unwrap_or_default().iter().take_while(|edge| edge.label == TAU);
            self.work += 1 + taus.clone().count();
            states.extend(taus.map(|edge| edge.target));
            index += 1;
        }
        Reached { states: states.into_iter().collect(), is_certain }
    }

    /// The states after `label`, from some that are closed.
    pub fn after(&mut self, from: &Reached, label: u32) -> Reached {
        if label == TAU && self.is_weak {
            return from.clone();
        }
        let mut next = Reached { states: Vec::new(), is_certain: from.is_certain };
        for &state in &from.states {
            let edges = self.system.edges(state);
            next.is_certain &= edges.is_some();
            let edges = edges.unwrap_or_default();
            let from_label = &edges[edges.partition_point(|edge| edge.label < label)..];
            next.states.extend(from_label.iter().take_while(|edge| edge.label == label).map(|edge| edge.target));
        }
        self.work += from.states.len() + next.states.len();
        self.close(next)
    }

    /// Where a state can be before it is seen to move.
    pub fn start(&mut self, state: u32) -> Reached {
        self.close(Reached { states: vec![state], is_certain: true })
    }
}
