//! The compilation C of Sangiorgi, "Expressing Mobility in Process Algebras", table 5-2.
//!
//! An abstraction becomes a private name, its trigger, beside a server that runs the body for each
//! message on that name. So the body runs where it was written, which a wall can tell.

mod compile;
mod eta;
mod shapes;

use super::{Translated, Translation, mark};
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::term::walk::Node;
use crate::term::{Proc, Program, Source};

pub(super) fn translate<'a>(session: &'a Session, program: &Program<'a, Source>) -> Translated<'a> {
    // A trigger's server stands just where a tree's server does: around the sum that sends it.
    let marked = mark(session, &eta::expand(session, program));
    Ok(Translation {
        program: compile::compile(session, &marked),
        warnings: Vec::from_iter(wall_warning(program)),
        clause_uses: Vec::new(),
    })
}

fn wall_warning(program: &Program<Source>) -> Option<Diagnostic> {
    let mut walls = Vec::new();
    program.walk(&mut |node| {
        if let Node::Proc(Proc::Wall(wall, _)) = node {
            walls.push(wall.span);
        }
    });
    let warning = Diagnostic::warning(walls.into_iter().min()?, "the `trigger` encoding is not sound under walls");
    let label = "code that is received behind this wall still runs where it was written";
    Some(warning.label(label).hint("the default encoding, `tree`, runs code behind the walls of its receiver"))
}
