//! Atoms and closures with their private names taken out.
//!
//! The names that fill one shape are distinct, so whatever follows from comparing them, such as the
//! guards of a sum, is worked out once for the shape.

use std::hash::Hash;
use std::rc::Rc;

use indexmap::{Equivalent, IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::points::PointId;
use super::soup::Soup;
use super::value::{Direction, Privacy, Register, Usage, Value};
use crate::term::WallKind;

pub type Values = SmallVec<[Value; 6]>;
pub type Names = SmallVec<[u32; 8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ShapeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Its values are those of the point's captures, as for `Code`.
    Sum {
        point: PointId,
        replicated: bool,
    },
    /// The inside of a closure.
    Code(PointId),
    /// The inside of an observer's closure, which signals on its value when it is applied.
    Probe,
    /// `!P`, where each copy makes names or walls: an index into the store's templates.
    Bang(u32),
    /// Its values are the wall's own name, and then the ports: first this many that concern outputs,
    /// then those that concern inputs.
    Wall(WallKind, u32),
    /// An output from outside the program. Its values are the channel and the payload.
    Message,
    /// An endless loop of calls.
    Spin,
    Tally(Tally, u32),
    /// The only atom of a state in which the program is over.
    Over(Over),
}

/// What is counted outside the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tally {
    LinesRead,
    /// The registers of this sort that the observer has filled.
    Registers(u32),
}

/// A `u32` is an index into the store's strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Over {
    Exited(u8),
    Failed(u32),
    /// What follows cannot be computed, for this reason.
    Unknown(u32),
}

/// A prefix that is ready.
#[derive(Clone, Debug)]
pub struct Offer {
    /// `None` for `tau`.
    pub port: Option<(Direction, Value)>,
    pub usage: Usage,
    pub branch: u32,
    pub arity: u32,
    pub payload: Box<[Value]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub privacy: Privacy,
    /// By the offers, as their channel.
    pub now: Usage,
    /// Once an offer is taken.
    pub later: Usage,
}

#[derive(Default)]
pub struct Facts {
    /// Those of a `Bang` stand for its copies' offers, and cannot be taken.
    pub offers: Box<[Offer]>,
    pub slots: Box<[Slot]>,
    pub registers: Box<[Register]>,
}

#[derive(Clone, Copy)]
pub struct Shape<'s> {
    pub form: Form,
    pub values: &'s [Value],
    pub facts: &'s Facts,
}

impl Shape<'_> {
    pub fn is_replicated(self) -> bool {
        matches!(self.form, Form::Sum { replicated: true, .. } | Form::Bang(_))
    }

    pub fn is_bang(self) -> bool {
        matches!(self.form, Form::Bang(_))
    }

    pub fn is_process(self) -> bool {
        matches!(self.form, Form::Sum { .. } | Form::Bang(_) | Form::Message)
    }
}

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
            key.extend([atom.shape.0, atom.place].iter().chain(copy.names(atom)));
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

/// The channel of an offer or a port, for an atom with these names.
#[inline]
pub fn channel_of(channel: Value, names: &[u32]) -> Value {
    match channel {
        Value::Private(slot, privacy) => Value::Private(names[slot as usize], privacy),
        _ => channel,
    }
}

pub(super) fn intern<T: Hash + Eq + ?Sized>(
    set: &mut IndexSet<Box<T>, FxBuildHasher>,
    bytes: &mut usize,
    item: &T,
) -> u32
where
    for<'i> Box<T>: From<&'i T>,
{
    set.get_index_of(item).unwrap_or_else(|| {
        *bytes += ENTRY_BYTES + size_of_val(item);
        set.insert_full(item.into()).0
    }) as u32
}
