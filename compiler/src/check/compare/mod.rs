//! Compares two states of a graph.
//!
//! On a whole graph, partition refinement decides the bisimilarities. The other relations are decided on its quotient:
//! by a `game`, or by a search for `traces`. Those two also explain a difference, and find one in a partial graph.
//! Processes that exchange many names are compared [`by_renaming`], with the same two.

mod difference;
mod follower;
pub mod game;
mod partition;
mod traces;
mod transition_system;

pub use difference::{Difference, Side};
pub use transition_system::TransitionSystem;

use crate::search::Nominal;
use crate::search::graph::{Graph, Label};
use crate::search::observer::Observer;
use crate::semantics::Limit;
use crate::term::{Comparison, Relation};
use difference::Unfinished;
use partition::Quotient;

/// The work that may go into finding a difference unasked: at least, for each edge, and at most.
const LEAST_WORK: usize = 200_000;
const WORK_PER_EDGE: usize = 16;
const MOST_WORK: usize = 10_000_000;
/// To follow the edges of views is much quicker than to make them.
const TRACE_WORK_PER_FUEL: usize = 4;
/// The work that may go into a verdict. What it stores stays under a gigabyte.
const WORK_FOR_A_VERDICT: usize = 60_000_000;

/// Whether the relation is defined by what a process can do after each trace, and not state by state.
fn is_linear(relation: Relation) -> bool {
    matches!(relation, Relation::Traces | Relation::Failures)
}

fn is_bisimilarity(relation: Relation) -> bool {
    matches!(relation, Relation::Strong | Relation::Bisimulation | Relation::Branching | Relation::Divergence)
}

/// The sides that may do only what the other allows.
fn bound_sides(comparison: Comparison) -> &'static [Side] {
    if comparison.is_preorder && !is_bisimilarity(comparison.relation) { &[Side::Left] } else { &Side::BOTH }
}

/// Plays the games of a relation that is not linear.
pub fn play(
    system: &mut impl TransitionSystem,
    states: [u32; 2],
    comparison: Comparison,
    budget: usize,
) -> Result<Option<Difference>, Unfinished> {
    if is_bisimilarity(comparison.relation) {
        return game::play(system, (states, None), comparison.relation, budget);
    }
    shortest(
        bound_sides(comparison)
            .iter()
            .map(|&side| game::play(system, (states, Some(side)), comparison.relation, budget)),
    )
}

fn search_traces(
    system: &mut impl TransitionSystem,
    states: [u32; 2],
    comparison: Comparison,
    budget: usize,
) -> Result<Option<Difference>, Unfinished> {
    shortest(
        bound_sides(comparison).iter().map(|&side| traces::find(system, states, side, comparison.relation, budget)),
    )
}

/// Of the results for each side, the difference with the shortest trace.
fn shortest(
    results: impl Iterator<Item = Result<Option<Difference>, Unfinished>>,
) -> Result<Option<Difference>, Unfinished> {
    let results = Vec::from_iter(results);
    let is_finished = results.iter().all(Result::is_ok);
    let found = results.into_iter().flatten().flatten().min_by_key(|found| found.trace().map(|(_, trace)| trace.len()));
    if found.is_some() || is_finished { Ok(found) } else { Err(Unfinished) }
}

/// A difference between two states that the known part of the graph proves.
pub fn find_difference(mut graph: &Graph, states: [u32; 2], comparison: Comparison) -> Option<Difference> {
    let budget = unasked_work(graph);
    let by_game = |graph| (!is_linear(comparison.relation)).then(|| play(graph, states, comparison, budget).ok()?)?;
    search_traces(&mut graph, states, comparison, budget).ok().flatten().or_else(|| by_game(&mut graph))
}

fn unasked_work(graph: &Graph) -> usize {
    (LEAST_WORK + WORK_PER_EDGE * graph.edge_count()).min(MOST_WORK)
}

/// Compares two states of a graph whose edges rename the observer's names, as far as that graph is known. It meets each
/// pair once, up to one renaming of both. If the graph `is_final`, it takes all the work that a verdict may.
pub fn by_renaming(
    graph: &Graph,
    states: [u32; 2],
    comparison: Comparison,
    is_final: bool,
) -> Result<Option<Difference>, Unfinished> {
    let (relation, budget) = (comparison.relation, if is_final { WORK_FOR_A_VERDICT } else { unasked_work(graph) });
    let sees_divergence = relation == Relation::Divergence && graph.is_whole();
    let mut nominal = if sees_divergence { Nominal::marking_divergence(graph) } else { Nominal::new(graph) };
    let views = states.map(|state| nominal.root(state));
    // A search for traces cannot take names out of play, so it need not end. Each direction gets its own share.
    let by_traces = |nominal: &mut Nominal| {
        shortest(bound_sides(comparison).iter().map(|&side| {
            nominal.fuel = unasked_work(graph);
            traces::find(nominal, views, side, relation, TRACE_WORK_PER_FUEL * unasked_work(graph))
        }))
    };
    nominal.fuel = budget;
    if is_linear(relation) {
        let is_won = |&side: &Side| game::is_won(&mut nominal, (views, Some(side)), relation, budget);
        return if bound_sides(comparison).iter().all(is_won) { Ok(None) } else { by_traces(&mut nominal) };
    }
    match play(&mut nominal, views, comparison, budget) {
        Ok(None) if relation == Relation::Divergence && !sees_divergence => Err(Unfinished),
        Ok(None) => Ok(None),
        played => by_traces(&mut nominal).ok().flatten().map_or(played, |trace| Ok(Some(trace))),
    }
}

