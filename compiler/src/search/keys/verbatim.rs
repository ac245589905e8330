//! The *verbatim key* of a state leaves its names as they are: it is the numbers of its atoms.
//!
//! Many models make their channels once. A step in them always turns the same atoms into the same
//! others, so it is worked out once, and from then on goes straight from one key to the next.

use std::sync::Arc;

use smallvec::SmallVec;

use super::atom_set::{AtomSet, read_key, write_key};
use super::net::{Net, Transition};
use crate::semantics::{Atom, ENTRY_BYTES, Interned, Move, Names, ShapeId, Soup};

/// More remembered steps than this suggest that they do not repeat.
const MAX_STEPS: usize = 1 << 18;

/// The number of an atom and one of its offers, for each party. The flag is set for `tau`.
type StepKey = ([u32; 4], bool);

pub struct Effect {
    /// A replicated party is not among these. Both lists are sorted.
    removed: Box<[u32]>,
    added: Box<[u32]>,
}

#[derive(Default)]
pub struct VerbatimKeys {
    /// Each is its shape, its place and its names.
    atoms: Interned<Box<[u32]>>,
    steps: Interned<StepKey, Effect>,
    pub net: Arc<Net>,
    /// What a fork has found for the net, which it cannot change.
    net_lessons: Vec<Lesson>,
    pub bytes: usize,
}

/// What a fork has worked out.
pub enum Lesson {
    Step(StepKey, Effect),
    /// All the steps of a state.
    State(AtomSet, Vec<Transition>),
}

fn step_key(atoms: &[u32], step: Move) -> Option<StepKey> {
    let [first, second] = step.parties();
    let parties = [*atoms.get(first.atom as usize)?, first.index, *atoms.get(second.atom as usize)?, second.index];
    (!matches!(step, Move::Open(..))).then_some((parties, matches!(step, Move::Tau(_))))
}

impl VerbatimKeys {
    /// See [`Interned::fork`].
    pub fn fork(&self) -> VerbatimKeys {
        let (atoms, steps, net) = (self.atoms.fork(), self.steps.fork(), Arc::clone(&self.net));
        VerbatimKeys { atoms, steps, net, net_lessons: Vec::new(), bytes: self.bytes }
    }

    pub fn atom_count(&self) -> usize {
        self.atoms.count()
    }

    /// Those of a fork that has numbered no atoms of its own.
    pub fn into_lessons(self) -> impl Iterator<Item = Lesson> {
        self.steps.into_own().map(|(key, effect)| Lesson::Step(key, effect)).chain(self.net_lessons)
    }

    pub fn take_lesson(&mut self, lesson: Lesson) {
        match (lesson, Arc::get_mut(&mut self.net)) {
            (Lesson::State(state, transitions), Some(net)) => net.learn(state, &transitions),
            (lesson @ Lesson::State(..), None) => self.net_lessons.push(lesson),
            (Lesson::Step(key, effect), _) if self.steps.count() < MAX_STEPS && self.steps.find(&key).is_none() => {
                self.bytes += 2 * ENTRY_BYTES + size_of_val(&*effect.added);
                self.steps.add(key, effect);
            }
            (Lesson::Step(..), _) => {}
        }
    }

    fn effect(&self, atoms: &[u32], step: Move) -> Option<&Effect> {
        Some(self.steps.get(self.steps.find(&step_key(atoms, step)?)?).1)
    }

    fn number(&mut self, soup: &Soup, atom: &Atom) -> u32 {
        let mut parts = Names::from_slice(&[atom.shape.0, atom.place]);
        parts.extend_from_slice(soup.names(atom));
        self.atoms.number(&parts, &mut self.bytes)
    }

    /// Puts the atoms in the order of the key.
    pub fn key(&mut self, soup: &mut Soup) -> Vec<u8> {
        let mut numbered = Vec::from_iter(soup.atoms.iter().map(|atom| (self.number(soup, atom), *atom)));
        numbered.sort_by_key(|&(number, _)| number);
        let mut key = Vec::with_capacity(2 * numbered.len());
        write_key(&Vec::from_iter(numbered.iter().map(|&(number, _)| number)), &mut key);
        soup.atoms.iter_mut().zip(numbered).for_each(|(place, (_, atom))| *place = atom);
        key
    }

    pub fn decode(&self, key: &[u8], soup: &mut Soup) {
        soup.clear();
        read_key(key, |number| {
            let [shape, place, ref names @ ..] = **self.atoms.get(number).0 else { unreachable!("an atom is whole") };
            soup.name_count = soup.name_count.max(names.iter().copied().fold(place, u32::max) + 1);
            let atom = soup.atom(ShapeId(shape), place, names.iter().copied());
            soup.atoms.push(atom);
        });
    }

    /// Remembers a step that took away the atoms at the indices `spent` of a state with these `atoms`,
    /// and made no names.
    pub fn learn(&mut self, atoms: &[u32], step: Move, spent: &[usize], next: &Soup) {
        let Some(key) = step_key(atoms, step) else { return };
        let mut removed = Box::from_iter(spent.iter().map(|&index| atoms[index]));
        let mut added =
            Box::from_iter(next.atoms[atoms.len() - spent.len()..].iter().map(|atom| self.number(next, atom)));
        removed.sort_unstable();
        added.sort_unstable();
        self.take_lesson(Lesson::Step(key, Effect { removed, added }));
    }

    /// Appends the key after a step from a state with these `atoms`, if the step is remembered.
    pub fn key_after(&self, atoms: &[u32], step: Move, key: &mut Vec<u8>) -> Option<()> {
        let Effect { removed, added } = self.effect(atoms, step)?;
        let mut after = SmallVec::<[u32; 64]>::from_slice(atoms);
        for atom in removed {
            after.remove(after.binary_search(atom).expect("a step removes what is there"));
        }
        added.iter().for_each(|&atom| after.insert(after.partition_point(|&old| old < atom), atom));
        write_key(&after, key);
        Some(())
    }
}
