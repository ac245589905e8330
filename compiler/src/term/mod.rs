//! Terms with resolved names: the output type of every stage from `resolve` to `optimise`.
//!
//! One tree serves four calculi. A node that a [`Calculus`] lacks carries a witness of the empty
//! type [`Never`], so it cannot be built there: no first-order term can hold an abstraction.
//!
//! Invariant: a [`Var`] may be bound in several places, but never inside its own scope.

mod build;
pub mod classes;
mod data;
mod names;
mod print;
pub mod recursion;
pub mod rewrite;
pub mod types;
pub mod walk;

pub use build::Builder;
pub use data::{Arm, CONS, Case, Constructor, DataOp, Field, NIL, Pattern, PatternKind};
pub use names::Names;
pub use print::{print, print_proc, print_within};

pub use crate::session::Var;
pub use crate::syntax::ast::{BinaryOp, Literal, MAX_INT, MIN_INT, Polarity, UnaryOp, WallKind};
pub use crate::syntax::formula;
pub use crate::syntax::lexer::quote;
pub use crate::syntax::relation::{Comparison, Relation};

use std::convert::Infallible;
use std::sync::Arc;

use crate::session::Symbol;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub enum Never {}

/// Says which of the optional nodes a term may hold: `()` allows one, and [`Never`] rules it out.
pub trait Calculus: Copy + Send + Sync + 'static {
    type Abstracts: Copy + Send + Sync;
    type Applies: Copy + Send + Sync;
    type Serves: Copy + Send + Sync;
    /// What the printer puts before a [`Proc::Serve`].
    const SERVE_KEYWORD: &str = "";
    /// What the printer puts before a [`Proc::Apply`].
    const APPLY_KEYWORD: &str = "";
}

/// A calculus in which no value is an abstraction.
pub trait FirstOrder: Calculus<Abstracts = Never> {}
impl<C: Calculus<Abstracts = Never>> FirstOrder for C {}

/// The higher-order π-calculus with blocking.
#[derive(Clone, Copy)]
pub enum Source {}

impl Calculus for Source {
    type Abstracts = ();
    type Applies = ();
    type Serves = Never;
}

/// The translation's output. `Serve` marks a `spawn` with its `send`, and `Apply` marks a `rec`:
/// each abbreviates the [`Pi`] term that the tree encoding puts in its place.
#[derive(Clone, Copy)]
pub enum Marked {}

impl Calculus for Marked {
    type Abstracts = Never;
    type Applies = ();
    type Serves = ();
    const SERVE_KEYWORD: &str = "spawn ";
    const APPLY_KEYWORD: &str = "rec ";
}

/// The plain first-order calculus: what a `.pi` file can hold.
#[derive(Clone, Copy)]
pub enum Pi {}

impl Calculus for Pi {
    type Abstracts = Never;
    type Applies = Never;
    type Serves = Never;
}

/// The optimiser's output. `Serve` makes an immutable record of code and captured values, and
/// `Apply` jumps to that code behind the caller's walls. Neither takes a step.
#[derive(Clone, Copy)]
pub enum Fused {}

impl Calculus for Fused {
    type Abstracts = Never;
    type Applies = ();
    type Serves = ();
    const SERVE_KEYWORD: &str = "code ";
    const APPLY_KEYWORD: &str = "jump ";
}

#[derive(Clone)]
pub struct Program<'a, C: Calculus> {
    /// Global channels, without those of [`Var::WORLD`].
    pub channels: Vec<Var>,
    pub defs: Vec<Def<'a, C>>,
    pub main: Option<Proc<'a, C>>,
    pub asserts: Vec<Assert<'a, C>>,
    /// A translation has none.
    pub types: Arc<types::Types<'a>>,
}

/// An index into [`Program::defs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DefId(pub u32);

impl DefId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub struct Def<'a, C: Calculus> {
    pub name: Symbol,
    /// The place of the name.
    pub span: Span,
    pub params: &'a [Var],
    pub body: Proc<'a, C>,
    pub imported: bool,
    /// What a generated definition is for; printed above it.
    pub comment: Option<Symbol>,
    /// Whether it is recursive as written, if sugar has since changed its calls.
    pub was_recursive: Option<bool>,
    /// Whether it is a `const`, which only a program as written has. The body is `let name = value in 0`.
    pub is_const: bool,
}

impl<'a, C: Calculus> Def<'a, C> {
    pub fn new(name: Symbol, span: Span, params: &'a [Var], body: Proc<'a, C>) -> Self {
        Def { name, span, params, body, imported: false, comment: None, was_recursive: None, is_const: false }
    }

