//! What is seen of a transition.

use std::fmt;

use crate::semantics::{Machine, Value};
use crate::syntax::lexer::quote;
use crate::term::Calculus;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Tau,
    Print(Box<str>),
    Eprint(Box<str>),
    Exit(u8),
    /// A run-time error.
    Error,
    /// No move: a comparison puts it on an edge from a state to itself, to mark an endless run of internal steps.
    Diverge,
    /// An exchange with an observer, as it is written.
    Observed(Box<str>),
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Label::Tau => formatter.write_str("tau"),
            Label::Print(text) => write!(formatter, "print!({})", quoted(text)),
            Label::Eprint(text) => write!(formatter, "eprint!({})", quoted(text)),
            Label::Exit(status) => write!(formatter, "exit!({status})"),
            Label::Error => formatter.write_str("error"),
            Label::Diverge => formatter.write_str("diverge"),
            Label::Observed(text) => formatter.write_str(text),
        }
    }
}

/// A value as it is written. `spelling` is for those that have no name of their own.
pub fn show<C: Calculus>(machine: &Machine<C>, value: Value, spelling: &str) -> String {
    match value {
        Value::Int(value) => value.to_string(),
        Value::Bool(value) => value.to_string(),
        Value::String(text) => quoted(machine.store.text(text)),
        Value::Global(var, _) => machine.session.name(var).to_owned(),
        Value::Closure(..) if spelling.is_empty() => "{…}".to_owned(),
        Value::Private(..) | Value::Known(_) | Value::Closure(..) => spelling.to_owned(),
    }
}

/// A string literal that no program shows on several lines.
fn quoted(text: &str) -> String {
    quote(text).replace('\u{2028}', r"\u{2028}").replace('\u{2029}', r"\u{2029}")
}
