//! Translations from the higher-order calculus to the first-order one.
//! Entry point: [`Encoding::translate`]. Printer: `term::print`.
//!
//! Each encoding is a module that gives one [`Translate`] function.

mod fragment;
mod generated;
mod mark;
mod replication;
mod thesis;
mod tree;
mod trigger;
mod unblock;

pub use fragment::{Feature, Fragment};
pub use mark::mark;

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::term::rewrite::retain_defs;
use crate::term::walk::{Node, callees};
use crate::term::{Expr, ExprKind, Pi, Proc, Program, Source};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Encoding {
    /// Abstractions as servers of syntax trees: spawn, send and rec
    #[default]
    Tree,
    /// Sangiorgi's compilation: abstractions as triggers, which is wrong under walls
    Trigger,
    /// Vivas's clauses as printed, with semaphores, for monadic programs
    Thesis,
    /// Walls as match and mismatch, for first-order programs
    Unblock,
}

pub struct Translation<'a> {
    pub program: Program<'a, Pi>,
    pub warnings: Vec<Diagnostic>,
}

/// A translation, or the places at which the program leaves the encoding's fragment.
pub type Translated<'a> = Result<Translation<'a>, Vec<Diagnostic>>;

/// What an encoding is. It is given a checked program, after [`trim`].
type Translate = for<'a> fn(&'a Session, &Program<'a, Source>) -> Translated<'a>;

impl Encoding {
    pub fn translate<'a>(self, session: &'a Session, program: &Program<'a, Source>) -> Translated<'a> {
        let translate: Translate = match self {
            Encoding::Tree => tree::translate,
            Encoding::Trigger => trigger::translate,
            Encoding::Thesis => thesis::translate,
            Encoding::Unblock => unblock::translate,
        };
        translate(session, &trim(session, program)).map_err(|mut errors| {
            errors.sort_by_key(|error| error.span);
            errors.dedup_by_key(|error| error.span);
            errors
        })
    }
}

impl<'a> From<Program<'a, Pi>> for Translation<'a> {
    fn from(program: Program<'a, Pi>) -> Self {
        Translation { program, warnings: Vec::new() }
    }
}

/// Leaves out the imports that nothing calls, and the assertions of a higher-order program: an
/// observer of its translation sees names in place of abstractions, so they do not carry over.
fn trim<'a>(session: &'a Session, program: &Program<'a, Source>) -> Program<'a, Source> {
    let without_unused = |program: &Program<'a, Source>| {
        let own = program.def_ids().filter(|def| !program.defs[def.index()].imported);
        retain_defs(session, program, &program.reachable(own.chain(program.roots().flat_map(callees))))
    };
    let program = without_unused(program);
    if is_higher_order(&program) { without_unused(&Program { asserts: Vec::new(), ..program }) } else { program }
}

fn is_higher_order(program: &Program<Source>) -> bool {
    let mut found = false;
    program.walk(&mut |node| match node {
        Node::Proc(Proc::Apply(..)) | Node::Expr(Expr { kind: ExprKind::Abstraction(..), .. }) => found = true,
        _ => {}
    });
    found
}