    /// Its value, if it is a `const`.
    pub fn constant(&self) -> Option<&'a Expr<'a, C>> {
        if let (true, Proc::Let(_, value, _)) = (self.is_const, self.body) { Some(value) } else { None }
    }

    pub fn with_body<To: Calculus>(&self, body: Proc<'a, To>) -> Def<'a, To> {
        let Def { name, span, params, imported, comment, was_recursive, is_const, .. } = *self;
        Def { name, span, params, body, imported, comment, was_recursive, is_const }
    }
}

#[derive(Clone, Copy)]
pub struct Assert<'a, C: Calculus> {
    pub negated: bool,
    pub left: Proc<'a, C>,
    pub claim: Claim<'a, C>,
    pub span: Span,
}

/// What an assertion says of its left side.
#[derive(Clone, Copy)]
pub enum Claim<'a, C: Calculus> {
    Related(Comparison, Proc<'a, C>),
    Satisfies(&'a Formula<'a>),
}

pub type Formula<'a> = formula::Formula<'a, Name>;

impl<'a, C: Calculus> Assert<'a, C> {
    pub fn sides(&self) -> impl Iterator<Item = &Proc<'a, C>> {
        let right = if let Claim::Related(_, right) = &self.claim { Some(right) } else { None };
        [&self.left].into_iter().chain(right)
    }

    pub fn formula(&self) -> Option<&'a Formula<'a>> {
        if let Claim::Satisfies(formula) = self.claim { Some(formula) } else { None }
    }

    pub fn map<To: Calculus>(&self, mut map: impl FnMut(&Proc<'a, C>) -> Proc<'a, To>) -> Assert<'a, To> {
        let Ok(mapped) = self.try_map(|side| Ok::<_, Infallible>(map(side)));
        mapped
    }

    pub fn try_map<To: Calculus, E>(
        &self,
        mut map: impl FnMut(&Proc<'a, C>) -> Result<Proc<'a, To>, E>,
    ) -> Result<Assert<'a, To>, E> {
        let left = map(&self.left)?;
        let claim = match self.claim {
            Claim::Related(comparison, right) => Claim::Related(comparison, map(&right)?),
            Claim::Satisfies(formula) => Claim::Satisfies(formula),
        };
        Ok(Assert { negated: self.negated, left, claim, span: self.span })
    }
}

/// What a name can stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entity {
    Var(Var),
    Def(DefId),
    Builtin(Builtin),
}

/// A use of a variable.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub var: Var,
    pub span: Span,
}

impl From<Var> for Name {
    fn from(var: Var) -> Name {
        Name { var, span: Span::NOWHERE }
    }
}

#[derive(Clone, Copy)]
pub enum Proc<'a, C: Calculus> {
    Nil,
    Par(&'a [Proc<'a, C>]),
    /// One or more branches; a lone prefix is a sum of one. The `new`s of the summands stand outside.
    Sum(&'a [Branch<'a, C>]),
    Bang(&'a Proc<'a, C>),
    New(&'a [Var], &'a Proc<'a, C>),
    /// `[e] P` is `if e then P else 0`.
    If(&'a Expr<'a, C>, &'a Proc<'a, C>, &'a Proc<'a, C>),
    Let(Var, &'a Expr<'a, C>, &'a Proc<'a, C>),
    /// Only in a program as written.
    Case(&'a Case<'a, C>),
    Call(DefId, &'a [Expr<'a, C>], Span),
    Wall(&'a Wall<'a>, &'a Proc<'a, C>),
    Apply(C::Applies, Name, &'a [Expr<'a, C>]),
    /// Binds the variable, in the last process only, to a pointer to the code.
    Serve(C::Serves, Var, &'a Code<'a, C>, &'a Proc<'a, C>),
}

impl<'a, C: Calculus> Proc<'a, C> {
    /// The branch of a sum that has no other, and no guard.
    pub fn lone_prefix(&self) -> Option<&'a Branch<'a, C>> {
        if let Proc::Sum([only @ Branch { guard: None, .. }]) = *self { Some(only) } else { None }
    }
}

#[derive(Clone, Copy)]
pub struct Branch<'a, C: Calculus> {
    /// When it is false, the action is not evaluated.
    pub guard: Option<&'a Expr<'a, C>>,
    pub action: Action<'a, C>,
    /// The place of the prefix.
    pub span: Span,
    pub then: Proc<'a, C>,
}

#[derive(Clone, Copy)]
pub enum Action<'a, C: Calculus> {
    Output(Name, &'a [Expr<'a, C>]),
    Input(Name, &'a [Var]),
    Tau,
}

