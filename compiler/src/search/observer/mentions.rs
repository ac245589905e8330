//! The global channels and the data that some processes mention, and what they do with data.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::templates::{self, Blank, Piece, Template};
use crate::semantics::{Head, Usage, Usages};
use crate::session::{Session, Symbol};
use crate::term::formula::Pattern;
use crate::term::walk::{Node, callees, walk};
use crate::term::{
    Assert, BinaryOp, Builtin, Calculus, DataOp, Expr, ExprKind, Field, Formula, Literal, MAX_INT, Name, Proc, Program,
};

/// Samples for a process that computes with strings, besides those that it mentions.
const TELLING_STRINGS: [&str; 2] = ["", "42"];
/// And for one that looks at their characters, or orders them.
const TELLING_CHARACTERS: [&str; 5] = ["", "a", "b", "ab", "é a"];
/// The data with parts that are taken from processes.
const MAX_CONSTANTS: usize = 32;

type Set<T> = IndexSet<T, FxBuildHasher>;

/// A value of an input that a formula names.
#[derive(Clone)]
pub(super) struct Request {
    /// `None` for one that the formula binds.
    pub channel: Option<String>,
    pub position: usize,
    pub template: Template,
}

#[derive(Clone, Default)]
pub struct Mentions {
    /// By spelling, without the `$` channels that are hidden.
    channels: Set<String>,
    /// Those on which a process may receive.
    pub(super) inputs: Set<String>,
    pub(super) has_data: bool,
    pub(super) integers: Set<i64>,
    pub(super) strings: Set<Symbol>,
    /// How many of the first integers or strings a formula names. Those are always tried.
    pub(super) named: usize,
    /// Strings to try if there are few, for processes that may order some.
    pub(super) ordered_strings: Vec<Symbol>,
    /// Variants, tuples and forms that are written out whole, with those among their parts.
    pub(super) constants: Set<Template>,
    pub(super) requests: Vec<Request>,
    /// Of the data that are made or tested for.
    pub(super) heads: Set<Head>,
    pub(super) labels: Set<Arc<str>>,
    pub(super) takes_data_apart: bool,
    pub(super) compares: bool,
}

impl Mentions {
    pub fn of_formula<C: Calculus>(session: &Session, program: &Program<C>, formula: &Formula) -> Mentions {
        let (mut mentions, declared) = (Mentions::default(), FxHashSet::from_iter(program.channels.iter().copied()));
        let global = |pattern| match pattern {
            Pattern::Name(Name { var, .. }) if var.is_world() || declared.contains(&var) => {
                Some(session.name(var).to_owned())
            }
            _ => None,
        };
        for (message, _) in formula.messages() {
            let channel = global(Pattern::Name(message.channel));
            mentions.channels.extend(channel.clone().into_iter().chain(message.patterns().filter_map(global)));
            for (position, value) in message.values.iter().enumerate() {
                let blank = |hole| if let Pattern::Name(_) | Pattern::New(_) = hole { Blank::Name } else { Blank::Any };
                let template = templates::of_pattern(session, value, blank);
                mentions.note_template(&template, usize::MAX);
                mentions.takes_data_apart |= template.len() > 1 && !templates::is_constant(&template);
                if !message.is_output && !matches!(template[..], [Piece::Literal(_) | Piece::Hole(Blank::Any)]) {
                    mentions.requests.push(Request { channel: channel.clone(), position, template });
                }
            }
        }
        // Without sorts, the formulas of one file must agree on whether the observer has data to send.
        let has_data = program.asserts.iter().filter_map(Assert::formula).any(|other| other.speaks_of_data());
        Mentions { has_data, named: mentions.integers.len().max(mentions.strings.len()), ..mentions }
    }

    /// Adds what `roots` can reach.
    pub fn include<C: Calculus>(&mut self, session: &Session, program: &Program<C>, roots: &[Proc<C>]) {
        let declared = FxHashSet::from_iter(program.channels.iter().copied());
        let mut visit = |node: Node<C>| match node {
            Node::Use(name) if name.var.is_world() || declared.contains(&name.var) => {
                self.channels.insert(session.name(name.var).to_owned());
            }
            Node::Expr(expr) => self.note_expr(session, expr),
            _ => {}
        };
        let reached = program.reachable(roots.iter().flat_map(callees));
        let bodies = program.defs.iter().zip(reached).filter_map(|(def, reached)| reached.then_some(&def.body));
        let bodies = Vec::from_iter(roots.iter().chain(bodies).copied());
        bodies.iter().for_each(|body| walk(body, &mut visit));
        let usages = Usages::new(&program.defs, &bodies);
        let inputs = program.channels.iter().filter(|&&channel| usages.of(channel).has(Usage::INPUT));
        self.inputs.extend(inputs.map(|&channel| session.name(channel).to_owned()));
    }

