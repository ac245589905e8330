//! Decides whether the traces or the stable failures of one state are among those of another.
//!
//! The search follows each trace of the first state, breadth first, with the set of all states that the second can be
//! in after it. A state of the first is followed once for each such set, so a counterexample is a shortest one.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::difference::{Difference, Side, Unfinished};
use super::follower::{Follower, Reached};
use super::transition_system::TransitionSystem;
use crate::search::graph::{Label, TAU};
use crate::term::Relation;

/// What it costs to store one, against following one edge.
const WORK_PER_VISIT: usize = 16;

/// The end of a trace.
struct Visit {
    /// Where the side that leads can be, and has not been before with these `answers`.
    states: Vec<u32>,
    /// An index into the sets.
    answers: usize,
    parent: usize,
    label: u32,
}

/// A trace that `side` has and the other lacks. With [`Relation::Failures`] it may be a refusal, and with
/// [`Relation::Strong`] the traces show `tau`.
pub fn find(
    system: &mut impl TransitionSystem,
    states: [u32; 2],
    side: Side,
    relation: Relation,
    budget: usize,
) -> Result<Option<Difference>, Unfinished> {
    let follower = Follower::new(system, relation);
    let mut search = Search { follower, sets: IndexMap::default(), visits: Vec::new(), has_gaps: false };
    let [own, answers] = [side, side.other()].map(|side| search.follower.start(states[side as usize]));
    search.add_visit(own, answers, 0, TAU);
    let mut index = 0;
    while index < search.visits.len() {
        if let Some(difference) = search.extend(index, side, relation, budget)? {
            return Ok(Some(difference));
        }
        index += 1;
    }
    if search.has_gaps { Err(Unfinished) } else { Ok(None) }
}

struct Search<'r, S> {
    follower: Follower<'r, S>,
    /// Each set that the other side can be in, with the states that have been visited beside it.
    sets: IndexMap<Reached, FxHashSet<u32>, FxBuildHasher>,
    visits: Vec<Visit>,
    has_gaps: bool,
}

impl<S: TransitionSystem> Search<'_, S> {
    fn add_visit(&mut self, own: Reached, mut answers: Reached, parent: usize, label: u32) {
        self.follower.work += WORK_PER_VISIT;
        self.has_gaps |= !own.is_certain || !answers.is_certain;
        answers.states.sort_unstable();
        let mut states = own.states;
        // A state has all the traces and failures of itself.
        states.retain(|state| answers.states.binary_search(state).is_err() || self.follower.system.is_opaque(*state));
        let entry = self.sets.entry(answers);
        let (answers, seen) = (entry.index(), entry.or_default());
        states.retain(|&state| seen.insert(state));
        self.visits.extend((!states.is_empty()).then_some(Visit { states, answers, parent, label }));
    }

    fn extend(
        &mut self,
        index: usize,
        side: Side,
        relation: Relation,
        budget: usize,
    ) -> Result<Option<Difference>, Unfinished> {
        let own = Reached { states: std::mem::take(&mut self.visits[index].states), is_certain: true };
        let answers = self.sets.get_index(self.visits[index].answers).expect("the set is known").0.clone();
        let mut labels = BTreeSet::new();
        for &state in &own.states {
            let edges = self.follower.system.edges(state);
            self.has_gaps |= edges.is_none();
            labels.extend(edges.unwrap_or_default().iter().map(|edge| edge.label));
        }
        for label in labels.into_iter().filter(|&label| label != TAU || relation == Relation::Strong) {
            let diverges = *self.follower.system.label(label) == Label::Diverge;
            if diverges && relation == Relation::Failures {
                continue;
            }
            let next = self.follower.after(&answers, label);
            if next.states.is_empty() && next.is_certain {
                let trace = self.trace(index);
                let last = self.follower.system.label(label).clone();
                return Ok(Some(if diverges {
                    Difference::Divergence(side, trace)
                } else {
                    Difference::Trace(side, [trace, vec![last]].concat())
                }));
            }
            if self.follower.work > budget {
                return Err(Unfinished);
            }
            self.has_gaps |= !next.is_certain;
            if !diverges && !next.states.is_empty() {
                let after = self.follower.after(&own, label);
                self.add_visit(after, next, index, label);
            }
        }
        let mut stable = own.states.iter().filter(|_| relation == Relation::Failures && answers.is_certain);
        let refused = stable.find_map(|&state| self.follower.unmatched_refusal(state, &answers.states));
        let labels = |ids: Vec<u32>| ids.into_iter().map(|id| self.follower.system.label(id).clone()).collect();
        Ok(refused.map(|refused| Difference::Refusal { side, trace: self.trace(index), refused: labels(refused) }))
    }

    fn trace(&self, index: usize) -> Vec<Label> {
        let visits =
            std::iter::successors(Some(index), |&index| Some(self.visits[index].parent)).take_while(|&index| index > 0);
        let mut trace =
            Vec::from_iter(visits.map(|index| self.follower.system.label(self.visits[index].label).clone()));
        trace.reverse();
        trace
    }
}
