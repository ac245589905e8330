//! Warnings about programs that compile, but probably do not say what was meant.

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::FileId;
use crate::term::{Program, Source};

pub fn warnings(_session: &Session, _root: FileId, _program: &Program<Source>) -> Vec<Diagnostic> {
    Vec::new()
}
