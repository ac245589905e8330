//! Bisimulation up to parallel context (Sangiorgi, "On the bisimulation proof method").
//!
//! To show `C | P ~ D | Q`, given `C ~ D`, it is enough to go on with `P` and `Q`. So the processes that a replication
//! leaves behind cancel, and a finite game proves a law about infinitely many states. The converse
//! is false: a game that is lost shows nothing.

mod components;

use rustc_hash::FxHashMap;

use super::compare::{TransitionSystem, game};
use crate::search::StateSpace;
use crate::search::graph::{Edge, Kind, Label};
use crate::semantics::Soup;
use crate::term::{Relation, Source};

/// How far a defender looks for an answer among internal steps, of which there may be no end.
const MAX_IDLE_STATES: usize = 8;
/// For the game that tells whether two components behave alike.
const WORK_FOR_COMPONENTS: usize = 1000;

/// Whether the two roots of the space are shown to be bisimilar. It must have no `$` channels.
pub fn proves(space: &mut StateSpace<Source>, relation: Relation, budget: usize) -> bool {
    let roots = [space.roots[0], space.roots[1]];
    // A common replication may be what makes the sides equal, or what keeps them growing.
    [false, true].into_iter().any(|cancels_replications| {
        let mut system = Cancelling { space, relation, cancels_replications, alike: FxHashMap::default() };
        game::is_won(&mut system, (roots, None), relation, budget)
    })
}

/// The space, in which a pair of states loses the components that both have.
struct Cancelling<'s, 'a> {
    space: &'s mut StateSpace<'a, Source>,
    relation: Relation,
    cancels_replications: bool,
    alike: FxHashMap<[u32; 2], bool>,
}

struct Component {
    atoms: Vec<usize>,
    /// The state that it is alone, if it may be cancelled.
    alone: Option<u32>,
    /// If it is `!P`, the state of `P`, which it can give up at no cost.
    copy: Option<u32>,
}

impl Cancelling<'_, '_> {
    fn components(&mut self, soup: &Soup) -> Option<Vec<Component>> {
        let mut parts = Vec::new();
        for atoms in components::of(&self.space.successors().machine, soup) {
            let machine = self.space.machine();
            let stays = !self.cancels_replications
                && atoms.iter().any(|&index| machine.store.shape(soup.atoms[index].shape).is_replicated());
            let alone = (!stays).then(|| components::select(machine, soup, atoms.iter().copied()));
            let copy = components::one_copy(machine, soup, &atoms).ok()?;
            let [alone, copy] = [alone, copy].map(|soup| self.space.state_of(&mut soup?));
            parts.push(Component { atoms, alone, copy });
        }
        Some(parts)
    }

    /// Bisimilar, as far as a short game of their own shows.
    fn are_alike(&mut self, one: Option<u32>, other: Option<u32>) -> bool {
        let Some(states) = one.zip(other).map(<[u32; 2]>::from) else { return false };
        let play = || game::is_won(&mut Faultless(self.space), (states, None), self.relation, WORK_FOR_COMPONENTS);
        *self.alike.entry(states).or_insert_with(play)
    }

    fn cancel(&mut self, states: [u32; 2]) -> Option<[u32; 2]> {
        let soups = states.map(|state| self.space.soup(state));
        if soups.iter().any(|soup| !matches!(self.space.successors().kind(soup), Kind::Ordinary | Kind::Spinning)) {
            return None;
        }
        let (mut left, mut right) = (self.components(&soups[0])?, self.components(&soups[1])?);
        self.space.machine().work += left.len() * right.len();
        left.retain(|part| {
            let partner = right.iter().position(|other| self.are_alike(part.alone, other.alone));
            partner.map(|index| right.remove(index)).is_none()
        });
        left.retain(|part| !right.iter().any(|other| self.are_alike(part.alone, other.copy)));
        right.retain(|part| !left.iter().any(|other| self.are_alike(other.copy, part.alone)));

        let [left, right] = [(&soups[0], left), (&soups[1], right)].map(|(soup, parts)| {
            let mut rest = components::select(
                &self.space.successors().machine,
                soup,
                parts.into_iter().flat_map(|part| part.atoms),
            );
            self.space.state_of(&mut rest)
        });
        Some([left?, right?])
    }
}

impl TransitionSystem for Cancelling<'_, '_> {
    const MAX_IDLE_STATES: usize = MAX_IDLE_STATES;

    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        faultless_edges(self.space, state)
    }

    fn label(&self, id: u32) -> &Label {
        self.space.graph.label(id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        self.space.is_opaque(state)
    }

    fn reduce(&mut self, states: [u32; 2]) -> [u32; 2] {
        self.cancel(states).unwrap_or(states)
    }
}

/// The space, without the moves of a run-time error.
struct Faultless<'s, 'a>(&'s mut StateSpace<'a, Source>);

impl TransitionSystem for Faultless<'_, '_> {
    const MAX_IDLE_STATES: usize = MAX_IDLE_STATES;

    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        faultless_edges(self.0, state)
    }

    fn label(&self, id: u32) -> &Label {
        self.0.graph.label(id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        self.0.is_opaque(state)
    }
}

/// A run-time error ends the context too, so no proof may rest on one.
fn faultless_edges<'s>(space: &'s mut StateSpace<Source>, state: u32) -> Option<&'s [Edge]> {
    space.edges(state)?;
    (space.graph.kind(state) != Kind::Failed).then(|| space.graph.edges(state))
}
