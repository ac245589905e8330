//! A *shape* is an atom, a closure or a datum with its private names taken out, which leaves numbered *slots*.
//!
//! The names that fill one shape are distinct, so whatever follows from comparing them, such as the
//! guards of a sum, is worked out once for the shape.

use super::control_points::PointId;
use super::usage::Usage;
use super::value::{Direction, Privacy, Register, Value};
use crate::term::{Constructor, WallKind};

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
    /// The inside of a datum. Its values are the parts.
    Data(Build),
    /// `!P`, where each copy makes names or walls: an index into the store's templates.
    Bang(u32),
    /// Its values are the wall's own name, and then the ports: first this many that concern outputs,
    /// then those that concern inputs.
    Wall(WallKind, u32),
    /// An output from outside the program. Its values are the channel and the payload.
    Message,
    /// An endless loop of calls.
    Spin,
    /// It stands for any processes that were not at rest, and that a reduction has dropped.
    Stranded,
    Counter(Counter, u32),
    /// The only atom of a state in which the program is over.
    Ending(Ending),
}

/// With the number of its parts, it tells a datum from those of other layouts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Build {
    Made(Constructor),
    /// An index into the store's lists of labels.
    Form(u32),
}

/// What is counted outside the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counter {
    LinesRead,
    /// The registers of this sort that the observer has filled.
    Registers(u32),
}

/// A `u32` is an index into the store's strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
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

/// What is worked out once for a shape.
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
    #[inline]
    pub fn is_replicated(self) -> bool {
        matches!(self.form, Form::Sum { replicated: true, .. } | Form::Bang(_))
    }

    #[inline]
    pub fn is_bang(self) -> bool {
        matches!(self.form, Form::Bang(_))
    }

    #[inline]
    pub fn is_wall(self) -> bool {
        matches!(self.form, Form::Wall(..))
    }

    #[inline]
    pub fn is_process(self) -> bool {
        matches!(self.form, Form::Sum { .. } | Form::Bang(_) | Form::Message)
    }
}
