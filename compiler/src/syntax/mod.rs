//! Text to syntax tree. Entry point: [`parse`]. Printer: [`dump`].

pub mod ast;
mod clause;
mod data;
mod dump;
mod expression;
pub mod formula;
mod formula_grammar;
mod hints;
mod item;
pub mod lexer;
mod literal;
mod mistakes;
mod parser;
mod pattern;
mod process;
pub mod relation;
mod type_grammar;

pub use dump::dump;
pub(crate) use hints::hint_for_word;
pub use parser::{nesting_limit, parse};
