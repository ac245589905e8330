//! The longer errors about names, summands and dialects.

use super::imports::{ImportEdge, import_leading_to};
use super::scope::{Binder, Meaning, Scope};
use super::std_modules::hint_to_import;
use crate::diagnostic::{Diagnostic, counted};
use crate::session::Session;
use crate::source::{Dialect, Span};
use crate::syntax::ast::{self, Ident, ProcKind};
use crate::syntax::hint_for_word;
use crate::term::Builtin;

/// What a name is used as. A hint offers only what could stand there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Channel,
    Process,
    Value,
    Function,
}

impl Role {
    fn admits(self, meaning: Meaning) -> bool {
        match meaning {
            Meaning::Var(var) if var.is_world() => matches!(self, Role::Channel | Role::Value),
            Meaning::Var(_) => self != Role::Function,
            Meaning::Def(_) => matches!(self, Role::Process | Role::Value),
            Meaning::Const(_) => self != Role::Function,
            Meaning::Builtin(_) => self == Role::Function,
        }
    }

    fn how_to_bind(self, name: &str) -> String {
        match self {
            Role::Channel => format!("make a channel with `new {name}.` or `chan {name}`"),
            Role::Process => format!("define a process with `def {name}(…) = P`"),
            Role::Value => {
                format!("bind it with `let`, `new`, an input or a parameter; a string is written `\"{name}\"`")
            }
            Role::Function => {
                let functions = Builtin::ALL.into_iter().filter(|&builtin| builtin != Builtin::Unmatched);
                let functions = Vec::from_iter(functions.map(|builtin| format!("`{}`", builtin.spelling()))).join(", ");
                format!(
                    "the only functions are {functions}; a `def` is a process, and can send its result on a channel"
                )
            }
        }
    }
}

/// Only a `thorough` error searches the library, and the scope for a similar name, which takes time.
pub(super) fn unbound(session: &Session, scope: &Scope, ident: Ident, role: Role, thorough: bool) -> Diagnostic {
    let name = session.text(ident.name);
    let error = Diagnostic::error(ident.span, format!("nothing binds `{name}`"));
    if name == "_" {
        return error.hint("`_` binds nothing; give the binder a name");
    }
    if let Some((binder, var)) = scope.ended(ident.name).filter(|_| role != Role::Function) {
        let widen = |head: String| {
            format!("`{head}` covers only the process right after it; widen it with parentheses: `{head} (P | Q)`")
        };
        let hint = match binder {
            Binder::New => widen(format!("new {name}.")),
            Binder::Input => widen(format!("…?({name}).")),
            Binder::Let => widen(format!("let {name} = … in")),
            Binder::TypeParameters => "the parameters of a `proc` type are known only inside that type".to_owned(),
            Binder::Arm => "the names of a pattern are known only in its own arm".to_owned(),
            Binder::Parameters => "a parameter is known only inside the braces of its abstraction".to_owned(),
        };
        return error.related(session.binder(var), format!("the scope of this `{name}` has ended")).hint(hint);
    }
    let search = || {
        let similar = || scope.closest(session, name, |meaning| role.admits(meaning));
        let import = (role != Role::Channel).then(|| hint_to_import(&["def", "const"], name)).flatten();
        import.or_else(|| similar().map(|similar| format!("did you mean `{similar}`?")))
    };
    let hint = hint_for_word(name).or_else(|| thorough.then(search).flatten());
    error.hint(hint.unwrap_or_else(|| role.how_to_bind(name)))
}

/// The error for `name(…)` in an expression, where `name` is a variable or a definition.
pub(super) fn not_a_function(session: &Session, ident: Ident, meaning: Meaning) -> Diagnostic {
    let name = session.text(ident.name);
    let hint = match meaning {
        _ if Builtin::ALL.iter().any(|builtin| builtin.spelling() == name) => {
            format!("your own `{name}` hides the built-in function; rename it")
        }
        Meaning::Var(var) if var.is_world() => format!("`{name}` is a channel; an output is the process `{name}!(…)`"),
        _ => format!(
            "a process has no value; to pass it, write `{{ {name}(…) }}`; to wait for its result, `let x <- {name}(…) in P`"
        ),
    };
    Diagnostic::error(ident.span, format!("`{name}` is not a function here")).hint(hint)
}

/// The error for `Name.label`, where `Name` is a definition or a function.
pub(super) fn not_a_form(session: &Session, ident: Ident) -> Diagnostic {
    Diagnostic::error(ident.span, format!("`{}` is neither a form nor a prefix", session.text(ident.name)))
        .label("so no `.` can follow it")
        .hint("nothing follows a call; to run `Q` after `P`, let `P` end with `done!()`, and write `P | done?().Q`")
}

/// The error for a first-order program that would `what` at `span`. In a `.hopi` file that is no fault, so then
/// the `.pi` file's `import` is to blame.
pub(super) fn higher_order(session: &Session, edges: &[ImportEdge], span: Span, what: &str) -> Diagnostic {
    let title = format!("a first-order program cannot {what}");
    let import = import_leading_to(edges, span, |file| session.file(file).dialect == Dialect::FirstOrder);
    if import == span {
        let hint = "name the file `.hopi` (on standard input, `-`); `hopi emit pi` translates it";
        return Diagnostic::error(span, title).hint(hint);
    }
    Diagnostic::error(import, "a `.pi` file cannot import higher-order code")
        .related(span, title)
        .hint("write the importing file as a `.hopi` file; `hopi emit pi` then translates it with its imports")
}

pub fn wrong_count(name: &str, expected: usize, given: usize, span: Span) -> Diagnostic {
    let title = format!("`{name}` takes {}", counted(expected, "argument"));
    Diagnostic::error(span, title).label(format!("given {given} here")).hint(if given < expected {
        "give each parameter a value"
    } else {
        "remove the extra values"
    })
}

pub const UNGUARDED_SUMMAND: &str = "a summand must start with a prefix";

/// What a process is that cannot be a summand, and what to write in its place.
pub(super) fn describe_unguarded(proc: &ast::Proc) -> (&'static str, &'static str) {
    match proc.kind {
        ProcKind::Par(_) => ("a parallel composition", "write out the prefixes with which it can start"),
        ProcKind::Bang(_) => ("a replication", "to replicate the whole choice, write `!(P + Q)`"),
        ProcKind::If(..) => ("an `if`", "use guards: `[c] P + [not c] Q`"),
        ProcKind::Let(..) => ("a `let`", "move the `let` outside the sum"),
        ProcKind::Case { .. } => ("a `case`", "move the `case` outside the sum, and write a sum in each arm"),
        ProcKind::Wall(..) => ("a wall", "put the wall around the whole sum; a signed port needs braces: `{z+}`"),
        _ => ("a call whose summands are not known here", "write out its summands"),
    }
}

pub fn unguarded_summand(proc: &ast::Proc) -> Diagnostic {
    let (what, hint) = describe_unguarded(proc);
    Diagnostic::error(proc.span, UNGUARDED_SUMMAND).label(format!("this is {what}")).hint(hint)
}
