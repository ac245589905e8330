//! A persistent map in the heap: a four-way digital search tree over the serial numbers of its keys.
//!
//! It does not keep a key alive, nor the value of a key that has died: see `heap::walls`.

use std::ops::Range;

use crate::abi::{Header, Kind, field};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// The first fields of a [`Kind::Key`]. Addresses change, so the path to a key goes by this number.
pub const SERIAL: usize = field::VALUES;
/// For the collector: the entries that wait to hear whether the key is alive.
pub const WAITING_ENTRIES: usize = SERIAL + 1;

/// The fields of a [`Kind::Entry`]. Its key is 0 if that has died, and it only leads to its children.
pub const KEY: usize = field::VALUES;
pub const VALUE: usize = KEY + 1;
pub const CHILDREN: Range<usize> = VALUE + 1..VALUE + 1 + WAYS;
const WAYS: usize = 4;
const ENTRY_VALUES: usize = CHILDREN.end - KEY;
pub const ENTRY: Header = Header::of(Kind::Entry, ENTRY_VALUES as u32);

#[inline]
pub fn serial(key: Object) -> usize {
    key.get(SERIAL).number() as usize
}

#[inline]
pub fn find(map: Value, key: Object) -> Option<Value> {
    let (mut entry, mut path) = (map.link()?, serial(key));
    while entry.get(KEY) != key.value() {
        entry = entry.link(CHILDREN.start + path % WAYS)?;
        path /= WAYS;
    }
    Some(entry.get(VALUE))
}

/// A map that is `map` except at `key`.
pub fn insert(worker: &mut Worker, map: Value, key: Object, value: Value) -> Value {
    let root = copy(worker, map, key);
    let (mut entry, mut path) = (root, serial(key));
    while entry.get(KEY) != key.value() {
        let child = copy(worker, entry.get(CHILDREN.start + path % WAYS), key);
        entry.set(CHILDREN.start + path % WAYS, child.value());
        (entry, path) = (child, path / WAYS);
    }
    entry.set(VALUE, value);
    root.value()
}

/// A copy of the entry, or a leaf for `key` if there is none.
#[inline]
fn copy(worker: &mut Worker, entry: Value, key: Object) -> Object {
    let values: [Value; ENTRY_VALUES] = match entry.link() {
        Some(entry) => std::array::from_fn(|index| entry.get(KEY + index)),
        None => std::array::from_fn(|index| if index == 0 { key.value() } else { Value::ZERO }),
    };
    worker.object(ENTRY, values)
}
