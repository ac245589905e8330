//! The syntax tree: what was written, with names not yet resolved.

mod binders;
mod operators;

use super::formula::Formula;
pub use super::literal::{Literal, MAX_INT, MIN_INT};
use super::relation::{Comparison, Relation};
use crate::session::Symbol;
use crate::source::Span;
pub use binders::{Declared, Interface, Parameter, Pattern, PatternKind, Type, TypeKind};
pub use operators::{BinaryOp, Precedence, UnaryOp};

#[derive(Clone, Copy)]
pub struct File<'a> {
    pub items: &'a [Item<'a>],
    pub skipped: Skipped<'a>,
}

/// What the text that did not parse may have declared.
#[derive(Clone, Copy)]
pub enum Skipped<'a> {
    Names(&'a [Symbol]),
    Anything,
}

#[derive(Clone, Copy)]
pub struct Ident {
    pub name: Symbol,
    pub span: Span,
    /// Whether `..` follows it, which only an `.enc` file allows.
    pub is_list: bool,
}

impl Ident {
    /// What follows the name.
    pub fn dots(self) -> &'static str {
        if self.is_list { ".." } else { "" }
    }
}

#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub kind: ItemKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ItemKind<'a> {
    Def(Ident, &'a [Pattern<'a>], &'a Proc<'a>),
    Const(Ident, &'a Expr<'a>),
    /// A bare name has no list of parameters.
    Type(Ident, Option<&'a [Ident]>, &'a Type<'a>),
    Chan(&'a [Declared<'a>]),
    Main(&'a Proc<'a>),
    Import(Symbol),
    Assert {
        negated: bool,
        left: &'a Proc<'a>,
        claim: Claim<'a>,
    },
    /// `assert type below <: above`
    AssertType {
        negated: bool,
        below: &'a Type<'a>,
        above: &'a Type<'a>,
    },
    /// `source without a, b`. This and the items below stand only in an `.enc` file.
    Without(Side, &'a [Ident]),
    Claims {
        relation: Relation,
        endless: bool,
    },
    Clause(&'a Brackets<'a, Ident>, Outcome<'a>),
}

/// What an assertion says of its left side.
#[derive(Clone, Copy)]
pub enum Claim<'a> {
    Related(Comparison, &'a Proc<'a>),
    Satisfies(&'a Formula<'a, Ident>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Source,
    Target,
}

impl Side {
    pub fn spelling(self) -> &'static str {
        match self {
            Side::Source => "source",
            Side::Target => "target",
        }
    }
}

/// `helper[[ P ]](list)`. The list has parameters on the left of a clause, and arguments on its right.
#[derive(Clone, Copy)]
pub struct Brackets<'a, T> {
    pub helper: Option<Ident>,
    pub inside: &'a Proc<'a>,
    pub list: Option<&'a [T]>,
    pub span: Span,
}

/// The right side of a clause.
#[derive(Clone, Copy)]
pub enum Outcome<'a> {
    Process(&'a Proc<'a>),
    /// `refuse "why"`
    Refusal(Symbol),
}

#[derive(Clone, Copy)]
pub struct Proc<'a> {
    pub kind: ProcKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ProcKind<'a> {
    Nil,
    Par(&'a [Proc<'a>]),
    Sum(&'a [Proc<'a>]),
    Prefixed(&'a Prefix<'a>, Option<&'a Proc<'a>>),
    Bang(&'a Proc<'a>),
    New(&'a [Declared<'a>], &'a Proc<'a>),
    Guard(&'a Expr<'a>, &'a Proc<'a>),
    If(&'a Expr<'a>, &'a Proc<'a>, &'a Proc<'a>),
    Let(&'a Pattern<'a>, &'a Expr<'a>, &'a Proc<'a>),
    /// `let … <- … in P`. Not in an `.enc` file.
    Request(&'a Request<'a>, &'a Proc<'a>),
    /// A comma may follow the last arm.
    Case {
        subject: &'a Expr<'a>,
        arms: &'a [Arm<'a>],
        /// The place of `case subject of`.
        head: Span,
    },
    /// A call or an application. A bare `X` has no argument list.
    Call(Subject<'a>, Option<&'a [Expr<'a>]>),
    Wall(&'a Proc<'a>, WallKind, &'a [Port]),
    Paren(&'a Proc<'a>),
    /// Only in an `.enc` file.
    Translation(&'a Brackets<'a, Expr<'a>>),
}

/// What a prefix or a call starts with: `X`, or `X.a.b`. In an `.enc` file it has no labels.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub head: Ident,
    pub labels: &'a [Ident],
}

impl Subject<'_> {
    pub fn span(self) -> Span {
        self.head.span.to(self.labels.last().unwrap_or(&self.head).span)
    }
}

/// `results <- callee(args)`, or `results <- callee!(args)`. The arrow is two tokens.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub results: &'a [Pattern<'a>],
    pub callee: Subject<'a>,
    pub is_output: bool,
    pub args: &'a [Expr<'a>],
    /// The place of what follows the arrow.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Arm<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    pub body: Proc<'a>,
}

#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    pub kind: PrefixKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum PrefixKind<'a> {
    Output(Subject<'a>, &'a [Expr<'a>]),
    Input(Subject<'a>, &'a [Pattern<'a>]),
    Tau,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum WallKind {
    /// `P \ L` stops the ports listed.
    Block,
    /// `P only L` stops the ports not listed.
    Filter,
}

impl WallKind {
    pub fn spelling(self) -> &'static str {
        match self {
            WallKind::Block => "\\",
            WallKind::Filter => "only",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Port {
    pub channel: Ident,
    pub polarity: Polarity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Polarity {
    Output,
    Input,
    Both,
}

impl Polarity {
    pub fn has_output(self) -> bool {
        self != Polarity::Input
    }

    pub fn has_input(self) -> bool {
        self != Polarity::Output
    }

    /// The name of the channel type that allows these directions.
    pub fn capability(self) -> &'static str {
        match self {
            Polarity::Output => "out",
            Polarity::Input => "in",
            Polarity::Both => "chan",
        }
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Polarity::Output => "+",
            Polarity::Input => "-",
            Polarity::Both => "",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Literal(Literal),
    Name(Ident),
    Call(Ident, &'a [Expr<'a>]),
    /// `{ P }` has no parameter list.
    Abstraction(Option<&'a [Pattern<'a>]>, &'a Proc<'a>),
    Unary(UnaryOp, &'a Expr<'a>),
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    Paren(&'a Expr<'a>),
    /// A bare `#Tag` has no list.
    Variant(Ident, Option<&'a [Expr<'a>]>),
    Tuple(&'a [Expr<'a>]),
    /// The items, and what follows `..`.
    List(&'a [Expr<'a>], Option<&'a Expr<'a>>),
    Form(&'a [Field<'a>]),
    Project(&'a Expr<'a>, Ident),
    If(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// `e is #Tag(_, _)`, or without a tag `e is (_, _)`, with the number of parts. Not in a `.hopi` file.
    Is(&'a Expr<'a>, Option<Ident>, usize),
    /// `e.0`. Not in a `.hopi` file.
    Part(&'a Expr<'a>, usize),
}

/// `label = value`, or without a label `..value`.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub label: Option<Ident>,
    pub value: Expr<'a>,
}
