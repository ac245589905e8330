//! The operations on data in a table. They are those of a term, with the tags and labels spelled out.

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
