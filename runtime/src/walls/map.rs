//! A persistent map from serial numbers to values, in the heap: a four-way digital search tree.

use crate::abi::field;
use crate::object::{Object, Value};
use crate::worker::Worker;

const KEY: usize = field::VALUES;
const VALUE: usize = KEY + 1;
const CHILDREN: usize = VALUE + 1;
const WAYS: usize = 4;
const NODE_VALUES: usize = CHILDREN - KEY + WAYS;

#[inline]
pub fn find(map: Value, key: i64) -> Option<Value> {
    let (mut node, mut path) = (map.link()?, key as usize);
    while node.get(KEY) != Value::int(key) {
        node = node.link(CHILDREN + path % WAYS)?;
        path /= WAYS;
    }
    Some(node.get(VALUE))
}

/// A map that is `map` except at `key`.
pub fn insert(worker: &mut Worker, map: Value, key: i64, value: Value) -> Value {
    let root = copy(worker, map, key);
    let (mut node, mut path) = (root, key as usize);
    while node.get(KEY) != Value::int(key) {
        let child = copy(worker, node.get(CHILDREN + path % WAYS), key);
        node.set(CHILDREN + path % WAYS, child.value());
        (node, path) = (child, path / WAYS);
    }
    node.set(VALUE, value);
    root.value()
}

/// A copy of the node, or a leaf for `key` if there is none.
#[inline]
fn copy(worker: &mut Worker, node: Value, key: i64) -> Object {
    let values: [Value; NODE_VALUES] = match node.link() {
        Some(node) => std::array::from_fn(|index| node.get(KEY + index)),
        None => std::array::from_fn(|index| if index == 0 { Value::int(key) } else { Value::ZERO }),
    };
    worker.tuple(values)
}
