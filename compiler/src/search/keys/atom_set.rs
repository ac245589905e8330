//! The two forms of a verbatim key. It is a bit for each atom if the atoms differ and have low numbers, and else a list.

use std::ops::{BitAnd, BitOr, Not};

use super::varint::{read, write};

const WORDS: usize = 4;
/// The first byte of each form.
const LIST: u8 = 0;
const BITS: u8 = 1;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct AtomSet([u64; WORDS]);

impl AtomSet {
    pub const CAPACITY: usize = WORDS * u64::BITS as usize;

    /// `None` if one is too high, or comes twice.
    pub fn of(atoms: impl IntoIterator<Item = u32>) -> Option<AtomSet> {
        atoms.into_iter().try_fold(AtomSet::default(), |mut set, atom| {
            let (word, bit) = (set.0.get_mut((atom / u64::BITS) as usize)?, 1 << (atom % u64::BITS));
            (*word & bit == 0).then(|| *word |= bit)?;
            Some(set)
        })
    }

    #[inline]
    pub fn from_key(key: &[u8]) -> Option<AtomSet> {
        let ([BITS, bytes @ ..], mut set) = (key, AtomSet::default()) else { return None };
        set.0.iter_mut().zip(bytes.as_chunks().0).for_each(|(word, &bytes)| *word = u64::from_le_bytes(bytes));
        Some(set)
    }

    #[inline]
    pub fn write_key(self, key: &mut Vec<u8>) {
        let words = self.0.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        key.push(BITS);
        self.0[..words].iter().for_each(|word| key.extend_from_slice(&word.to_le_bytes()));
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    #[inline]
    pub fn includes(self, other: AtomSet) -> bool {
        (other & !self).is_empty()
    }

    /// In order.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(u32)) {
        for (mut word, index) in self.0.into_iter().zip(0..) {
            while word != 0 {
                visit(index * u64::BITS + word.trailing_zeros());
                word &= word - 1;
            }
        }
    }
}

impl BitAnd for AtomSet {
    type Output = AtomSet;

    #[inline]
    fn bitand(self, other: AtomSet) -> AtomSet {
        AtomSet(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}

impl BitOr for AtomSet {
    type Output = AtomSet;

    #[inline]
    fn bitor(self, other: AtomSet) -> AtomSet {
        AtomSet(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl Not for AtomSet {
    type Output = AtomSet;

    #[inline]
    fn not(self) -> AtomSet {
        AtomSet(self.0.map(|word| !word))
    }
}

/// Appends the key of some atoms, which are in order.
pub fn write_key(atoms: &[u32], key: &mut Vec<u8>) {
    let may_be_set = atoms.last().is_none_or(|&last| (last as usize) < AtomSet::CAPACITY);
    if let Some(set) = may_be_set.then(|| AtomSet::of(atoms.iter().copied())).flatten() {
        return set.write_key(key);
    }
    // A local buffer stays in registers.
    let mut bytes = std::mem::take(key);
    bytes.push(LIST);
    atoms.iter().for_each(|&atom| write(&mut bytes, atom));
    *key = bytes;
}

/// Visits the atoms of a key, in order.
#[inline]
pub fn read_key(key: &[u8], mut visit: impl FnMut(u32)) {
    if let Some(set) = AtomSet::from_key(key) {
        return set.for_each(visit);
    }
    let mut list = &key[1..];
    while !list.is_empty() {
        visit(read(&mut list));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_form_gives_its_atoms_back() {
        for (atoms, is_set) in [(&[][..], true), (&[0, 63, 64, 255], true), (&[3, 3], false), (&[1, 256], false)] {
            let (mut key, mut found) = (Vec::new(), Vec::new());
            write_key(atoms, &mut key);
            read_key(&key, |atom| found.push(atom));
            assert_eq!((&*found, AtomSet::from_key(&key).is_some()), (atoms, is_set));
        }
    }
}
