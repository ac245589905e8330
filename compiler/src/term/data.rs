//! Variants, tuples, lists and forms: the operations on them, and the patterns that abbreviate those.

use super::{Calculus, Expr, Literal, Proc, Var};
use crate::session::{Symbol, deep};
use crate::source::Span;

/// The tag of the empty list.
pub const NIL: &str = "Nil";
/// The tag of a list's first item and its rest.
pub const CONS: &str = "Cons";

/// What a datum with numbered parts is made by. With the number of parts, it tells data apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constructor {
    Variant(Symbol),
    Tuple,
}

/// An operation on data. Its operands are all evaluated first, from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataOp<'a> {
    /// `#Tag(a, b)` or `(a, b)`
    Make(Constructor),
    /// `[a, b]`, or `[a, b, ..rest]` with the rest as the last operand. Its value is made of [`CONS`] and [`NIL`].
    List { has_rest: bool },
    /// `{x = a, ..b}`, with a field for each operand. The rightmost binding of a label wins.
    Form(&'a [Field]),
    /// `a.x`
    Project(Symbol),
    /// `a is #Tag(_, _)` or `a is (_, _)`, with the number of parts. It is false of any other value.
    Is(Constructor, usize),
    /// `a.0`: a part of a variant or a tuple.
    Part(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    Label(Symbol),
    /// `..form`
    Spread,
}

/// A `case`, or a pattern in the place of a binder. Only a program as written has one: `desugar` turns it into
/// `if` and `let`, with [`DataOp::Is`] and [`DataOp::Part`].
#[derive(Clone, Copy)]
pub struct Case<'a, C: Calculus> {
    pub subject: Expr<'a, C>,
    pub arms: &'a [Arm<'a, C>],
    /// Whether it stands for the pattern of a `let`, an input or a parameter. It then has one arm.
    pub is_binder: bool,
    /// The place of `case subject of`, or of the binder's pattern.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Arm<'a, C: Calculus> {
    pub pattern: Pattern<'a>,
    pub guard: Option<&'a Expr<'a, C>>,
    pub body: Proc<'a, C>,
}

#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum PatternKind<'a> {
    /// `_` too is a variable, which nothing uses.
    Var(Var),
    Literal(Literal),
    Made(Constructor, &'a [Pattern<'a>]),
    /// The items, and the pattern after `..`.
    List(&'a [Pattern<'a>], Option<&'a Pattern<'a>>),
    /// It matches a form with at least these labels, which are distinct.
    Form(&'a [(Symbol, Pattern<'a>)]),
}

impl Pattern<'_> {
    /// Visits the variables that it binds, from the left.
    pub fn for_each_var(&self, visit: &mut impl FnMut(Var)) {
        deep(|| match self.kind {
            PatternKind::Var(var) => visit(var),
            PatternKind::Literal(_) => {}
            PatternKind::Made(_, parts) => parts.iter().for_each(|part| part.for_each_var(visit)),
            PatternKind::List(items, rest) => items.iter().chain(rest).for_each(|part| part.for_each_var(visit)),
            PatternKind::Form(fields) => fields.iter().for_each(|(_, part)| part.for_each_var(visit)),
        });
    }
}
