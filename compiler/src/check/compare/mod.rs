//! Compares two states of a graph. Partition refinement gives the verdict on a whole graph; a search
//! for a trace, and then the bisimulation game, explain a difference or find one in a partial graph.

mod difference;
mod follower;
pub mod game;
mod partition;
mod traces;
mod transition_system;

pub use difference::{Difference, Side};
pub use transition_system::TransitionSystem;

use crate::search::graph::Graph;
use crate::semantics::Limit;
use crate::term::Relation;
use partition::Quotient;

/// The work that may go into explaining a difference: at least, for each edge, and at most.
const LEAST_WORK: usize = 200_000;
const WORK_PER_EDGE: usize = 16;
const MOST_WORK: usize = 10_000_000;

/// A difference between two states that the known part of the graph proves.
pub fn find_difference(mut graph: &Graph, states: [u32; 2], relation: Relation) -> Option<Difference> {
    let budget = (LEAST_WORK + WORK_PER_EDGE * graph.edge_count()).min(MOST_WORK);
    traces::find(&mut graph, states, relation, budget)
        .or_else(|| game::play(&mut graph, states, relation, budget).ok()?)
}

/// Decides a whole graph: `None` if the states are bisimilar. The classes that are returned may be
/// finer than the relation, but not if they would then fail `suffices`.
pub fn decide(
    graph: &Graph,
    states: [u32; 2],
    relation: Relation,
    suffices: impl Fn(&[u32]) -> bool,
) -> Result<(Option<Difference>, Vec<u32>), Limit> {
    let classes_of = |quotient: &Quotient| states.map(|state| quotient.classes[state as usize]);
    let agree = |quotient: &Quotient| matches!(classes_of(quotient), [left, right] if left == right);
    let quotient = match relation {
        Relation::Strong => Quotient::strong(graph),
        Relation::Weak => Quotient::branching(graph)
            .and_then(|finer| if agree(&finer) && suffices(&finer.classes) { Ok(finer) } else { finer.weaken() }),
    };
    let quotient = match quotient {
        Ok(quotient) => quotient,
        Err(limit) => {
            return find_difference(graph, states, relation).map(|found| (Some(found), Vec::new())).ok_or(limit);
        }
    };
    let difference = (!agree(&quotient))
        .then(|| find_difference(&quotient.graph, classes_of(&quotient), relation).unwrap_or(Difference::Unexplained));
    Ok((difference, quotient.classes))
}
