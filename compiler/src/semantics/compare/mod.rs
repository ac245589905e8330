//! Compares two states of a graph. Partition refinement gives the verdict on a whole graph; a search
//! for a trace, and then the bisimulation game, explain a difference or find one in a partial graph.

pub mod game;
mod partition;
mod traces;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Limit;
use super::graph::{Edge, Graph, Kind, Label, TAU};
use crate::term::Relation;
use partition::Quotient;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub fn other(self) -> Side {
        Side::BOTH[1 - self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Difference {
    /// Only this side can take these moves.
    Trace(Side, Vec<Label>),
    /// A formula of Hennessy–Milner logic that only the left side satisfies.
    Formula(String),
    /// It is certain, but too large to show.
    Unexplained,
}

impl Difference {
    /// A sentence, with `names` for the two sides.
    pub fn describe(&self, names: [&str; 2]) -> String {
        match self {
            Difference::Trace(side, labels) => {
                let moves = Vec::from_iter(labels.iter().map(Label::to_string)).join(" . ");
                format!("{} can do {moves}, and {} cannot", names[*side as usize], names[side.other() as usize])
            }
            Difference::Formula(formula) => format!("{} satisfies {formula}, and {} does not", names[0], names[1]),
            Difference::Unexplained => format!("{} and {} differ in a way too long to show", names[0], names[1]),
        }
    }
}

/// A transition system that may be unfolded on demand.
pub trait Arena {
    /// A defender may miss the answers that take more internal states than this.
    const MAX_IDLE_STATES: usize = usize::MAX;

    /// `None` if they are not known.
    fn edges(&mut self, state: u32) -> Option<&[Edge]>;

    fn label(&self, id: u32) -> &Label;

    /// Whether the state stands for any process whose future cannot be computed, so that it need not
    /// behave as itself.
    fn is_opaque(&self, state: u32) -> bool;

    /// A pair whose bisimilarity is enough for that of `states`.
    fn reduce(&mut self, states: [u32; 2]) -> [u32; 2] {
        states
    }

    /// Whether this is an input that the observer cannot see being taken.
    fn is_message(&self, _label: u32) -> bool {
        false
    }

    /// `state` beside the message, if that is within the limits.
    fn with_message(&mut self, _state: u32, _label: u32) -> Option<u32> {
        None
    }
}

impl Arena for &Graph {
    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        (self.kind(state) != Kind::Unexplored).then(|| Graph::edges(self, state))
    }

    fn label(&self, id: u32) -> &Label {
        Graph::label(self, id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        self.kind(state) == Kind::Unexplored
    }
}

/// Some states, and whether they are all that there are.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Reached {
    states: Vec<u32>,
    is_certain: bool,
}

/// Follows transitions, strong or weak, and counts the work.
struct Follower<'r, A> {
    arena: &'r mut A,
    relation: Relation,
    work: usize,
}

impl<A: Arena> Follower<'_, A> {
    /// The states that `starts` can come to unseen.
    fn close(&mut self, starts: Reached) -> Reached {
        let (mut states, mut is_certain) =
            (IndexSet::<u32, FxBuildHasher>::from_iter(starts.states), starts.is_certain);
        let mut index = 0;
        while let Some(&state) = states.get_index(index).filter(|_| self.relation == Relation::Weak) {
            if states.len() >= A::MAX_IDLE_STATES {
                break;
            }
            let edges = self.arena.edges(state);
            is_certain &= edges.is_some();
            let taus = edges.unwrap_or_default().iter().take_while(|edge| edge.label == TAU);
            self.work += 1 + taus.clone().count();
            states.extend(taus.map(|edge| edge.target));
            index += 1;
        }
        Reached { states: states.into_iter().collect(), is_certain }
    }

    /// The states after `label`, from some that are closed.
    fn after(&mut self, from: &Reached, label: u32) -> Reached {
        if label == TAU && self.relation == Relation::Weak {
            return from.clone();
        }
        let mut next = Reached { states: Vec::new(), is_certain: from.is_certain };
        for &state in &from.states {
            let edges = self.arena.edges(state);
            next.is_certain &= edges.is_some();
            let edges = edges.unwrap_or_default();
            let from_label = &edges[edges.partition_point(|edge| edge.label < label)..];
            next.states.extend(from_label.iter().take_while(|edge| edge.label == label).map(|edge| edge.target));
        }
        self.work += from.states.len() + next.states.len();
        self.close(next)
    }

    fn start(&mut self, state: u32) -> Reached {
        self.close(Reached { states: vec![state], is_certain: true })
    }
}

/// A difference between two states that the known part of the graph proves.
pub fn find_difference(mut graph: &Graph, states: [u32; 2], relation: Relation) -> Option<Difference> {
    let budget = (200_000 + 16 * graph.edge_count()).min(10_000_000);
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
