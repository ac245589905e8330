//! Values.

use smallvec::SmallVec;

use crate::session::Var;

pub type Values = SmallVec<[Value; 6]>;

/// An index into the store's shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ShapeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Int(i64),
    Bool(bool),
    /// An index into the store's strings.
    String(u32),
    Global(Var, Privacy),
    /// A channel made by `new`: a name of the soup or, inside a shape, a slot.
    Private(u32, Privacy),
    /// A channel or an arbitrary datum that an observer remembers.
    Known(Register),
    /// A shape, and the list of the private names that fill its slots.
    Closure(ShapeId, u32),
    /// A variant, a tuple or a form, with a shape and names likewise.
    Data(ShapeId, u32),
}

impl Value {
    pub fn is_channel(self) -> bool {
        matches!(self, Value::Global(..) | Value::Private(..) | Value::Known(_))
    }

    /// A channel of a shape, for an atom that has `names` in its slots.
    #[inline]
    pub fn with_names(self, names: &[u32]) -> Value {
        match self {
            Value::Private(slot, privacy) => Value::Private(names[slot as usize], privacy),
            _ => self,
        }
    }

    /// Equal only for equal channels, and quick to sort by. Its top bit is free.
    #[inline]
    pub fn channel_number(self) -> u64 {
        match self {
            Value::Private(name, _) => name.into(),
            Value::Global(var, _) => 1 << 60 | var.index() as u64,
            Value::Known(Register { sort, index }) => 2 << 60 | u64::from(sort) << 32 | u64::from(index),
            _ => unreachable!("the value is a channel"),
        }
    }

    pub fn is_administrative(self) -> bool {
        use Privacy::{Administrative, Served};
        matches!(self, Value::Global(_, Administrative) | Value::Private(_, Administrative | Served))
    }

    /// It may stand for any datum that an observer could send.
    pub fn is_arbitrary(self) -> bool {
        matches!(self, Value::Known(_) | Value::Private(_, Privacy::Foreign))
    }

    pub fn kind(self) -> &'static str {
        match self {
            Value::Int(_) => "an integer",
            Value::Bool(_) => "a boolean",
            Value::String(_) => "a string",
            Value::Global(..) | Value::Private(..) | Value::Known(_) => "a channel",
            Value::Closure(..) => "an abstraction",
            Value::Data(..) => "data",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Privacy {
    Plain,
    /// It came from an observer, who does not remember it.
    Foreign,
    /// A `$` channel: it passes every filter.
    Administrative,
    /// Administrative, and made beside a replicated input that is presumed to be its only reader.
    /// Any other input on it ends the search with [`super::Stop::Rival`].
    Served,
}

/// One place in an observer's memory. Each sort has its own row of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register {
    pub sort: u32,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Direction {
    Output,
    Input,
}

impl Direction {
    pub fn opposite(self) -> Direction {
        match self {
            Direction::Output => Direction::Input,
            Direction::Input => Direction::Output,
        }
    }
}
