//! The values that are written out.

use super::lexer::quote;
use crate::session::{Session, Symbol};

pub const MIN_INT: i64 = -(1 << 62);
pub const MAX_INT: i64 = (1 << 62) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    Int(i64),
    Bool(bool),
    String(Symbol),
}

impl Literal {
    pub fn spelling(self, session: &Session) -> String {
        match self {
            Literal::Int(value) => value.to_string(),
            Literal::Bool(value) => value.to_string(),
            Literal::String(value) => quote(session.text(value)),
        }
    }
}
