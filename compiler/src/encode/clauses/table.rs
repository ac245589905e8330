//! An `.enc` file with its names resolved. It holds nothing of a session, so one table serves many programs at once.
//!
//! One tree, [`Form`], serves for a pattern, for a term between `[[ ]]`, and for a result. Its spans are places in
//! the table's own text.

use std::ops::Range;

use super::operation::{Operation, Tag};
use crate::encode::claim::Claim;
use crate::encode::fragment::{Feature, Fragment};
use crate::source::Span;
use crate::term::{BinaryOp, Builtin, Polarity, UnaryOp, Var, WallKind};

/// The index of the main translation in [`Table::functions`].
pub(super) const MAIN: usize = 0;

#[derive(Debug)]
pub struct Table {
    /// What messages call the encoding.
    pub name: String,
    pub claim: Claim,
    pub source: Header,
    pub target: Header,
    pub file_name: String,
    pub text: String,
    pub functions: Vec<Function>,
    pub clauses: Vec<Clause>,
    pub defs: Vec<Definition>,
    pub channels: Vec<String>,
}

impl Table {
    /// The place and the left side of each clause that has a result.
    pub fn headings(&self) -> impl Iterator<Item = [String; 2]> {
        self.clauses.iter().filter(|clause| clause.result.is_ok()).map(|clause| {
            let head = Vec::from_iter(self.text[clause.head.range()].split_whitespace()).join(" ");
            [format!("{}:{}", self.file_name, clause.line), head]
        })
    }
}

/// The features that `source without` or `target without` names, each at its place.
#[derive(Debug, Default)]
pub struct Header(pub Vec<(Feature, Span)>);

impl Header {
    pub fn fragment(&self) -> Fragment {
        Fragment::default().without_all(self.0.iter().map(|(feature, _)| *feature))
    }

    /// The entry that rules out `feature`: its own, or a wider one.
    pub fn excluding(&self, feature: Feature) -> Option<(Feature, Span)> {
        self.0.iter().copied().find(|&(named, _)| !Fragment::default().without(named).has(feature))
    }
}

/// The main translation, or a helper.
#[derive(Debug)]
pub struct Function {
    /// Empty for the main translation.
    pub name: String,
    /// The names of its parameters, in its first clause.
    pub params: Vec<String>,
    /// Whether the last parameter is a list.
    pub has_rest: bool,
    /// The left side of its first clause.
    pub span: Span,
    pub clauses: Vec<usize>,
}

#[derive(Debug)]
pub struct Clause {
    pub function: usize,
    pub head: Span,
    pub line: u32,
    pub params: Vec<Value>,
    pub pattern: Form,
    /// The error is the message of `refuse`.
    pub result: Result<Form, String>,
    pub slots: Vec<SlotInfo>,
    /// Whether it only spells out what the main translation does where no clause matches.
    pub is_homomorphic: bool,
}

#[derive(Debug)]
pub struct Definition {
    pub name: String,
    pub comment: String,
    pub params: Vec<Slot>,
    pub body: Form,
    pub slots: Vec<SlotInfo>,
}

/// A metavariable, or a binder on the right side: an index into its clause's slots.
pub type Slot = usize;

#[derive(Debug)]
pub struct SlotInfo {
    pub name: String,
    pub span: Span,
    pub kind: Kind,
    /// For a binder on the right side: the pattern's binder that it repeats.
    pub repeats: Option<Slot>,
    /// Whether such a binder can keep the source's variables, so that nothing in its scope needs renaming.
    pub keeps_variables: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Process,
    Value,
    Values,
    Binder,
    Binders,
    Ports,
}

impl Kind {
    pub fn is_list(self) -> bool {
        matches!(self, Kind::Values | Kind::Binders | Kind::Ports)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Kind::Process => "a process",
            Kind::Value => "a value",
            Kind::Values => "a list of values",
            Kind::Binder => "a bound name",
            Kind::Binders => "a list of bound names",
            Kind::Ports => "a list of ports",
        }
    }
}

/// An occurrence of a slot.
#[derive(Debug, Default)]
pub struct Use {
    pub slot: Slot,
    /// Whether an earlier occurrence is in the same `[[ ]]`, so that this one needs binders of its own.
    pub is_repeated: bool,
    /// For each binder of the pattern that it stood under: that, and its repetition here, if there is one.
    pub binders: Vec<(Slot, Option<Slot>)>,
}

