//! From keys to the numbers of states. A search spends much of its time and memory here, so the keys
//! lie end to end in one buffer, and a lookup touches one slot and one key.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// The low bits of a slot hold an entry's offset, and the rest the top of its hash. That says where the slot belongs,
/// so the table grows without reading a key.
const OFFSET_MASK: u64 = (1 << 37) - 1;
pub const MAX_TABLE_BYTES: usize = OFFSET_MASK as usize / 2;
const EMPTY: u64 = u64::MAX;
/// Before each key: its state and its length.
const HEADER: usize = 2 * size_of::<u32>();
const FIRST_SIZE: usize = 16;

/// Where a key lies. It leaves the top bits free.
#[derive(Clone, Copy)]
pub struct Entry(pub u64);

pub struct KeyTable {
    entries: Vec<u8>,
    /// Open addressing, at most two thirds full.
    slots: Vec<u64>,
    count: usize,
}

impl Default for KeyTable {
    fn default() -> KeyTable {
        KeyTable { entries: Vec::new(), slots: vec![EMPTY; FIRST_SIZE], count: 0 }
    }
}

#[inline]
fn tag(key: &[u8]) -> u64 {
    FxBuildHasher.hash_one(key) & !OFFSET_MASK
}

impl KeyTable {
    pub fn bytes(&self) -> usize {
        self.entries.len() + size_of_val(&*self.slots)
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.slots.fill(EMPTY);
        self.count = 0;
    }

    #[inline]
    pub fn key(&self, Entry(offset): Entry) -> &[u8] {
        &self.entries[offset as usize + HEADER..][..self.word(offset as usize + size_of::<u32>()) as usize]
    }

    #[inline]
    fn word(&self, offset: usize) -> u32 {
        u32::from_le_bytes(*self.entries[offset..].first_chunk().expect("an entry has a header"))
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Option<u32> {
        self.tagged(tag(key)).find(|&entry| self.key(entry) == key).map(|entry| self.word(entry.0 as usize))
    }

    /// Brings the slots of some keys into the cache. These loads overlap, where those of lookups one
    /// after the other would each wait for memory.
    pub fn prefetch<'k>(&self, keys: impl Iterator<Item = &'k [u8]>) {
        self.touch_slots(&SmallVec::<[u64; 32]>::from_iter(keys.map(tag)));
    }

    fn touch_slots(&self, tags: &[u64]) {
        std::hint::black_box(tags.iter().fold(0, |all, &tag| all ^ self.slots[self.home(tag)]));
    }

    /// As `get` for each key, with the loads overlapped.
    pub fn get_all<'k>(
        &self,
        keys: impl Iterator<Item = &'k [u8]> + Clone,
        mut visit: impl FnMut(&'k [u8], Option<u32>),
    ) {
        let tags = SmallVec::<[u64; 32]>::from_iter(keys.clone().map(tag));
        self.touch_slots(&tags);
        let mut likely = SmallVec::<[Option<Entry>; 32]>::new();
        tags.iter().for_each(|&tag| likely.push(self.tagged(tag).next()));
        std::hint::black_box(likely.iter().flatten().fold(0, |all, entry| all ^ self.entries[entry.0 as usize]));
        for (key, entry) in keys.zip(likely) {
            let state =
                |entry: Entry| if self.key(entry) == key { Some(self.word(entry.0 as usize)) } else { self.get(key) };
            visit(key, entry.and_then(state));
        }
    }

    pub fn insert(&mut self, key: &[u8], state: u32) -> Entry {
        self.count += 1;
        if 3 * self.count > 2 * self.slots.len() {
            let larger = vec![EMPTY; 2 * self.slots.len()];
            let slots = std::mem::replace(&mut self.slots, larger);
            slots.into_iter().filter(|&slot| slot != EMPTY).for_each(|slot| self.link(slot));
        }
        let entry = Entry(self.entries.len() as u64);
        self.entries.extend([state, key.len() as u32].map(u32::to_le_bytes).as_flattened());
        self.entries.extend(key);
        self.link(tag(key) | entry.0);
        entry
    }

    fn link(&mut self, slot: u64) {
        let mut indices = self.probe(slot & !OFFSET_MASK);
        let index = indices.find(|&index| self.slots[index] == EMPTY).expect("the table is never full");
        self.slots[index] = slot;
    }

    #[inline]
    fn tagged(&self, tag: u64) -> impl Iterator<Item = Entry> {
        let slots = self.probe(tag).map(|index| self.slots[index]).take_while(|&slot| slot != EMPTY);
        slots.filter(move |slot| slot & !OFFSET_MASK == tag).map(|slot| Entry(slot & OFFSET_MASK))
    }

    #[inline]
    fn home(&self, tag: u64) -> usize {
        (tag >> (u64::BITS - self.slots.len().trailing_zeros())) as usize
    }

    #[inline]
    fn probe(&self, tag: u64) -> impl Iterator<Item = usize> + use<> {
        let mask = self.slots.len() - 1;
        (self.home(tag)..).map(move |index| index & mask)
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
