//! `hopi fmt`. Entry point: [`format`].
//!
//! Invariant: only the space between tokens changes, so the meaning cannot. `layout` says how each
//! gap may break, `writer` adds the comments that stand in it, and `page` chooses the breaks.

mod expression;
mod formula;
mod layout;
mod page;
mod pattern;
mod types;
mod writer;

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::FileId;
use crate::syntax::lexer::{Token, tokens};
use crate::syntax::parse;
use writer::Writer;

/// The file's text, laid out, or its errors of syntax.
pub fn format(session: &Session, id: FileId) -> Result<String, Vec<Diagnostic>> {
    let (tree, errors) = parse(session, id);
    if !errors.is_empty() {
        return Err(errors);
    }
    let file = session.file(id);
    let mut writer = Writer::new(id, &file.text);
    writer.file(&tree);
    let formatted = page::fill(&writer.finish());
    assert!(token_texts(id, &formatted) == token_texts(id, &file.text), "formatting would change the file");
    Ok(formatted)
}

/// The comments, and the other tokens.
fn token_texts(id: FileId, text: &str) -> [Vec<&str>; 2] {
    let (comments, code): (Vec<_>, _) = tokens(id, text).into_iter().partition(|(token, _)| *token == Token::Comment);
    [comments, code].map(|tokens| tokens.iter().map(|(_, span)| text[span.range()].trim_end()).collect())
}