#[derive(Debug)]
pub struct Form {
    pub kind: FormKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum FormKind {
    Nil,
    Metavariable(Use),
    Par(Vec<Form>),
    Sum(Vec<Form>),
    Prefixed(Prefix, Box<Form>),
    Bang(Box<Form>),
    New(Vec<Slot>, Box<Form>),
    /// `[e] P` is `if e then P else 0`.
    If(Value, Box<Form>, Box<Form>),
    Let(Slot, Value, Box<Form>),
    /// Only in a result.
    Case(Value, Vec<Arm>),
    Wall(Box<Form>, WallKind, Vec<(Value, Polarity)>),
    Apply(Value, Vec<Value>),
    /// Of one of [`Table::defs`].
    Call(usize, Vec<Value>),
    /// One of [`Table::functions`], its term and its arguments.
    Translate(usize, Box<Form>, Vec<Value>),
}

#[derive(Debug)]
pub struct Arm {
    pub shape: Shape,
    pub guard: Option<Value>,
    pub body: Form,
}

/// A pattern for a value at run time. The word *pattern* is taken by the left side of a clause.
#[derive(Debug)]
pub enum Shape {
    Any(Slot),
    /// `ys..`, with a part for each of those binders.
    All(Slot),
    Constant(Constant),
    Made(Tag, Vec<Shape>),
    List(Vec<Shape>, Option<Box<Shape>>),
    Form(Vec<(String, Shape)>),
}

#[derive(Debug)]
pub enum Prefix {
    Output(Value, Vec<Value>),
    Input(Value, Vec<Slot>),
    Tau,
}

#[derive(Debug)]
pub struct Value {
    pub kind: ValueKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ValueKind {
    Slot(Use),
    /// `xs..`
    List(Use),
    World(Var),
    /// One of [`Table::channels`].
    Channel(usize),
    Constant(Constant),
    Unary(UnaryOp, Box<Value>),
    Binary(BinaryOp, Box<Value>, Box<Value>),
    Builtin(Builtin, Vec<Value>),
    Data(Operation, Vec<Value>),
    If(Box<[Value; 3]>),
    Abstraction(Vec<Slot>, Box<Form>),
    /// The pattern `fallible(e)`.
    Fallible(Box<Value>),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Constant {
    Int(i64),
    Bool(bool),
    String(String),
}

impl Form {
    pub fn is_metavariable(&self) -> bool {
        matches!(self.kind, FormKind::Metavariable(_))
    }

    /// The values that stand in its own operator.
    pub fn values(&self) -> &[Value] {
        match &self.kind {
            FormKind::Prefixed(Prefix::Output(_, args), _) | FormKind::Translate(_, _, args) => args,
            FormKind::Apply(_, args) | FormKind::Call(_, args) => args,
            FormKind::If(value, ..) | FormKind::Let(_, value, _) | FormKind::Case(value, _) => {
                std::slice::from_ref(value)
            }
            _ => &[],
        }
    }

    /// The processes directly inside it, also those in abstractions.
    pub fn children(&self) -> Vec<&Form> {
        let forms: Vec<&Form> = match &self.kind {
            FormKind::Nil | FormKind::Metavariable(_) | FormKind::Apply(..) | FormKind::Call(..) => Vec::new(),
            FormKind::Par(parts) | FormKind::Sum(parts) => parts.iter().collect(),
            FormKind::Prefixed(_, body) | FormKind::Bang(body) | FormKind::New(_, body) => vec![body],
            FormKind::Wall(body, ..) | FormKind::Let(_, _, body) | FormKind::Translate(_, body, _) => vec![body],
            FormKind::If(_, yes, no) => vec![yes, no],
            FormKind::Case(_, arms) => arms.iter().map(|arm| &arm.body).collect(),
        };
        let bodies = self.values().iter().flat_map(Value::descendants).filter_map(|value| match &value.kind {
            ValueKind::Abstraction(_, body) => Some(&**body),
            _ => None,
        });
        bodies.chain(forms).collect()
    }

    /// It, and every process inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Form> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|form| pending.extend(form.children())))
    }
}

impl Value {
    pub fn is_list(&self) -> bool {
        matches!(self.kind, ValueKind::List(_))
    }

    pub fn is_abstraction(&self) -> bool {
        matches!(self.kind, ValueKind::Abstraction(..))
    }

    /// It, and every value inside it but for those in abstractions.
    pub fn descendants(&self) -> impl Iterator<Item = &Value> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let value = pending.pop()?;
            match &value.kind {
                ValueKind::Unary(_, operand) | ValueKind::Fallible(operand) => pending.push(operand),
                ValueKind::Binary(_, left, right) => pending.extend([&**left, right]),
                ValueKind::Builtin(_, operands) | ValueKind::Data(_, operands) => pending.extend(operands),
                ValueKind::If(parts) => pending.extend(&**parts),
                _ => {}
            }
            Some(value)
        })
    }
}

/// The lengths of the lists that `items` match, where the last may be a list.
pub(super) fn lengths<T>(items: &[T], is_list: impl Fn(&T) -> bool) -> Range<usize> {
    match items.last() {
        Some(last) if is_list(last) => items.len() - 1..usize::MAX,
        _ => items.len()..items.len() + 1,
    }
}
