//! The links of walls that keep nothing alive.
//!
//! An entry of a map holds its value only once its key has been reached in some other way. So a wall forgets a dead
//! channel, even if processes that know the channel still wait at its gate.
//!
//! An inner gate holds the gates above it only if they have residents. Any other that is not reached in another way
//! will never have one, and is left out of the run.

use super::collect::{Collector, push};
use crate::abi::{Header, Kind, gate};
use crate::object::{Object, Value};
use crate::walls::map::{CHILDREN, ENTRY, KEY, VALUE, WAITING_ENTRIES};
use crate::walls::{Gate, MARK, PARENT};

/// The [`Header::detail`] of an entry's copy, while its key has not been reached.
const IN_DOUBT: u8 = 1;
/// The same, once it has been pruned.
const PRUNED: u8 = 2;
/// The [`MARK`] of a gate that has not been copied, once a search for residents has passed it.
const PASSED: Value = Value(2);

/// The copies that have to be looked at again when all that is alive has been found.
#[derive(Default)]
pub struct WeakLinks {
    entries: Vec<Object>,
    entries_in_doubt: usize,
    /// Each still has the old address of its parent.
    inner_gates: Vec<Object>,
}

impl Collector<'_> {
    /// Returns the first field that is left to scan, as the next two do.
    pub(super) fn scan_entry(&mut self, entry: Object) -> usize {
        push(&mut self.weak_links.entries, entry);
        match entry.link(KEY) {
            Some(key) if key.kind() == Kind::Moved => self.keep_entry(entry, key.new_place()),
            key => {
                entry.set_header(Header { detail: IN_DOUBT, ..ENTRY });
                self.weak_links.entries_in_doubt += 1;
                if let Some(key) = key {
                    entry.set(KEY, key.get(WAITING_ENTRIES));
                    key.set(WAITING_ENTRIES, entry.value());
                }
            }
        }
        CHILDREN.start
    }

    pub(super) fn scan_key(&mut self, key: Object) -> usize {
        while let Some(entry) = key.link(WAITING_ENTRIES) {
            key.set(WAITING_ENTRIES, entry.get(KEY));
            self.weak_links.entries_in_doubt -= 1;
            self.keep_entry(entry, key);
        }
        WAITING_ENTRIES + 1
    }

    pub(super) fn scan_one_sided_gate(&mut self, gate: Gate) -> usize {
        gate.0.set(gate::TOP, self.keep_value(gate.0.get(gate::TOP)));
        gate.0.set(gate::CROWD, Value::ZERO);
        gate.0.set(MARK, Value::ZERO);
        self.keep_waiters(gate.0, gate.stopped());
        if gate.is_inner() {
            // They belong to the tour, and also wait at the top.
            gate.visitors().clear();
            push(&mut self.weak_links.inner_gates, gate.0);
            self.keep_residents_above(gate.0);
        } else {
            self.keep_waiters(gate.0, gate.stopped().opposite());
        }
        MARK + 1
    }

    fn keep_entry(&mut self, entry: Object, key: Object) {
        entry.set_header(ENTRY);
        entry.set(KEY, key.value());
        entry.set(VALUE, self.keep_value(entry.get(VALUE)));
    }

    /// A gate that has been moved, as the top has, does the same for those above itself.
    fn keep_residents_above(&mut self, gate: Object) {
        let mut above = gate.get(PARENT).object();
        while above.kind() != Kind::Moved && above.get(MARK) != PASSED {
            if Gate(above).residents().first_open().is_some() {
                self.keep(above);
                return;
            }
            above.set(MARK, PASSED);
            above = above.get(PARENT).object();
        }
    }
}

impl WeakLinks {
    /// To be called before the originals are freed.
    pub fn settle(&self) {
        if self.entries_in_doubt > 0 {
            self.entries.iter().for_each(|&entry| _ = prune(entry));
        }
        for &gate in &self.inner_gates {
            gate.set(PARENT, nearest_survivor(gate.get(PARENT).object()).value());
            if !Gate(gate).residents().is_empty() {
                Gate(gate).join_crowd();
            }
        }
    }
}

/// Cuts off the subtrees without a living key, and returns whether this one has any. Maps share entries, but the
/// change is right for all of them. A path is no longer than a serial number has digits.
fn prune(entry: Object) -> bool {
    if entry.detail() != PRUNED {
        if entry.detail() == IN_DOUBT {
            entry.set(KEY, Value::ZERO);
            entry.set(VALUE, Value::ZERO);
        }
        entry.set_header(Header { detail: PRUNED, ..ENTRY });
        for word in CHILDREN {
            if entry.link(word).is_some_and(|child| !prune(child)) {
                entry.set(word, Value::ZERO);
            }
        }
    }
    CHILDREN.chain([KEY]).any(|word| entry.get(word) != Value::ZERO)
}

/// The copy of the nearest gate at or above `original` that has one. It shortens the way for the next to ask.
fn nearest_survivor(original: Object) -> Object {
    let parent = |gate: Object| gate.get(PARENT).object();
    let mut survivor = original;
    while survivor.kind() != Kind::Moved {
        survivor = parent(survivor);
    }
    let mut dead = original;
    while dead != survivor {
        let next = parent(dead);
        dead.set(PARENT, survivor.value());
        dead = next;
    }
    survivor.new_place()
}
