//! Holds each shape, string, list of names and template once, so that a state can name it by a number.

use indexmap::Equivalent;

use super::interned::{ENTRY_BYTES, Interned};
use super::shape::{Facts, Form, Shape};
use super::soup::{Names, Soup};
use super::value::{ShapeId, Value, Values};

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

    pub fn closure(&mut self, shape: ShapeId, names: &[u32]) -> Value {
        Value::Closure(shape, self.lists.number(names, &mut self.bytes))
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
            Value::Closure(shape, list) => self.rename_closure(shape, list, &mut rename),
            _ => value,
        }
    }

    fn rename_closure(&mut self, shape: ShapeId, list: u32, rename: &mut dyn FnMut(u32) -> u32) -> Value {
        let names = Names::from_iter(self.list(list).iter().copied().map(rename));
        self.closure(shape, &names)
    }
}
