//! What a comparison needs of a graph, whether that is stored or found as it is asked for.

use crate::search::graph::{Edge, Graph, Kind, Label};
use crate::search::{Nominal, StateSpace};
use crate::term::Source;

/// A transition system that may be unfolded on demand.
pub trait TransitionSystem {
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

impl TransitionSystem for &Graph {
    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        self.is_explored(state).then(|| Graph::edges(self, state))
    }

    fn label(&self, id: u32) -> &Label {
        Graph::label(self, id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        !self.is_explored(state)
    }
}

impl TransitionSystem for StateSpace<'_, Source> {
    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        StateSpace::edges(self, state)
    }

    fn label(&self, id: u32) -> &Label {
        self.graph.label(id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        self.successors().kind(&self.soup(state)) == Kind::Unexplored
    }

    fn is_message(&self, label: u32) -> bool {
        StateSpace::is_message(self, label)
    }

    fn with_message(&mut self, state: u32, label: u32) -> Option<u32> {
        StateSpace::with_message(self, state, label)
    }
}

impl TransitionSystem for Nominal<'_> {
    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        Nominal::edges(self, state)
    }

    fn label(&self, id: u32) -> &Label {
        Nominal::label(self, id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        self.kind(state) == Kind::Unexplored
    }

    fn reduce(&mut self, mut states: [u32; 2]) -> [u32; 2] {
        self.compact(&mut states, &mut []);
        states
    }
}
