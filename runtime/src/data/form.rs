//! Looking up labels, and making forms whose labels are known only at run time.

use std::collections::HashMap;

use crate::abi::data::MAX_PARTS;
use crate::abi::data::form::{self, ENTRY_BYTES, FIELDS, LAYOUT};
use crate::abi::{Fault, Kind, NONE};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// The layouts that a worker has made since the last collection, by their labels. They lie in the heap, and go
/// with the last form that has them.
pub type Layouts = HashMap<Vec<u32>, Value>;

#[derive(Clone, Copy)]
pub struct Form(pub Object);

impl Form {
    fn labels<'slice>(self) -> &'slice [[u8; 4]] {
        let entries = self.0.index() as usize + 1;
        self.0.get(LAYOUT).object().bytes()[entries * ENTRY_BYTES..].as_chunks().0
    }

    /// Each label with its value, in order.
    pub fn fields(self) -> impl DoubleEndedIterator<Item = (u32, Value)> + ExactSizeIterator {
        self.labels()
            .iter()
            .enumerate()
            .map(move |(index, &label)| (u32::from_le_bytes(label), self.0.get(FIELDS + index)))
    }

    fn word_of(self, label: u32) -> Option<usize> {
        let index = self.labels().binary_search_by_key(&label, |&label| u32::from_le_bytes(label));
        index.ok().map(|index| FIELDS + index)
    }

    pub fn get(self, label: u32) -> Option<Value> {
        self.word_of(label).map(|word| self.0.get(word))
    }
}

impl Worker {
    pub fn require_form(&self, value: Value, location: u32) -> Form {
        Form(value.of_kind(Kind::Form).unwrap_or_else(|| self.fault(format_args!("expected a form"), location)))
    }

    /// Each field is a label and a location, with its operand. One without a label is spread.
    pub fn spread(&mut self, fields: impl Iterator<Item = ([u32; 2], Value)> + Clone) -> Value {
        self.update(fields.clone()).unwrap_or_else(|| self.merge(fields)).value()
    }

    /// `{..form, x = 1}`, if the form has all those labels already.
    fn update(&mut self, mut fields: impl Iterator<Item = ([u32; 2], Value)>) -> Option<Object> {
        let ([NONE, location], first) = fields.next()? else { return None };
        let old = self.require_form(first, location);
        let new = self.datum(form::header(old.labels().len()), old.0.values().iter().copied());
        for ([label, _], value) in fields {
            new.set(old.word_of(label)?, value);
        }
        Some(new)
    }

    fn merge(&mut self, fields: impl Iterator<Item = ([u32; 2], Value)>) -> Object {
        let mut bindings = Vec::new();
        for ([label, location], value) in fields {
            match label {
                NONE => bindings.extend(self.require_form(value, location).fields()),
                _ => bindings.push((label, value)),
            }
        }
        // The rightmost binding of a label comes first, and stays.
        bindings.reverse();
        bindings.sort_by_key(|&(label, _)| label);
        bindings.dedup_by_key(|&mut (label, _)| label);

        if bindings.len() > MAX_PARTS {
            self.fail_with(Fault::TooWide.at(NONE));
        }

        let labels = Vec::from_iter(bindings.iter().map(|&(label, _)| label));
        let layout = self.layouts.get(&labels).copied().unwrap_or_else(|| {
            let layout = self.table(&form::layout(&labels));
            self.layouts.insert(labels, layout);
            layout
        });
        self.datum(form::header(bindings.len()), [layout].into_iter().chain(bindings.iter().map(|&(_, value)| value)))
    }
}
