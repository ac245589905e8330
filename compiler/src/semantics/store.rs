//! Holds each shape, string, list of names and template once, so that a state can name it by a number.

use std::hash::Hash;
use std::rc::Rc;

use indexmap::{Equivalent, IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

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

/// A hash table's share of one entry, with the allocator's.
pub const ENTRY_BYTES: usize = 64;

#[derive(Default)]
pub struct Store {
    shapes: IndexMap<(Form, Box<[Value]>), Facts, FxBuildHasher>,
    strings: IndexSet<Box<str>, FxBuildHasher>,
    lists: IndexSet<Box<[u32]>, FxBuildHasher>,
    /// One copy of a replicated process. Its root is the place of the `Bang`, the next names are the
    /// slots of the `Bang`, and the rest are fresh.
    templates: IndexMap<Box<[u32]>, Rc<Soup>, FxBuildHasher>,
    /// An estimate.
    pub bytes: usize,
    /// For each name, its slot plus one, during `take_out_names`.
    slots: Vec<u32>,
}

impl Store {
    #[inline]
    pub fn shape(&self, id: ShapeId) -> Shape<'_> {
        let ((form, values), facts) = self.shapes.get_index(id.0 as usize).expect("the store made this id");
        Shape { form: *form, values, facts }
    }

    pub fn find_shape(&self, form: Form, values: &[Value]) -> Option<ShapeId> {
        self.shapes.get_index_of(&Lookup(form, values)).map(|index| ShapeId(index as u32))
    }

    pub fn add_shape(&mut self, form: Form, values: &[Value], facts: Facts) -> ShapeId {
        let offers = facts.offers.iter().map(|offer| ENTRY_BYTES + size_of_val(&*offer.payload)).sum::<usize>();
        self.bytes += 3 * ENTRY_BYTES + size_of_val(values) + size_of_val(&*facts.slots) + offers;
        ShapeId(self.shapes.insert_full((form, values.into()), facts).0 as u32)
    }

    pub fn text(&self, id: u32) -> &str {
        &self.strings[id as usize]
    }

    pub fn add_text(&mut self, text: &str) -> u32 {
        intern(&mut self.strings, &mut self.bytes, text)
    }

    pub fn string(&mut self, text: &str) -> Value {
        Value::String(self.add_text(text))
    }

    pub fn list(&self, id: u32) -> &[u32] {
        &self.lists[id as usize]
    }

    pub fn closure(&mut self, shape: ShapeId, names: &[u32]) -> Value {
        Value::Closure(shape, intern(&mut self.lists, &mut self.bytes, names))
    }

    pub fn template(&self, id: u32) -> Rc<Soup> {
        Rc::clone(&self.templates[id as usize])
    }

    pub fn add_template(&mut self, copy: Soup, slot_count: usize) -> u32 {
        let mut key = vec![slot_count as u32];
        for atom in &copy.atoms {
            key.extend([atom.shape.0].into_iter().chain(copy.place_and_names(atom)));
        }
        let (bytes, entry) = (4 * (ENTRY_BYTES + size_of_val(&*key)), self.templates.entry(key.into()));
        let index = entry.index() as u32;
        entry.or_insert_with(|| {
            self.bytes += bytes;
            Rc::new(copy)
        });
        index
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

/// The index of `item` in `set`. If it is new, `bytes` grows by its size.
pub fn intern<T: Hash + Eq + ?Sized>(set: &mut IndexSet<Box<T>, FxBuildHasher>, bytes: &mut usize, item: &T) -> u32
where
    for<'i> Box<T>: From<&'i T>,
{
    set.get_index_of(item).unwrap_or_else(|| {
        *bytes += ENTRY_BYTES + size_of_val(item);
        set.insert_full(item.into()).0
    }) as u32
}
