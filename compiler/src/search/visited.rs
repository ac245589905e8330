//! The states found so far, by number and by key.

use super::keys::{Canoniser, Entry, KeyTable, VerbatimKeys, decode_canonical};
use crate::semantics::{Soup, Store};

/// The key that a state is expanded from.
#[derive(Clone, Copy)]
enum Home {
    Canonical(Entry),
    Verbatim(Entry),
}

/// Every state has a canonical key, which decides what counts as the same state. One that was found by
/// a step that makes no names also keeps its verbatim key, by which other such steps find it quickly.
#[derive(Default)]
pub struct Visited {
    canoniser: Canoniser,
    pub verbatim: VerbatimKeys,
    by_canonical_key: KeyTable,
    pub by_verbatim_key: KeyTable,
    homes: Vec<Home>,
}

impl Visited {
    pub fn bytes(&self) -> usize {
        self.by_canonical_key.bytes() + self.by_verbatim_key.bytes() + self.verbatim.bytes + size_of_val(&*self.homes)
    }

    pub fn verbatim_key(&self, state: u32) -> Option<&[u8]> {
        match self.homes[state as usize] {
            Home::Verbatim(entry) => Some(self.by_verbatim_key.key(entry)),
            Home::Canonical(_) => None,
        }
    }

    pub fn load(&self, store: &Store, state: u32, soup: &mut Soup) {
        match self.homes[state as usize] {
            Home::Canonical(entry) => decode_canonical(store, self.by_canonical_key.key(entry), soup),
            Home::Verbatim(entry) => self.verbatim.decode(self.by_verbatim_key.key(entry), soup),
        }
    }

    pub fn find(&mut self, soup: &Soup) -> Option<u32> {
        self.by_canonical_key.get(self.canoniser.key(soup))
    }

    /// Gives the next number to the state that `find` has just missed.
    pub fn insert(&mut self, verbatim_key: Option<&[u8]>) {
        let state = self.homes.len() as u32;
        let canonical = Home::Canonical(self.by_canonical_key.insert(self.canoniser.last_key(), state));
        self.homes.push(verbatim_key.map_or(canonical, |key| Home::Verbatim(self.by_verbatim_key.insert(key, state))));
    }

    /// If `soup` is this state: the state as it loads, with the sites and actors of `soup`.
    pub fn recognise(&mut self, store: &Store, soup: &Soup, state: u32) -> Option<Soup> {
        let mut sorted = soup.clone();
        if let Some(own_key) = self.verbatim_key(state).map(<[u8]>::to_vec)
            && self.verbatim.key(&mut sorted) == own_key
        {
            return Some(sorted);
        }
        self.find(soup).filter(|&found| found == state)?;
        let (mut own, theirs) = (Soup::default(), self.canoniser.last_order().to_vec());
        self.load(store, state, &mut own);
        let mut order = Vec::from_iter(0..own.atoms.len());
        if self.verbatim_key(state).is_some() {
            self.canoniser.key(&own);
            order.copy_from_slice(self.canoniser.last_order());
        }
        for (index, their_index) in order.into_iter().zip(theirs) {
            own.atoms[index] = own.atoms[index].standing_for(&soup.atoms[their_index]);
        }
        Some(own)
    }
}
