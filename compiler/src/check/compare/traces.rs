//! Looks for a shortest sequence of moves that only one of two states can take.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::difference::{Difference, Side};
use super::follower::Follower;
use super::transition_system::TransitionSystem;
use crate::search::graph::TAU;
use crate::term::Relation;

/// What it costs to store one, against following one edge.
const WORK_PER_SEQUENCE: usize = 16;

pub fn find(
    system: &mut impl TransitionSystem,
    states: [u32; 2],
    relation: Relation,
    budget: usize,
) -> Option<Difference> {
    let mut follower = Follower { system, relation, work: 0 };
    // Where each side can be after a sequence; the sequence before, and the last label.
    let mut visits = IndexMap::<_, _, FxBuildHasher>::default();
    visits.insert(states.map(|state| follower.start(state)), (0, TAU));
    let mut index = 0;
    loop {
        let sides = visits.get_index(index)?.0.clone();
        let mut labels = BTreeSet::new();
        for &state in sides.iter().flat_map(|side| &side.states) {
            labels.extend(follower.system.edges(state).unwrap_or_default().iter().map(|edge| edge.label));
        }
        for label in labels.into_iter().filter(|&label| label != TAU || relation == Relation::Strong) {
            let mut next = sides.each_ref().map(|side| follower.after(side, label));
            follower.work += WORK_PER_SEQUENCE;
            let unable = Side::BOTH.into_iter().find(|&side| next[side as usize].states.is_empty());
            match unable {
                Some(side) if next[side as usize].is_certain => {
                    let earlier = std::iter::successors(Some((index, label)), |&(at, _)| (at > 0).then(|| visits[at]));
                    let mut trace = Vec::from_iter(earlier.map(|(_, label)| follower.system.label(label).clone()));
                    trace.reverse();
                    return Some(Difference::Trace(side.other(), trace));
                }
                _ if follower.work > budget => return None,
                Some(_) => {}
                None => {
                    next.iter_mut().for_each(|side| side.states.sort_unstable());
                    if next[0] != next[1] {
                        visits.entry(next).or_insert((index, label));
                    }
                }
            }
        }
        index += 1;
    }
}
