//! A table that numbers its keys in the order in which they come, and that threads can share.

use std::hash::Hash;
use std::sync::Arc;

use indexmap::{Equivalent, IndexMap};
use rustc_hash::FxBuildHasher;

/// A hash table's share of one entry, with the allocator's.
pub const ENTRY_BYTES: usize = 64;

/// A *fork* reads its parent's entries, and keeps any new ones to itself. Their numbers mean nothing to the parent.
pub struct Interned<K, V = ()> {
    shared: Arc<IndexMap<K, V, FxBuildHasher>>,
    own: IndexMap<K, V, FxBuildHasher>,
}

impl<K, V> Default for Interned<K, V> {
    fn default() -> Self {
        Interned { shared: Arc::default(), own: IndexMap::default() }
    }
}

impl<K: Hash + Eq, V> Interned<K, V> {
    /// The parent must add nothing while a fork of it lives.
    pub fn fork(&self) -> Self {
        debug_assert!(self.own.is_empty());
        Interned { shared: Arc::clone(&self.shared), own: IndexMap::default() }
    }

    pub fn count(&self) -> usize {
        self.shared.len() + self.own.len()
    }

    /// The entries that a fork has added.
    pub fn into_own(self) -> impl Iterator<Item = (K, V)> {
        self.own.into_iter()
    }

    #[inline]
    pub fn get(&self, number: u32) -> (&K, &V) {
        let own = || self.own.get_index(number as usize - self.shared.len());
        self.shared.get_index(number as usize).or_else(own).expect("the table gave this number")
    }

    #[inline]
    pub fn find(&self, key: &(impl Hash + Equivalent<K> + ?Sized)) -> Option<u32> {
        let own = || Some(self.shared.len() + self.own.get_index_of(key)?);
        self.shared.get_index_of(key).or_else(own).map(|number| number as u32)
    }

    /// The key must be new.
    pub fn add(&mut self, key: K, value: V) -> u32 {
        Arc::get_mut(&mut self.shared).unwrap_or(&mut self.own).insert(key, value);
        self.count() as u32 - 1
    }
}

impl<T: Hash + Eq + ?Sized> Interned<Box<T>>
where
    for<'i> Box<T>: From<&'i T>,
{
    /// The number of `item`. If it is new, `bytes` grows by its size.
    pub fn number(&mut self, item: &T, bytes: &mut usize) -> u32 {
        self.find(item).unwrap_or_else(|| {
            *bytes += ENTRY_BYTES + size_of_val(item);
            self.add(item.into(), ())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fork_sees_its_parent_and_leaves_no_trace_in_it() {
        let (mut parent, mut bytes) = (Interned::<Box<str>>::default(), 0);
        parent.number("old", &mut bytes);
        let mut fork = parent.fork();
        assert_eq!(["new", "old", "new"].map(|text| fork.number(text, &mut bytes)), [1, 0, 1]);
        assert_eq!(&**fork.get(1).0, "new");
        drop(fork);
        assert_eq!((parent.find("new"), parent.number("other", &mut bytes)), (None, 1));
    }
}
