//! The states found so far, by number and by key.

use super::keys::{Entry, KeyTable, VerbatimKeys, decode_canonical};
use crate::semantics::{Soup, Store};

/// A state that has no number yet.
pub struct Newcomer {
    pub canonical_key: Box<[u8]>,
    /// Whether it may have equal components.
    pub is_regular: bool,
    /// Whether it is, without any reduction, the soup that a verbatim key gave.
    pub is_verbatim: bool,
}

/// The entry of the key that a state is expanded from, and two flags.
#[derive(Clone, Copy)]
struct Home(u64);

const VERBATIM: u64 = 1 << 63;
const REGULAR: u64 = 1 << 62;

impl Home {
    fn entry(self) -> Entry {
        Entry(self.0 & !(VERBATIM | REGULAR))
    }
}

/// Every state has a canonical key, which decides what counts as the same state. One that was found by
/// a step that makes no names also keeps its verbatim key, by which other such steps find it quickly.
#[derive(Default)]
pub struct Visited {
    pub by_canonical_key: KeyTable,
    pub by_verbatim_key: KeyTable,
    homes: Vec<Home>,
}

impl Visited {
    pub fn bytes(&self) -> usize {
        self.by_canonical_key.bytes() + self.by_verbatim_key.bytes() + size_of_val(&*self.homes)
    }

    pub fn verbatim_key(&self, state: u32) -> Option<&[u8]> {
        let home = self.homes[state as usize];
        (home.0 & VERBATIM != 0).then(|| self.by_verbatim_key.key(home.entry()))
    }

    pub fn is_regular(&self, state: u32) -> bool {
        self.homes[state as usize].0 & REGULAR != 0
    }

    pub fn load(&self, store: &Store, verbatim: &VerbatimKeys, state: u32, soup: &mut Soup) {
        match self.verbatim_key(state) {
            Some(key) => verbatim.decode(key, soup),
            None => decode_canonical(store, self.by_canonical_key.key(self.homes[state as usize].entry()), soup),
        }
    }

    /// Gives it the next number.
    pub fn insert(&mut self, newcomer: &Newcomer, verbatim_key: &[u8]) {
        let state = self.homes.len() as u32;
        let mut home = self.by_canonical_key.insert(&newcomer.canonical_key, state).0;
        if newcomer.is_verbatim {
            home = self.by_verbatim_key.insert(verbatim_key, state).0 | VERBATIM;
        }
        self.homes.push(Home(if newcomer.is_regular { home | REGULAR } else { home }));
    }
}
