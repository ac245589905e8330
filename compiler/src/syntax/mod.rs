//! Text to syntax tree. Entry point: [`parse`]. Printer: [`dump`].

pub mod ast;
mod dump;
mod expression;
pub mod lexer;
mod parser;
mod process;

pub use dump::dump;
pub use parser::{nesting_limit, parse};
