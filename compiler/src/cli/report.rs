//! How a command talks to its user, and how it ends.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use hopi::diagnostic::{self, Diagnostic};
use hopi::session::Session;

/// The exit status of a command that has already said why it failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// An error in the source, or a check that failed.
    Rejected = 1,
    /// Wrong usage, or a file or tool that cannot be used.
    Usage = 2,
    /// No verdict within the limits.
    Undecided = 3,
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Goes through all of `outcomes`, and gives the gravest.
pub fn gravest(outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    let gravity = |failure: &Failure| match failure {
        Failure::Undecided => 0,
        Failure::Rejected => 1,
        Failure::Usage => 2,
    };
    outcomes.into_iter().filter_map(Result::err).max_by_key(gravity).map_or(Ok(()), Err)
}

/// Writes to standard error, in colour where that is wanted. Nothing can be done if it fails.
pub fn note(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn show(session: &Session, diagnostics: &[Diagnostic]) {
    note(&diagnostic::render(session, diagnostics, true));
}

pub fn reject(session: &Session, errors: &[Diagnostic]) -> Failure {
    show(session, errors);
    Failure::Rejected
}

pub fn usage(message: impl Display) -> Failure {
    note(&format!("\x1b[1;91merror\x1b[0m: {message}\n"));
    Failure::Usage
}

pub fn warn(message: impl Display) {
    note(&format!("\x1b[1;33mwarning\x1b[0m: {message}\n"));
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> Outcome {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(usage(format!("cannot write the output: {error}"))),
        _ => Ok(()),
    }
}

pub fn announce_panics_as_bugs() {
    let default = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        note("error: this is a bug in hopi; please report it with the program that caused it\n");
        default(panic);
    }));
}
