//! Variants, tuples and forms. `abi::data` has their layout. Nothing here recurses, as a datum may be of any depth.

mod form;
mod show;

pub use form::Layouts;

use crate::abi::{Header, Kind, field, tag};
use crate::object::{Object, Value};
use crate::worker::Worker;

impl Worker {
    /// There must be as many values as the header says.
    #[inline]
    pub fn datum(&mut self, header: Header, values: impl Iterator<Item = Value>) -> Object {
        let datum = self.allocate(header, field::VALUES + Header::size(header.bits()));
        (field::VALUES..).zip(values).for_each(|(word, value)| datum.set(word, value));
        datum
    }
}

/// Values of two different kinds cannot be compared.
pub fn kind_name(value: Value) -> &'static str {
    match value.tag() {
        tag::INT => "an integer",
        tag::BOOL => "a boolean",
        tag::STRING => "a string",
        tag::CHANNEL => "a channel",
        _ => "data",
    }
}

fn are_made_alike(one: Object, other: Object) -> bool {
    let [these, those] = [one, other].map(|datum| (datum.kind(), datum.index(), datum.values().len()));
    these == those && one.kind() != Kind::Closure
}

pub fn equal(left: Value, right: Value) -> bool {
    let (mut next, mut pending) = (Some((left, right)), Vec::new());
    while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
        match (left.tag(), right.tag()) {
            _ if left == right => {}
            (tag::STRING, tag::STRING) if left.object().has_the_text_of(right.object()) => {}
            // The labels of a form are compared as its layout, which is a string among its values.
            (tag::OBJECT, tag::OBJECT) if are_made_alike(left.object(), right.object()) => {
                let pairs = left.object().values().iter().zip(right.object().values());
                // The last part waits longest, so the rest of a list is all that waits.
                for (&left, &right) in pairs.rev().filter(|(left, right)| left != right) {
                    pending.extend(next.replace((left, right)));
                }
            }
            _ => return false,
        }
    }
    true
}
