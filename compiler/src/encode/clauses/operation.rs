//! The operations on data in a table, and its arms. They are those of a term, with the tags and labels spelled out.

use super::table::{Constant, Form, Slot, Value};
use crate::session::Session;
use crate::term::{Constructor, DataOp, Field};

/// The tag of a variant. A tuple has none.
pub type Tag = Option<String>;

#[derive(Debug, PartialEq, Eq)]
pub enum Operation {
    Make(Tag),
    List {
        has_rest: bool,
    },
    /// `..form` has no label.
    Form(Vec<Option<String>>),
    Project(String),
    Is(Tag, usize),
    Part(usize),
}

#[derive(Debug)]
pub struct Arm {
    pub shape: Shape,
    pub guard: Option<Value>,
    pub body: Form,
}

/// A pattern for a value at run time. The word *pattern* is taken by the left side of a clause.
#[derive(Debug)]
pub enum Shape {
    Any(Slot),
    /// `ys..`, with a part for each of those binders.
    All(Slot),
    Constant(Constant),
    Made(Tag, Vec<Shape>),
    List(Vec<Shape>, Option<Box<Shape>>),
    Form(Vec<(String, Shape)>),
}

impl Operation {
    pub fn in_session<'a>(&self, session: &'a Session) -> DataOp<'a> {
        let field =
            |label: &Option<String>| label.as_ref().map_or(Field::Spread, |text| Field::Label(session.intern(text)));
        match self {
            Operation::Make(tag) => DataOp::Make(constructor(session, tag)),
            Operation::List { has_rest } => DataOp::List { has_rest: *has_rest },
            Operation::Form(labels) => DataOp::Form(session.slice(labels.iter().map(field))),
            Operation::Project(label) => DataOp::Project(session.intern(label)),
            Operation::Is(tag, parts) => DataOp::Is(constructor(session, tag), *parts),
            Operation::Part(number) => DataOp::Part(*number),
        }
    }
}

pub fn constructor(session: &Session, tag: &Tag) -> Constructor {
    tag.as_ref().map_or(Constructor::Tuple, |text| Constructor::Variant(session.intern(text)))
}
