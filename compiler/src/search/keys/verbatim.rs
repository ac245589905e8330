//! The *verbatim key* of a state leaves its names as they are: it is the sorted numbers of its atoms.
//!
//! Many models make their channels once. A step in them always turns the same atoms into the same
//! others, so it is worked out once, and from then on goes straight from one key to the next.

use super::varint::{read, write};
use crate::semantics::{Atom, ENTRY_BYTES, Interned, Move, Names, ShapeId, Soup};

/// More remembered steps than this suggest that they do not repeat.
const MAX_STEPS: usize = 1 << 18;

/// The number of an atom and one of its offers, for each party. The flag is set for `tau`.
type StepKey = ([u32; 4], bool);

struct Effect {
    /// A replicated party is not among these. Both lists are sorted.
    removed: Box<[u32]>,
    added: Box<[u32]>,
}

#[derive(Default)]
pub struct VerbatimKeys {
    /// Each is its shape, its place and its names.
    atoms: Interned<Box<[u32]>>,
    steps: Interned<StepKey, Effect>,
    pub bytes: usize,
}

/// A step that a fork has worked out.
pub struct Lesson(StepKey, Effect);

fn step_key(atoms: &[u32], step: Move) -> Option<StepKey> {
    let [first, second] = step.parties();
    let parties = [*atoms.get(first.atom as usize)?, first.index, *atoms.get(second.atom as usize)?, second.index];
    (!matches!(step, Move::Open(..))).then_some((parties, matches!(step, Move::Tau(_))))
}

/// The numbers of the atoms in a key.
pub fn atoms_of(mut key: &[u8]) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || (!key.is_empty()).then(|| read(&mut key)))
}

impl VerbatimKeys {
    /// See [`Interned::fork`].
    pub fn fork(&self) -> VerbatimKeys {
        VerbatimKeys { atoms: self.atoms.fork(), steps: self.steps.fork(), bytes: self.bytes }
    }

    pub fn atom_count(&self) -> usize {
        self.atoms.count()
    }

    /// Those of a fork that has numbered no atoms of its own.
    pub fn into_lessons(self) -> impl Iterator<Item = Lesson> {
        self.steps.into_own().map(|(key, effect)| Lesson(key, effect))
    }

    pub fn take_lesson(&mut self, Lesson(key, effect): Lesson) {
        if self.steps.count() < MAX_STEPS && self.steps.find(&key).is_none() {
            self.bytes += 2 * ENTRY_BYTES + size_of_val(&*effect.added);
            self.steps.add(key, effect);
        }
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
        for (place, (number, atom)) in soup.atoms.iter_mut().zip(numbered) {
            *place = atom;
            write(&mut key, number);
        }
        key
    }

    pub fn decode(&self, key: &[u8], soup: &mut Soup) {
        soup.clear();
        for number in atoms_of(key) {
            let [shape, place, ref names @ ..] = **self.atoms.get(number).0 else { unreachable!("an atom is whole") };
            soup.name_count = soup.name_count.max(names.iter().copied().fold(place, u32::max) + 1);
            let atom = soup.atom(ShapeId(shape), place, names.iter().copied());
            soup.atoms.push(atom);
        }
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
        self.take_lesson(Lesson(key, Effect { removed, added }));
    }

    /// Appends the key after a step from a state with these `atoms`, if the step is remembered.
    pub fn key_after(&self, atoms: &[u32], step: Move, key: &mut Vec<u8>) -> Option<()> {
        let (_, effect) = self.steps.get(self.steps.find(&step_key(atoms, step)?)?);
        let (mut removed, mut added) = (&*effect.removed, &*effect.added);
        let mut bytes = std::mem::take(key);
        for &atom in atoms {
            while let [new, rest @ ..] = added
                && *new < atom
            {
                write(&mut bytes, *new);
                added = rest;
            }
            match removed {
                [old, rest @ ..] if *old == atom => removed = rest,
                _ => write(&mut bytes, atom),
            }
        }
        added.iter().for_each(|&new| write(&mut bytes, new));
        *key = bytes;
        Some(())
    }
}
