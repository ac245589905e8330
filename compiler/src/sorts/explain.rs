//! Turns a failed unification into an error that shows both of the uses that clash.

use super::Sorts;
use super::graph::{Clash, Class, Head, Sort};
use super::show::Shower;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// What a unification is about.
#[derive(Clone, Copy)]
pub(super) enum Subject<'s> {
    /// A name, and the sort that this use of it needs.
    Use {
        name: &'s str,
        is_global: bool,
    },
    /// An expression, and the construct that it is given to.
    Operand(&'s str),
    /// A guard or the test of an `if`.
    Condition,
    /// The right side of `==` or `!=`.
    Compared,
    /// A value, and the annotation of the variable that it is given to.
    Annotated(&'s str),
    /// A pattern, and the value that it is to match.
    Pattern,
    /// An item of a list, a branch of an `if`, or a part of a form, and those before it.
    Sibling(&'static str),
    Argument {
        def: &'s str,
        is_recursive: bool,
    },
}

pub(super) struct Mismatch<'s> {
    pub expected: Sort,
    pub found: Sort,
    pub clash: Clash,
    pub subject: Subject<'s>,
    pub span: Span,
}

impl Mismatch<'_> {
    pub fn explain(&self, sorts: &mut Sorts) -> Diagnostic {
        let graph = &mut sorts.graph;
        let origins = [self.expected, self.found].map(|sort| graph.node(sort).origin);
        let hint = self.hint(graph.is_global(self.clash.expected.0));
        let mut shower = Shower::for_error(graph, &sorts.table);
        shower.shows_hidden = self.clash.class.is_some();
        let [expected, found, expected_part, found_part] =
            [self.expected, self.found, self.clash.expected.0, self.clash.found.0].map(|sort| shower.describe(sort));
        let title = match self.subject {
            Subject::Use { name, .. } => format!("`{name}` is used as {found}, but it is {expected}"),
            Subject::Operand(taker) => format!("`{taker}` takes {expected}, but this is {found}"),
            Subject::Condition => format!("a condition must be {expected}, but this is {found}"),
            Subject::Compared => format!("{expected} cannot be compared with {found}"),
            Subject::Annotated(name) => format!("`{name}` is declared {expected}, but this is {found}"),
            Subject::Pattern => format!("this pattern matches {found}, but the value is {expected}"),
            Subject::Sibling(siblings) => format!("{siblings} have one sort: this is {found}, not {expected}"),
            Subject::Argument { def, .. } => format!("`{def}` takes {expected} here, but this is {found}"),
        };
        // Where the class is that of a part, the two sorts may look alike.
        let is_inside = self.clash.heads[1].is_some() && found != found_part && expected != expected_part;
        let title = match self.clash.class.filter(|_| is_inside) {
            Some(Class::Ordered) => format!("{title}, and {found_part} has no order"),
            Some(Class::Comparable) => format!("{title}, and {found_part} cannot be compared"),
            Some(Class::Showable) => format!("{title}, and {found_part} cannot be shown"),
            _ => title,
        };
        let verb = match self.subject {
            Subject::Use { .. } => "used as",
            Subject::Pattern => "matches",
            _ => "this is",
        };
        let mut error = Diagnostic::error(self.span, title).label(format!("{verb} {found}")).hint(hint);

        let holder = match self.subject {
            Subject::Argument { .. } => "the parameter",
            Subject::Compared => "the left side",
            Subject::Pattern => "the value",
            Subject::Sibling(_) => "the others",
            _ => "it",
        };
        let causes = [
            (origins[0], format!("this makes {holder} {expected}")),
            (self.clash.expected.1, format!("{expected_part} comes from here")),
            (origins[1], format!("this makes the value {found}")),
            (self.clash.found.1, format!("{found_part} comes from here")),
        ];
        for (origin, label) in causes {
            let overlaps = |span: Span| span.contains(origin) || origin.contains(span);
            if !overlaps(self.span) && !error.related.iter().any(|(span, _)| overlaps(*span)) {
                error = error.related(origin, label);
            }
        }
        error
    }

    fn hint(&self, expects_global: bool) -> &'static str {
        use Head::{Bool, Chan, Form, Int, Payload, Proc, String, Tuple, Variant};
        match (self.clash.class, self.clash.heads, self.subject) {
            (Some(Class::Comparable), ..) => "`==` and `!=` compare anything but abstractions, and data that hold one",
            (Some(Class::Showable), ..) => "`show` takes integers, booleans, strings, and data made of them",
            (Some(Class::Ordered), ..) => "`<` and its kind order two integers, or two strings",
            (_, [Some(Payload), Some(Payload)], _) => "a tag always has the same number of parts",
            (_, [Some(Tuple), Some(Tuple)], _) => "tuples of different lengths have different sorts",
            (.., Subject::Sibling(_)) => "to mix sorts, give each a tag, as in `#Number(1)` and `#Word(\"a\")`",
            (.., Subject::Annotated(_)) => "change the value, or the annotation",
            (.., Subject::Condition) => "compare it with something, as in `n != 0`",
            (.., Subject::Compared) => "both sides of a comparison have one sort",
            (.., Subject::Argument { is_recursive: true, .. }) => {
                "a definition has one sort in all the calls of its own recursion"
            }
            (.., Subject::Argument { .. }) if expects_global => {
                "this parameter shares its sort with a global channel, so it is the same in every call"
            }
            (_, [Some(Chan), Some(Chan)], _) => "a channel always carries the same number of values",
            (_, [Some(Proc), Some(Proc)], _) => "an abstraction is applied to as many values as it has parameters",
            (_, [Some(Int), Some(String)], Subject::Operand("+")) => "`++` joins strings",
            (_, [Some(Int), Some(String)], _) => "`int(…)` reads an integer from a string",
            (_, [Some(String), Some(Int | Bool)], _) => "`show(…)` makes a string of an integer or a boolean",
            (_, [Some(String), Some(Tuple | Form | Variant)], Subject::Operand("len")) => {
                "`len` counts the characters of a string; `ListLength` of `std/list` counts the items of a list"
            }
            (_, [Some(String), Some(Tuple | Form | Variant)], Subject::Operand("++")) => {
                "`show(…)` makes a string of data; `ListAppend` of `std/list` joins two lists"
            }
            (_, [Some(Form), Some(Tuple)], Subject::Operand(_)) => {
                "a pattern takes a tuple apart, as in `let (a, b) = pair in …`"
            }
            (_, [Some(Chan) | None, Some(Proc)], Subject::Use { .. }) => {
                "only an abstraction is applied; an input is written `x?(y)`, and an output `x!(y)`"
            }
            (_, [Some(Proc), Some(Chan) | None], Subject::Use { .. }) => {
                "an abstraction is not a channel; it is applied, as in `X(y)`"
            }
            (.., Subject::Use { is_global: true, .. }) => "a global channel has one sort in the whole program",
            _ => "all the uses of a name must agree on one sort",
        }
    }
}