pub struct Decided {
    /// `None` if the states are related.
    pub difference: Option<Difference>,
    /// For a bisimilarity that holds, the class of each state.
    pub classes: Option<Vec<u32>>,
}

/// Decides a whole graph. The classes may be finer than the relation, but not if they would then fail `suffices`.
pub fn decide(
    graph: &Graph,
    states: [u32; 2],
    comparison: Comparison,
    suffices: impl Fn(&[u32]) -> bool,
) -> Result<Decided, Limit> {
    let relation = comparison.relation;
    let agree = |quotient: &Quotient| matches!(quotient.classes_of(states), [left, right] if left == right);
    let is_weak_bisimilarity = matches!(relation, Relation::Bisimulation | Relation::Divergence);
    let is_fine = |finer: &Quotient| !is_weak_bisimilarity || (agree(finer) && suffices(&finer.classes));
    let quotient =
        match quotient(graph, relation).and_then(|finer| if is_fine(&finer) { Ok(finer) } else { finer.weaken() }) {
            Ok(quotient) => quotient,
            Err(limit) => {
                let difference = find_difference(graph, states, comparison).ok_or(limit)?;
                return Ok(Decided { difference: Some(difference), classes: None });
            }
        };
    if agree(&quotient) {
        return Ok(Decided { difference: None, classes: is_bisimilarity(relation).then_some(quotient.classes) });
    }
    let (mut graph, states) = (&quotient.graph, quotient.classes_of(states));
    let found = match relation {
        _ if is_linear(relation) => search_traces(&mut graph, states, comparison, WORK_FOR_A_VERDICT),
        _ if let Some(difference) = find_difference(graph, states, comparison) => Ok(Some(difference)),
        _ if is_bisimilarity(relation) => Ok(Some(Difference::Unexplained)),
        _ => play(&mut graph, states, comparison, WORK_FOR_A_VERDICT),
    };
    Ok(Decided { difference: found.map_err(|Unfinished| Limit::Comparison)?, classes: None })
}

/// A smaller graph in which the relation is the same. Branching bisimilarity keeps every weak relation, once the
/// endless runs that the relation can see are marked.
fn quotient(graph: &Graph, relation: Relation) -> Result<Quotient, Limit> {
    match relation {
        Relation::Strong => Quotient::strong(graph),
        Relation::Divergence => Quotient::branching(&graph.marked(Label::Diverge, &graph.diverging())),
        // A cycle of internal steps must not come to look like a stable state.
        Relation::Failures => Quotient::branching(&graph.marked(Label::Diverge, &graph.on_internal_cycles())),
        _ => Quotient::branching(graph),
    }
}

/// More registers, if the observers that made a whole graph may have missed a difference for want of them.
pub fn capacity_needed(
    graph: &Graph,
    states: [u32; 2],
    comparison: Comparison,
    observers: &[&Observer],
) -> Result<Option<u32>, Limit> {
    match is_linear(comparison.relation) {
        true => Observer::capacity_needed_for_traces(observers, || holds_by_simulation(graph, states, comparison)),
        false => Ok(Observer::capacity_needed(observers)),
    }
}

/// Whether a linear relation holds for the stronger reason that a simulation shows it.
fn holds_by_simulation(graph: &Graph, states: [u32; 2], comparison: Comparison) -> bool {
    quotient(graph, comparison.relation).is_ok_and(|quotient| {
        let position = |side| (quotient.classes_of(states), Some(side));
        let is_won =
            |&side: &Side| game::is_won(&mut &quotient.graph, position(side), comparison.relation, WORK_FOR_A_VERDICT);
        bound_sides(comparison).iter().all(is_won)
    })
}

/// In a whole graph, a trace after which the right state can run for ever unseen and the left cannot. The left
/// state must have every trace of the right.
pub fn added_divergence(graph: &Graph, states: [u32; 2]) -> Result<Option<Vec<Label>>, Limit> {
    let quotient = quotient(graph, Relation::Divergence)?;
    let found = traces::find(
        &mut &quotient.graph,
        quotient.classes_of(states),
        Side::Right,
        Relation::Traces,
        WORK_FOR_A_VERDICT,
    );
    Ok(found.map_err(|Unfinished| Limit::Comparison)?.and_then(|found| Some(found.trace()?.1.to_vec())))
}
