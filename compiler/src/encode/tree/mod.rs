//! The syntax-tree translation of Vivas, "Dynamic Binding of Names in Calculi for Mobile Processes".
//!
//! An abstraction becomes a pointer to a server (`spawn`) that streams the body's syntax tree
//! (`send`) to an interpreter (`rec`), which acts it out behind the walls of the process that applied
//! it. [`mark`] decides where those stand, and [`send::expand`] writes them out as plain π.

mod interpreter;
mod send;

use super::{Translated, mark};
use crate::session::Session;
use crate::term::{Program, Source};

pub(super) fn translate<'a>(session: &'a Session, program: &Program<'a, Source>) -> Translated<'a> {
    Ok(send::expand(session, &mark(session, program)).into())
}
