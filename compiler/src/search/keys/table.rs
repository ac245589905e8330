//! From keys to the numbers of states. A search spends much of its time and memory here, so the keys
//! lie end to end in one buffer, and a lookup touches one slot and one key.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// The low bits of a slot hold an entry's offset, and the rest some bits of its hash.
const OFFSET_MASK: u64 = (1 << 44) - 1;
const EMPTY: u64 = u64::MAX;
/// Before each key: its state and its length.
const HEADER: usize = 2 * size_of::<u32>();
const FIRST_SIZE: usize = 16;

#[derive(Clone, Copy)]
pub struct Entry(usize);

pub struct KeyTable {
    entries: Vec<u8>,
    /// Open addressing, at most half full.
    slots: Vec<u64>,
    count: usize,
}

impl Default for KeyTable {
    fn default() -> KeyTable {
        KeyTable { entries: Vec::new(), slots: vec![EMPTY; FIRST_SIZE], count: 0 }
    }
}

impl KeyTable {
    pub fn bytes(&self) -> usize {
        self.entries.len() + size_of_val(&*self.slots)
    }

    pub fn key(&self, Entry(offset): Entry) -> &[u8] {
        &self.entries[offset + HEADER..][..self.word(offset + size_of::<u32>()) as usize]
    }

    fn word(&self, offset: usize) -> u32 {
        u32::from_le_bytes(*self.entries[offset..].first_chunk().expect("an entry has a header"))
    }

    pub fn get(&self, key: &[u8]) -> Option<u32> {
        let hash = FxBuildHasher.hash_one(key);
        let slots = self.probe(hash).map(|index| self.slots[index]).take_while(|&slot| slot != EMPTY);
        let mut offsets =
            slots.filter(|slot| slot & !OFFSET_MASK == hash & !OFFSET_MASK).map(|slot| (slot & OFFSET_MASK) as usize);
        offsets.find(|&offset| self.key(Entry(offset)) == key).map(|offset| self.word(offset))
    }

    /// Brings what `get` will read into the cache. These loads overlap, where those of lookups one
    /// after the other would each wait for memory.
    pub fn prefetch<'k>(&self, keys: impl Iterator<Item = &'k [u8]>) {
        let mask = self.slots.len() as u64 - 1;
        let mut found = SmallVec::<[u64; 32]>::from_iter(keys.map(|key| FxBuildHasher.hash_one(key) & mask));
        found.iter_mut().for_each(|index| *index = self.slots[*index as usize]);
        let bytes = found.iter().filter_map(|slot| self.entries.get((slot & OFFSET_MASK) as usize + HEADER));
        std::hint::black_box(bytes.fold(0, |all, byte| all ^ byte));
    }

    pub fn insert(&mut self, key: &[u8], state: u32) -> Entry {
        self.count += 1;
        if 2 * self.count > self.slots.len() {
            let size = 2 * std::mem::take(&mut self.slots).len();
            self.slots = vec![EMPTY; size];
            let mut offset = 0;
            while offset < self.entries.len() {
                self.link(Entry(offset));
                offset += HEADER + self.key(Entry(offset)).len();
            }
        }
        let entry = Entry(self.entries.len());
        self.entries.extend([state, key.len() as u32].map(u32::to_le_bytes).as_flattened());
        self.entries.extend(key);
        self.link(entry);
        entry
    }

    fn link(&mut self, entry: Entry) {
        let hash = FxBuildHasher.hash_one(self.key(entry));
        let index = self.probe(hash).find(|&index| self.slots[index] == EMPTY).expect("the table is never full");
        self.slots[index] = hash & !OFFSET_MASK | entry.0 as u64;
    }

    fn probe(&self, hash: u64) -> impl Iterator<Item = usize> + use<> {
        let mask = self.slots.len() - 1;
        (hash as usize & mask..).map(move |index| index & mask)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_is_found_after_the_table_has_grown() {
        let (mut table, key) = (KeyTable::default(), |state: u32| vec![7; state as usize]);
        let entries = Vec::from_iter((0..100).map(|state| table.insert(&key(state), state)));
        assert!(
            (0..)
                .zip(entries)
                .all(|(state, entry)| table.get(&key(state)) == Some(state) && table.key(entry) == key(state))
        );
        assert_eq!(table.get(&key(100)), None);
    }
}
