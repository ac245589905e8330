//! The longer errors about names and summands.

use super::scope::{Binder, Scope};
use crate::diagnostic::{Diagnostic, counted};
use crate::session::Session;
use crate::source::Span;
use crate::syntax::ast::{self, Ident, ProcKind};
use crate::syntax::hint_for_word;

/// Only a `thorough` error searches the scope for a similar name, which takes time.
pub(super) fn unbound(session: &Session, scope: &Scope, ident: Ident, thorough: bool) -> Diagnostic {
    let name = session.text(ident.name);
    let error = Diagnostic::error(ident.span, format!("nothing binds `{name}`"));
    if name == "_" {
        return error.hint("`_` binds nothing; give the binder a name");
    }
    if let Some((binder, var)) = scope.ended(ident.name) {
        let widen = |head: String| {
            format!("`{head}` covers only the process right after it; widen it with parentheses: `{head} (P | Q)`")
        };
        let hint = match binder {
            Binder::New => widen(format!("new {name}.")),
            Binder::Input => widen(format!("…?({name}).")),
            Binder::Let => widen(format!("let {name} = … in")),
            Binder::Parameters => "a parameter is known only inside the braces of its abstraction".to_owned(),
        };
        return error.related(session.binder(var), format!("the scope of this `{name}` has ended")).hint(hint);
    }
    let similar = || thorough.then(|| scope.closest(session, name)).flatten();
    let hint = hint_for_word(name).or_else(|| similar().map(|similar| format!("did you mean `{similar}`?")));
    error.hint(
        hint.unwrap_or_else(|| format!("make a channel with `new {name}.` or `chan {name}`, or a process with `def`")),
    )
}

pub(super) fn wrong_count(name: &str, expected: usize, given: usize, span: Span) -> Diagnostic {
    let title = format!("`{name}` takes {}", counted(expected, "argument"));
    Diagnostic::error(span, title).label(format!("given {given} here")).hint(if given < expected {
        "give each parameter a value"
    } else {
        "remove the extra values"
    })
}

pub(super) fn unguarded_summand(proc: &ast::Proc) -> Diagnostic {
    let (what, hint) = match proc.kind {
        ProcKind::Par(_) => ("a parallel composition", "put a prefix before it, such as `tau.`"),
        ProcKind::Bang(_) => ("a replication", "to replicate the whole choice, write `!(P + Q)`"),
        ProcKind::If(..) => ("an `if`", "use guards: `[c] P + [not c] Q`"),
        ProcKind::Let(..) => ("a `let`", "move the `let` outside the sum"),
        ProcKind::Wall(..) => ("a wall", "put the wall around the whole sum; a signed port needs braces: `{z+}`"),
        _ => ("a call", "put a prefix before it, such as `tau.`, or write out its summands here"),
    };
    Diagnostic::error(proc.span, "a summand must start with a prefix").label(format!("this is {what}")).hint(hint)
}