    pub fn hide_administrative_channels(&mut self) {
        self.channels.retain(|name| !name.starts_with('$'));
    }

    pub fn channels(&self) -> impl Iterator<Item = &str> {
        self.channels.iter().map(String::as_str)
    }

    fn note_expr<C: Calculus>(&mut self, session: &Session, expr: &Expr<C>) {
        use BinaryOp::{Concat, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        match expr.kind {
            ExprKind::Literal(literal) => self.note(literal),
            ExprKind::Binary(Concat, ..) | ExprKind::Builtin(Builtin::Len | Builtin::Int, _) => {
                self.note_strings(session, TELLING_STRINGS);
            }
            ExprKind::Builtin(Builtin::Slice | Builtin::Find | Builtin::Ord, _) => {
                self.note_strings(session, TELLING_CHARACTERS);
            }
            ExprKind::Binary(Less | LessOrEqual | Greater | GreaterOrEqual, left, right) => {
                self.ordered_strings = TELLING_CHARACTERS.map(|text| session.intern(text)).into();
                for operand in [left, right] {
                    if let ExprKind::Literal(Literal::String(text)) = operand.kind {
                        // One on each side of it.
                        self.note_strings(session, [session.text(text), "", &format!("{} ", session.text(text))]);
                    }
                }
            }
            ExprKind::Binary(Equal | NotEqual, ..) => self.compares = true,
            ExprKind::Builtin(Builtin::Show, _) => (self.has_data, self.takes_data_apart) = (true, true),
            ExprKind::Unary(..) | ExprKind::Builtin(..) => self.has_data = true,
            ExprKind::Data(op, _) => self.note_data(session, op, expr),
            _ => {}
        }
    }

    fn note_data<C: Calculus>(&mut self, session: &Session, op: DataOp, expr: &Expr<C>) {
        self.has_data = true;
        self.note_template(&templates::of_expr(session, expr), MAX_CONSTANTS);
        self.takes_data_apart |= match op {
            DataOp::Make(_) | DataOp::List { .. } => false,
            DataOp::Form(fields) => fields.contains(&Field::Spread),
            DataOp::Project(_) | DataOp::Is(..) | DataOp::Part(_) => true,
        };
        match op {
            DataOp::Project(label) => _ = self.labels.insert(session.text(label).into()),
            DataOp::Is(constructor, arity) => _ = self.heads.insert(templates::head_of(session, constructor, arity)),
            DataOp::Form(fields) => {
                self.labels.extend(templates::labels(fields).map(|label| session.text(label).into()));
            }
            DataOp::Make(_) | DataOp::List { .. } | DataOp::Part(_) => {}
        }
    }

    fn note_template(&mut self, template: &Template, max_constants: usize) {
        for (index, piece) in template.iter().enumerate() {
            match piece {
                Piece::Literal(literal) => self.note(*literal),
                Piece::Head(head) | Piece::Wider(head) => {
                    self.heads.insert(head.clone());
                    if let Head::Form(labels) = head {
                        self.labels.extend(labels.iter().cloned());
                    }
                    if self.constants.len() < max_constants {
                        self.constants.extend(templates::constant_at(template, index).map(<[_]>::to_vec));
                    }
                }
                Piece::Hole(_) => {}
            }
        }
    }

    fn note_strings<'t>(&mut self, session: &Session, texts: impl IntoIterator<Item = &'t str>) {
        texts.into_iter().for_each(|text| self.note(Literal::String(session.intern(text))));
    }

    fn note(&mut self, literal: Literal) {
        self.has_data = true;
        match literal {
            // Its successor is on the other side of `>` and `<=`.
            Literal::Int(value) => self.integers.extend([value, (value + 1).min(MAX_INT)]),
            Literal::String(text) => _ = self.strings.insert(text),
            Literal::Bool(_) => {}
        }
    }
}
