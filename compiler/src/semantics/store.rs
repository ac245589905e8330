//! Holds each shape, string, list and template once, so that a state can name it by a number.

use indexmap::Equivalent;

use super::interned::{ENTRY_BYTES, Interned};
use super::shape::{Build, Facts, Form, Shape};
use super::soup::{Names, Soup};
use super::value::{ShapeId, Value, Values};
use crate::session::Symbol;

#[derive(Hash)]
struct Lookup<'v>(Form, &'v [Value]);

impl Equivalent<(Form, Box<[Value]>)> for Lookup<'_> {
    fn equivalent(&self, (form, values): &(Form, Box<[Value]>)) -> bool {
        self.0 == *form && *self.1 == **values
    }
}

#[derive(Default)]
pub struct Store {
    shapes: Interned<(Form, Box<[Value]>), Facts>,
    strings: Interned<Box<str>>,
    lists: Interned<Box<[u32]>>,
    /// Those of each form, in the order of their spellings.
    labels: Interned<Box<[Symbol]>>,
    /// One copy of a replicated process. Its root is the place of the `Bang`, the next names are the
    /// slots of the `Bang`, and the rest are fresh.
    templates: Interned<Box<[u32]>, Soup>,
    /// An estimate, which grows with each new entry.
    pub bytes: usize,
    /// For each name, its slot plus one, during `take_out_names`.
    slots: Vec<u32>,
}

impl Store {
    /// See [`Interned::fork`].
    pub fn fork(&self) -> Store {
        let (shapes, templates) = (self.shapes.fork(), self.templates.fork());
        Store {
            shapes,
            strings: self.strings.fork(),
            lists: self.lists.fork(),
            labels: self.labels.fork(),
            templates,
            bytes: self.bytes,
            slots: Vec::new(),
        }
    }

    #[inline]
    pub fn shape(&self, id: ShapeId) -> Shape<'_> {
        let ((form, values), facts) = self.shapes.get(id.0);
        Shape { form: *form, values, facts }
    }

    pub fn find_shape(&self, form: Form, values: &[Value]) -> Option<ShapeId> {
        self.shapes.find(&Lookup(form, values)).map(ShapeId)
    }

    pub fn add_shape(&mut self, form: Form, values: &[Value], facts: Facts) -> ShapeId {
        let offers = facts.offers.iter().map(|offer| ENTRY_BYTES + size_of_val(&*offer.payload)).sum::<usize>();
        self.bytes += 3 * ENTRY_BYTES + size_of_val(values) + size_of_val(&*facts.slots) + offers;
        self.bytes += size_of_val(&*facts.registers);
        ShapeId(self.shapes.add((form, values.into()), facts))
    }

    pub fn text(&self, id: u32) -> &str {
        self.strings.get(id).0
    }

    pub fn add_text(&mut self, text: &str) -> u32 {
        self.strings.number(text, &mut self.bytes)
    }

    pub fn string(&mut self, text: &str) -> Value {
        Value::String(self.add_text(text))
    }

    pub fn list(&self, id: u32) -> &[u32] {
        self.lists.get(id).0
    }

    /// The closure or the datum with this inside.
    pub fn closure(&mut self, shape: ShapeId, names: &[u32]) -> Value {
        let list = self.lists.number(names, &mut self.bytes);
        if let Form::Data(_) = self.shape(shape).form { Value::Data(shape, list) } else { Value::Closure(shape, list) }
    }

    /// The shape of a closure or a datum, and the names in its slots.
    pub fn inside(&self, value: Value) -> Option<(ShapeId, &[u32])> {
        let (Value::Closure(shape, list) | Value::Data(shape, list)) = value else { return None };
        Some((shape, self.list(list)))
    }

    /// That of a datum, with the number of its parts.
    pub fn build(&self, value: Value) -> Option<(Build, usize)> {
        let Value::Data(shape, _) = value else { return None };
        let Shape { form: Form::Data(build), values, .. } = self.shape(shape) else { return None };
        Some((build, values.len()))
    }

    /// The parts of a datum, or what a closure has captured.
    pub fn parts(&mut self, value: Value) -> Values {
        let Some((shape, names)) = self.inside(value) else { return Values::new() };
        self.values(shape, &Names::from_slice(names))
    }

    pub fn part(&mut self, datum: Value, position: usize) -> Value {
        let (shape, names) = self.inside(datum).expect("the value is a datum");
        let (part, names) = (self.shape(shape).values[position], Names::from_slice(names));
        self.rename(part, |slot| names[slot as usize])
    }

    pub fn labels(&self, id: u32) -> &[Symbol] {
        self.labels.get(id).0
    }

    /// The labels must be in the order of their spellings.
    pub fn form_with(&mut self, labels: &[Symbol]) -> Build {
        Build::Form(self.labels.number(labels, &mut self.bytes))
    }

    pub fn template(&self, id: u32) -> &Soup {
        self.templates.get(id).1
    }

    pub fn add_template(&mut self, copy: Soup, slot_count: usize) -> u32 {
        let mut key = vec![slot_count as u32];
        for atom in &copy.atoms {
            key.extend([atom.shape.0].into_iter().chain(copy.place_and_names(atom)));
        }
        self.templates.find(&*key).unwrap_or_else(|| {
            self.bytes += 4 * (ENTRY_BYTES + size_of_val(&*key));
            self.templates.add(key.into(), copy)
        })
    }

    /// Replaces each private name by a slot, in order of first occurrence, and returns the names.
    pub fn take_out_names(&mut self, values: &mut [Value]) -> Names {
        let mut slots = std::mem::take(&mut self.slots);
        let mut names = Names::new();
        for value in values {
            *value = self.rename(*value, |name| {
                if slots.len() <= name as usize {
                    slots.resize(name as usize + 1, 0);
                }
                if slots[name as usize] == 0 {
                    names.push(name);
                    slots[name as usize] = names.len() as u32;
                }
                slots[name as usize] - 1
            });
        }
        names.iter().for_each(|&name| slots[name as usize] = 0);
        self.slots = slots;
        names
    }

    /// The values of a shape, with `names` in its slots.
    pub fn values(&mut self, shape: ShapeId, names: &[u32]) -> Values {
        let mut values = Values::from_slice(self.shape(shape).values);
        self.fill(&mut values, names);
        values
    }

    pub fn fill(&mut self, values: &mut [Value], names: &[u32]) {
        values.iter_mut().for_each(|value| *value = self.rename(*value, |slot| names[slot as usize]));
    }

    #[inline]
    fn rename(&mut self, value: Value, mut rename: impl FnMut(u32) -> u32) -> Value {
        match value {
            Value::Private(name, privacy) => Value::Private(rename(name), privacy),
            Value::Closure(shape, list) => Value::Closure(shape, self.rename_list(list, &mut rename)),
            Value::Data(shape, list) => Value::Data(shape, self.rename_list(list, &mut rename)),
            _ => value,
        }
    }

    fn rename_list(&mut self, list: u32, rename: &mut dyn FnMut(u32) -> u32) -> u32 {
        let names = Names::from_iter(self.list(list).iter().copied().map(rename));
        if names.is_empty() { list } else { self.lists.number(&names, &mut self.bytes) }
    }
}
