//! Where in the source a process stands. `0`, `|` and `!` keep no place, so they borrow that of a part.

use crate::session::Session;
use crate::source::Span;
use crate::term::{Proc, Source};

/// How far to look for a part that has a place. The bound keeps a pass over a whole term linear.
const MAX_LOOKAHEAD: usize = 8;

pub(super) fn place_of(session: &Session, mut proc: &Proc<Source>) -> Option<Span> {
    let known = |span: Span| (span != Span::NOWHERE).then_some(span);
    for _ in 0..MAX_LOOKAHEAD {
        proc = match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => return None,
            Proc::Par(parts) => parts.iter().take(MAX_LOOKAHEAD).find(|part| !matches!(part, Proc::Nil))?,
            Proc::Bang(body) => body,
            Proc::Sum(branches) => return known(branches.first()?.span),
            Proc::New(vars, _) => return known(session.binder(*vars.first()?)),
            Proc::If(condition, ..) => return known(condition.span),
            Proc::Let(var, value, _) => return known(session.binder(var)).or(known(value.span)),
            Proc::Call(_, _, span) => return known(span),
            Proc::Wall(wall, _) => return known(wall.span),
            Proc::Apply((), name, _) => return known(name.span),
            Proc::Serve(never, ..) => match never {},
        };
    }
    None
}

/// The `!` of a replication, given the place of its body; or that place, if more than its opening stands between.
pub(super) fn place_of_bang(session: &Session, body: Span) -> Span {
    if body.file.0 as usize >= session.file_names().len() {
        return body;
    }
    let file = session.file(body.file);
    let opens = |character: char| character.is_whitespace() || character.is_alphabetic() || "([".contains(character);
    match file.text[..body.start as usize].trim_end_matches(opens).strip_suffix('!') {
        Some(before) => Span::new(body.file, before.len()..before.len() + 1),
        None => body,
    }
}
