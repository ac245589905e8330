//! The steps of a model that makes no names, as a Petri net that is learnt along the way.
//!
//! Without walls or copies of replications, whether two atoms can take a step, and what they become, depends on those two
//! alone. So once every two atoms of a state have been together in some state whose steps were all learnt, the
//! steps of this one are known too, and take a few operations on bits.

use super::atom_set::AtomSet;
use crate::semantics::Move;

#[derive(Clone, Copy, PartialEq)]
pub struct Transition {
    /// The one or two atoms that take part.
    pub parties: AtomSet,
    pub removed: AtomSet,
    pub added: AtomSet,
    pub label: u32,
}

#[derive(Clone, Default)]
struct Place {
    /// The atoms with which its steps are known.
    acquaintances: AtomSet,
    /// Those in which it is the first party.
    transitions: Vec<Transition>,
}

#[derive(Clone, Default)]
pub struct Net {
    /// By atom.
    places: Vec<Place>,
}

impl Transition {
    /// A step of the state with these `atoms`, which used up those at the indices `spent` and led to the state with `key`.
    pub fn new(atoms: &[u32], step: Move, spent: &[usize], label: u32, key: &[u8]) -> Option<Transition> {
        let [one, other] = step.parties().map(|party| AtomSet::of([atoms[party.atom as usize]]));
        let removed = AtomSet::of(spent.iter().map(|&index| atoms[index]))?;
        let rest = AtomSet::of(atoms.iter().copied())? & !removed;
        Some(Transition { parties: one? | other?, removed, added: AtomSet::from_key(key)? & !rest, label })
    }
}

impl Net {
    /// `transitions` are all the steps of the state.
    pub fn learn(&mut self, state: AtomSet, transitions: &[Transition]) {
        self.places.resize_with(AtomSet::CAPACITY, Place::default);
        state.for_each(|atom| {
            self.places[atom as usize].acquaintances = self.places[atom as usize].acquaintances | state
        });
        for transition in transitions {
            let mut first = None;
            transition.parties.for_each(|atom| _ = first.get_or_insert(atom));
            let known = &mut self.places[first.expect("a step has a party") as usize].transitions;
            known.extend((!known.contains(transition)).then_some(*transition));
        }
    }

    /// Visits the labels and the successors of a state, and says whether those were all.
    #[inline]
    pub fn successors(&self, state: AtomSet, mut visit: impl FnMut(u32, AtomSet)) -> bool {
        let mut is_known = !self.places.is_empty();
        state.for_each(|atom| {
            let Some(place) = self.places.get(atom as usize).filter(|_| is_known) else { return };
            is_known = place.acquaintances.includes(state);
            for transition in place.transitions.iter().filter(|transition| state.includes(transition.parties)) {
                let rest = state & !transition.removed;
                // A set cannot hold an atom twice.
                is_known &= (rest & transition.added).is_empty();
                visit(transition.label, rest | transition.added);
            }
        });
        is_known
    }
}