#[derive(Clone, Copy)]
pub struct Wall<'a> {
    pub kind: WallKind,
    pub ports: &'a [(Name, Polarity)],
    /// From the end of the enclosed process to the end of the ports.
    pub span: Span,
}

/// A process with parameters.
#[derive(Clone, Copy)]
pub struct Code<'a, C: Calculus> {
    pub params: &'a [Var],
    pub body: Proc<'a, C>,
}

#[derive(Clone, Copy)]
pub struct Expr<'a, C: Calculus> {
    pub kind: ExprKind<'a, C>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a, C: Calculus> {
    Literal(Literal),
    Var(Var),
    Unary(UnaryOp, &'a Expr<'a, C>),
    Binary(BinaryOp, &'a Expr<'a, C>, &'a Expr<'a, C>),
    Builtin(Builtin, &'a [Expr<'a, C>]),
    Data(DataOp<'a>, &'a [Expr<'a, C>]),
    /// `if a then b else c` evaluates only one of `b` and `c`.
    If(&'a [Expr<'a, C>; 3]),
    /// The value of a `const`. Only in a program as written.
    Const(DefId),
    /// A definition used as a value is `fn(xs) { D(xs) }`.
    Abstraction(C::Abstracts, &'a Code<'a, C>),
}

impl<C: Calculus, N: Into<Name>> From<N> for Expr<'_, C> {
    fn from(name: N) -> Self {
        let Name { var, span } = name.into();
        Expr { kind: ExprKind::Var(var), span }
    }
}

impl<'a, C: Calculus> Expr<'a, C> {
    /// The expressions that stand directly inside it, from the left. An abstraction has none.
    pub fn operands(&self) -> Vec<&'a Expr<'a, C>> {
        match self.kind {
            ExprKind::Literal(_) | ExprKind::Var(_) | ExprKind::Const(_) | ExprKind::Abstraction(..) => Vec::new(),
            ExprKind::Unary(_, operand) => vec![operand],
            ExprKind::Binary(_, left, right) => vec![left, right],
            ExprKind::Builtin(_, operands) | ExprKind::Data(_, operands) => operands.iter().collect(),
            ExprKind::If(parts) => parts.iter().collect(),
        }
    }

    pub fn as_var(&self) -> Option<Var> {
        if let ExprKind::Var(var) = self.kind { Some(var) } else { None }
    }

    pub fn literal(literal: Literal) -> Self {
        Expr { kind: ExprKind::Literal(literal), span: Span::NOWHERE }
    }

    /// Whether evaluating this well-sorted expression can be a run-time error.
    pub fn may_fault(&self) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
        crate::session::deep(|| match self.kind {
            ExprKind::Literal(_) | ExprKind::Var(_) | ExprKind::Abstraction(..) => false,
            ExprKind::Unary(op, operand) => op == UnaryOp::Negate || operand.may_fault(),
            ExprKind::Binary(Add | Subtract | Multiply | Divide | Remainder, ..) => true,
            ExprKind::Binary(_, left, right) => left.may_fault() || right.may_fault(),
            ExprKind::Builtin(Builtin::Int | Builtin::Arg | Builtin::Ord | Builtin::Chr | Builtin::Unmatched, _) => {
                true
            }
            // A part is there only once a test has passed.
            ExprKind::Const(_) | ExprKind::Data(DataOp::Part(_), _) => true,
            ExprKind::Builtin(_, args) | ExprKind::Data(_, args) => args.iter().any(Expr::may_fault),
            ExprKind::If(parts) => parts.iter().any(Expr::may_fault),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Builtin {
    Show,
    Int,
    Len,
    Argc,
    Arg,
    Slice,
    Find,
    Ord,
    Chr,
    /// The run-time error of a `case` with no arm for its operand. Only a `.pi` file can need it, or spell it.
    Unmatched,
}

impl Builtin {
    pub const ALL: [Builtin; 10] = {
        use Builtin::*;
        [Show, Int, Len, Argc, Arg, Slice, Find, Ord, Chr, Unmatched]
    };

    pub fn spelling(self) -> &'static str {
        match self {
            Builtin::Show => "show",
            Builtin::Int => "int",
            Builtin::Len => "len",
            Builtin::Argc => "argc",
            Builtin::Arg => "arg",
            Builtin::Slice => "slice",
            Builtin::Find => "find",
            Builtin::Ord => "ord",
            Builtin::Chr => "chr",
            Builtin::Unmatched => "$unmatched",
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Builtin::Argc => 0,
            Builtin::Show | Builtin::Int | Builtin::Len | Builtin::Arg => 1,
            Builtin::Ord | Builtin::Chr | Builtin::Unmatched => 1,
            Builtin::Slice | Builtin::Find => 3,
        }
    }
}
