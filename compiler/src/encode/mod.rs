//! Translations from the higher-order calculus to the first-order one. Printer: `term::print`.

pub mod tree;

use crate::diagnostic::Diagnostic;
use crate::term::{Pi, Program};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Encoding {
    /// Abstractions as servers of syntax trees: spawn, send and rec
    #[default]
    Tree,
}

pub struct Translation<'a> {
    pub program: Program<'a, Pi>,
    pub warnings: Vec<Diagnostic>,
}
