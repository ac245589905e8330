//! The data that processes and formulas write down, which an observer then tries.

use std::sync::Arc;

use crate::semantics::{Head, end_of_value};
use crate::session::{Catalogue, Symbol};
use crate::term::formula::Pattern;
use crate::term::{CONS, Calculus, Constructor, DataOp, Expr, ExprKind, Field, Literal, NIL, Name};

/// The most pieces of a datum that an observer sends wherever it fits.
pub const MAX_CONSTANT: usize = 64;

/// A value with holes, laid out flat: each head is followed by its parts.
pub type Template<Hole = Blank> = Vec<Piece<Hole>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece<Hole = Blank> {
    Head(Head),
    /// A form with at least these labels.
    Wider(Head),
    Literal(Literal),
    Hole(Hole),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Blank {
    Any,
    /// A channel, or a value that the observer makes up.
    Name,
}

impl<Hole> Piece<Hole> {
    pub fn arity(&self) -> usize {
        if let Piece::Head(head) | Piece::Wider(head) = self { head.arity() } else { 0 }
    }
}

pub fn is_constant<Hole>(template: &[Piece<Hole>]) -> bool {
    template.len() <= MAX_CONSTANT && template.iter().all(|piece| matches!(piece, Piece::Head(_) | Piece::Literal(_)))
}

/// The value that starts at an index, if it is a datum without holes and not too large.
pub fn constant_at<Hole>(template: &[Piece<Hole>], start: usize) -> Option<&[Piece<Hole>]> {
    let arity = |index: usize| template.get(index).filter(|_| index < start + MAX_CONSTANT).map_or(0, Piece::arity);
    let value = template.get(start..end_of_value(start, arity))?;
    (matches!(value[0], Piece::Head(_)) && is_constant(value)).then_some(value)
}

pub fn head_of(session: &Catalogue, constructor: Constructor, arity: usize) -> Head {
    match constructor {
        Constructor::Variant(tag) => Head::Variant(session.text(tag).into(), arity as u32),
        Constructor::Tuple => Head::Tuple(arity as u32),
    }
}

pub fn labels(fields: &[Field]) -> impl Iterator<Item = Symbol> {
    fields.iter().filter_map(|field| if let Field::Label(label) = *field { Some(label) } else { None })
}

/// What is still to be laid out.
enum Task<T> {
    Value(T),
    /// The next link of a list, or its end.
    Link(&'static str, u32),
}

/// `items` and then `rest`, last first.
fn list<'t, T>(items: &'t [T], rest: Option<&'t T>) -> impl Iterator<Item = Task<&'t T>> {
    let end = rest.map_or(Task::Link(NIL, 0), Task::Value);
    [end].into_iter().chain(items.iter().rev().flat_map(|item| [Task::Value(item), Task::Link(CONS, 2)]))
}

/// The head of a form, and its parts, last first.
fn form<T>(session: &Catalogue, fields: impl Iterator<Item = (Symbol, T)>) -> (Head, impl Iterator<Item = Task<T>>) {
    let mut fields = Vec::from_iter(fields.map(|(label, part)| (Arc::<str>::from(session.text(label)), part)));
    fields.reverse();
    fields.sort_by(|one, other| one.0.cmp(&other.0));
    fields.dedup_by(|one, other| one.0 == other.0);
    let (labels, parts): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
    (Head::Form(labels.into()), parts.into_iter().rev().map(Task::Value))
}

/// `hole` says what stands for a pattern that is neither a literal nor a datum.
pub fn of_pattern<'a, Hole>(
    session: &Catalogue,
    pattern: &Pattern<'a, Name>,
    hole: impl Fn(Pattern<'a, Name>) -> Hole,
) -> Template<Hole> {
    let (mut template, mut pending) = (Template::new(), vec![Task::Value(pattern)]);
    while let Some(task) = pending.pop() {
        let mut made = |constructor, parts: &'a [Pattern<'a, Name>]| {
            pending.extend(parts.iter().rev().map(Task::Value));
            Piece::Head(head_of(session, constructor, parts.len()))
        };
        template.push(match task {
            Task::Link(tag, arity) => Piece::Head(Head::Variant(tag.into(), arity)),
            Task::Value(&Pattern::Literal(literal)) => Piece::Literal(literal),
            Task::Value(&Pattern::Variant(tag, parts)) => made(Constructor::Variant(tag), parts),
            Task::Value(&Pattern::Tuple(parts)) => made(Constructor::Tuple, parts),
            Task::Value(&Pattern::List(items, rest)) => {
                pending.extend(list(items, rest));
                continue;
            }
            Task::Value(&Pattern::Form { fields, has_others }) => {
                let (head, parts) = form(session, fields.iter().map(|(label, part)| (*label, part)));
                pending.extend(parts);
                if has_others { Piece::Wider(head) } else { Piece::Head(head) }
            }
            Task::Value(&other) => Piece::Hole(hole(other)),
        });
    }
    template
}

/// The start of what an expression makes, with a hole for each part that it computes.
pub fn of_expr<C: Calculus>(session: &Catalogue, expr: &Expr<C>) -> Template {
    let (mut template, mut pending) = (Template::new(), vec![Task::Value(expr)]);
    while let Some(task) = pending.pop_if(|_| template.len() <= MAX_CONSTANT) {
        template.push(match task {
            Task::Link(tag, arity) => Piece::Head(Head::Variant(tag.into(), arity)),
            Task::Value(expr) => match expr.kind {
                ExprKind::Literal(literal) => Piece::Literal(literal),
                ExprKind::Data(DataOp::Make(constructor), parts) => {
                    pending.extend(parts.iter().rev().map(Task::Value));
                    Piece::Head(head_of(session, constructor, parts.len()))
                }
                ExprKind::Data(DataOp::List { has_rest }, parts) => {
                    let (items, rest) = parts.split_at(parts.len() - usize::from(has_rest));
                    pending.extend(list(items, rest.first()));
                    continue;
                }
                ExprKind::Data(DataOp::Form(fields), parts) if !fields.contains(&Field::Spread) => {
                    let (head, parts) = form(session, labels(fields).zip(parts));
                    pending.extend(parts);
                    Piece::Head(head)
                }
                _ => Piece::Hole(Blank::Any),
            },
        });
    }
    template
}
