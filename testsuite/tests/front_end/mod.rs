//! From bytes to a checked program: decoding, syntax, names, sorts, warnings and formatting.

mod data_syntax;
mod diagnostics;
mod encoding_files;
mod format;
mod format_data;
mod fuzz;
mod grammar;
mod imports;
mod interfaces;
mod limits;
mod random_source;
mod saved_files;
mod scoping;
mod sorts;
mod sorts_of_data;
mod subtyping;
mod sugar;
mod warnings;

use hopi::diagnostic::Diagnostic;
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::session::Session;
use hopi::source::{FileId, SourceFile};

fn open(name: &str, source: impl AsRef<[u8]>) -> (Session, FileId) {
    let session = Session::default();
    let root = session.add_file(SourceFile::new(name, source.as_ref()));
    (session, root)
}

/// The errors of a program, or else its warnings.
fn diagnose(session: &Session, root: FileId) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    pipeline::check(session, root, &NoFiles).map(|checked| checked.warnings)
}

/// Each diagnostic as `TITLE @ TEXT`, with the text that it underlines.
fn summaries(session: &Session, diagnostics: &[Diagnostic]) -> Vec<String> {
    let summary = |one: &Diagnostic| format!("{} @ {}", one.title, &session.file(one.span.file).text[one.span.range()]);
    diagnostics.iter().map(summary).collect()
}

#[track_caller]
fn check_errors_in(name: &str, source: &str, expected: &[&str]) {
    let (session, root) = open(name, source);
    let errors = diagnose(&session, root).err().unwrap_or_default();
    assert_eq!(summaries(&session, &errors), expected, "in: {source}");
}

#[track_caller]
fn check_errors(source: &str, expected: &[&str]) {
    check_errors_in("test.hopi", source, expected);
}

#[track_caller]
fn accept(source: &str) {
    check_errors(source, &[]);
}

/// There is one error, which underlines `place` and has `words` in its title.
#[track_caller]
fn refuse(source: &str, place: &str, words: &str) {
    let (session, root) = open("test.hopi", source);
    let errors = summaries(&session, &diagnose(&session, root).err().unwrap_or_default());
    let fits = |error: &str| error.ends_with(&format!(" @ {place}")) && error.contains(words);
    assert!(matches!(&errors[..], [only] if fits(only)), "{errors:?} in: {source}");
}

/// `None` if it does not parse.
fn formatted(source: &str) -> Option<String> {
    let (session, root) = open("test.hopi", source);
    hopi::format::format(&session, root).ok()
}
