//! Text to syntax tree. Entry point: [`parse`]. Printer: [`dump`].

pub mod ast;
mod dump;
mod expression;
pub mod lexer;
mod parser;
mod process;
mod slips;

pub use dump::dump;
pub use parser::{nesting_limit, parse};
pub(crate) use slips::hint_for_word;
