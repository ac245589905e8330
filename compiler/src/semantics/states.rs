//! The states found so far, by number and by key.

use super::machine::canon::{self, Canon};
use super::machine::plain::Plain;
use super::machine::shape::Store;
use super::machine::soup::Soup;
use super::table::{Entry, Table};

/// The key that a state is expanded from.
#[derive(Clone, Copy)]
enum Home {
    Canonical(Entry),
    Plain(Entry),
}

/// Every state has a canonical key, which decides what counts as the same state. One that was found by
/// a step that makes no names also keeps its plain key, by which other such steps find it quickly.
#[derive(Default)]
pub struct States {
    canon: Canon,
    pub plain: Plain,
    by_canonical_key: Table,
    pub by_plain_key: Table,
    homes: Vec<Home>,
}

impl States {
    pub fn bytes(&self) -> usize {
        self.by_canonical_key.bytes() + self.by_plain_key.bytes() + self.plain.bytes + size_of_val(&*self.homes)
    }

    pub fn plain_key(&self, state: u32) -> Option<&[u8]> {
        match self.homes[state as usize] {
            Home::Plain(entry) => Some(self.by_plain_key.key(entry)),
            Home::Canonical(_) => None,
        }
    }

    pub fn load(&self, store: &Store, state: u32, soup: &mut Soup) {
        match self.homes[state as usize] {
            Home::Canonical(entry) => canon::decode(store, self.by_canonical_key.key(entry), soup),
            Home::Plain(entry) => self.plain.decode(self.by_plain_key.key(entry), soup),
        }
    }

    pub fn find(&mut self, soup: &Soup) -> Option<u32> {
        self.by_canonical_key.get(self.canon.key(soup))
    }

    /// Gives the next number to the state that `find` has just missed.
    pub fn insert(&mut self, plain_key: Option<&[u8]>) {
        let state = self.homes.len() as u32;
        let canonical = Home::Canonical(self.by_canonical_key.insert(self.canon.last_key(), state));
        self.homes.push(plain_key.map_or(canonical, |key| Home::Plain(self.by_plain_key.insert(key, state))));
    }

    /// If `soup` is this state: the state as it loads, with the sites and actors of `soup`.
    pub fn recognise(&mut self, store: &Store, soup: &Soup, state: u32) -> Option<Soup> {
        let mut sorted = soup.clone();
        if let Some(own_key) = self.plain_key(state).map(<[u8]>::to_vec)
            && self.plain.key(&mut sorted) == own_key
        {
            return Some(sorted);
        }
        self.find(soup).filter(|&found| found == state)?;
        let (mut own, theirs) = (Soup::default(), self.canon.last_order().to_vec());
        self.load(store, state, &mut own);
        let mut order = Vec::from_iter(0..own.atoms.len());
        if self.plain_key(state).is_some() {
            self.canon.key(&own);
            order.copy_from_slice(self.canon.last_order());
        }
        for (index, their_index) in order.into_iter().zip(theirs) {
            own.atoms[index] = own.atoms[index].standing_for(&soup.atoms[their_index]);
        }
        Some(own)
    }
}
