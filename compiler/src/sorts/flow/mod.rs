use super::Sorts;
use crate::diagnostic::Diagnostic;
use crate::term::{Program, Source};
pub fn check(_: &mut Sorts, _: &Program<Source>) -> Vec<Diagnostic> {
    Vec::new()
}
