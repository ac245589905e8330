//! Follows strong or weak transitions from a set of states.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::transition_system::TransitionSystem;
use crate::search::graph::TAU;
use crate::term::Relation;

/// Some states, and whether they are all that there are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Reached {
    pub states: Vec<u32>,
    pub is_certain: bool,
}

/// Follows transitions, strong or weak, and counts the work.
pub struct Follower<'r, A> {
    pub system: &'r mut A,
    pub relation: Relation,
    pub work: usize,
}

impl<A: TransitionSystem> Follower<'_, A> {
    /// The states that `starts` can come to unseen.
    fn close(&mut self, starts: Reached) -> Reached {
        let (mut states, mut is_certain) =
            (IndexSet::<u32, FxBuildHasher>::from_iter(starts.states), starts.is_certain);
        let mut index = 0;
        while let Some(&state) = states.get_index(index).filter(|_| self.relation == Relation::Weak) {
            if states.len() >= A::MAX_IDLE_STATES {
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
        if label == TAU && self.relation == Relation::Weak {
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
