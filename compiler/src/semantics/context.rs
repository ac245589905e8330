//! Bisimulation up to parallel context (Sangiorgi, "On the bisimulation proof method").
//!
//! To show `C | P ~ D | Q`, given `C ~ D`, it is enough to go on with `P` and `Q`. So the processes that a replication
//! leaves behind cancel, and a finite game proves a law about infinitely many states. The converse
//! is false: a game that is lost shows nothing.

use rustc_hash::FxHashMap;

use super::compare::{Arena, game};
use super::graph::{Edge, Kind, Label};
use super::machine::soup::Soup;
use super::space::Space;
use crate::term::{Relation, Source};

/// How far a defender looks for an answer among internal steps, of which there may be no end.
const MAX_IDLE_STATES: usize = 8;
/// For the game that tells whether two parts behave alike.
const WORK_FOR_PARTS: usize = 1000;

/// Whether the two roots of the space are shown to be bisimilar. It must have no `$` channels.
pub fn proves(space: &mut Space<Source>, relation: Relation, budget: usize) -> bool {
    let roots = [space.roots[0], space.roots[1]];
    // A common replication may be what makes the sides equal, or what keeps them growing.
    [false, true].into_iter().any(|cancels_replications| {
        let mut arena = Cancelling { space, relation, cancels_replications, alike: FxHashMap::default() };
        game::is_won(&mut arena, roots, relation, budget)
    })
}

struct Cancelling<'s, 'a> {
    space: &'s mut Space<'a, Source>,
    relation: Relation,
    cancels_replications: bool,
    alike: FxHashMap<[u32; 2], bool>,
}

struct Part {
    atoms: Vec<usize>,
    /// The state that it is alone, if it may be cancelled.
    alone: Option<u32>,
    /// If it is `!P`, the state of `P`, which it can give up at no cost.
    copy: Option<u32>,
}

impl Cancelling<'_, '_> {
    fn parts(&mut self, soup: &Soup) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        for atoms in self.space.system.machine.parts(soup) {
            let machine = &mut self.space.system.machine;
            let stays = !self.cancels_replications
                && atoms.iter().any(|&index| machine.store.shape(soup.atoms[index].shape).is_replicated());
            let alone = (!stays).then(|| machine.select(soup, atoms.iter().copied()));
            let copy = machine.one_copy(soup, &atoms).ok()?;
            let [alone, copy] = [alone, copy].map(|soup| self.space.state_of(&mut soup?));
            parts.push(Part { atoms, alone, copy });
        }
        Some(parts)
    }

    /// Bisimilar, as far as a short game of their own shows.
    fn are_alike(&mut self, one: Option<u32>, other: Option<u32>) -> bool {
        let Some(states) = one.zip(other).map(<[u32; 2]>::from) else { return false };
        let play = || game::is_won(&mut Faultless(self.space), states, self.relation, WORK_FOR_PARTS);
        *self.alike.entry(states).or_insert_with(play)
    }

    fn cancel(&mut self, states: [u32; 2]) -> Option<[u32; 2]> {
        let soups = states.map(|state| self.space.soup(state));
        if soups.iter().any(|soup| !matches!(self.space.system.kind(soup), Kind::Ordinary | Kind::Spinning)) {
            return None;
        }
        let (mut left, mut right) = (self.parts(&soups[0])?, self.parts(&soups[1])?);
        self.space.system.machine.work += left.len() * right.len();
        left.retain(|part| {
            let partner = right.iter().position(|other| self.are_alike(part.alone, other.alone));
            partner.map(|index| right.remove(index)).is_none()
        });
        left.retain(|part| !right.iter().any(|other| self.are_alike(part.alone, other.copy)));
        right.retain(|part| !left.iter().any(|other| self.are_alike(other.copy, part.alone)));

        let [left, right] = [(&soups[0], left), (&soups[1], right)].map(|(soup, parts)| {
            let mut rest = self.space.system.machine.select(soup, parts.into_iter().flat_map(|part| part.atoms));
            self.space.state_of(&mut rest)
        });
        Some([left?, right?])
    }
}

impl Arena for Cancelling<'_, '_> {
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

struct Faultless<'s, 'a>(&'s mut Space<'a, Source>);

impl Arena for Faultless<'_, '_> {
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
fn faultless_edges<'s>(space: &'s mut Space<Source>, state: u32) -> Option<&'s [Edge]> {
    space.edges(state)?;
    (space.graph.kind(state) != Kind::Failed).then(|| space.graph.edges(state))
}
