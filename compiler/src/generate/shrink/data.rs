//! The cuts in data, patterns and types.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Cutter;
use crate::session::deep;
use crate::term::rewrite::Rewrite;
use crate::term::types::{TypeKind, Types};
use crate::term::walk::Node;
use crate::term::{Arm, Case, DataOp, Expr, ExprKind, Pattern, PatternKind, Proc, Source, Var};

impl<'a> Cutter<'a, '_> {
    pub(super) fn case(&mut self, case: &Case<'a, Source>) -> Proc<'a, Source> {
        let (session, subject) = (self.build.0, self.expr(&case.subject));
        let arms = if case.arms.len() > 1 { self.thinned(case.arms) } else { case.arms };
        let arms = session.slice(arms.iter().map(|arm| Arm {
            pattern: self.pattern(&arm.pattern),
            guard: arm.guard.filter(|_| !self.cuts_here()).map(|guard| session.alloc(self.expr(guard))),
            body: self.proc(&arm.body),
        }));
        Proc::Case(session.alloc(Case { subject, arms, ..*case }))
    }

    fn pattern(&mut self, pattern: &Pattern<'a>) -> Pattern<'a> {
        let session = self.build.0;
        let all = |this: &mut Self, parts: &[Pattern<'a>]| session.slice(parts.iter().map(|part| this.pattern(part)));
        let kind = deep(|| match pattern.kind {
            PatternKind::Var(_) => pattern.kind,
            _ if self.cuts_here() => PatternKind::Var(session.fresh("_")),
            PatternKind::Literal(_) => pattern.kind,
            PatternKind::Made(constructor, parts) => PatternKind::Made(constructor, all(self, parts)),
            PatternKind::List(items, rest) => PatternKind::List(all(self, items), rest),
            PatternKind::Form(fields) => PatternKind::Form(
                session.slice(self.thinned(fields).iter().map(|(label, part)| (*label, self.pattern(part)))),
            ),
        });
        Pattern { kind, ..*pattern }
    }

    /// The operation, perhaps without one item, field or part.
    pub(super) fn datum(&mut self, op: DataOp<'a>, operands: &[Expr<'a, Source>]) -> ExprKind<'a, Source> {
        let session = self.build.0;
        let (op, operands) = match op {
            DataOp::Form(fields) => {
                let kept = self.thinned(&Vec::from_iter(fields.iter().copied().zip(operands.iter().copied())));
                let fields = session.slice(kept.iter().map(|(field, _)| *field));
                (DataOp::Form(fields), session.slice(kept.iter().map(|(_, value)| *value)))
            }
            DataOp::List { has_rest: false } | DataOp::Make(_) => (op, self.thinned(operands)),
            _ => (op, session.slice(operands.iter().copied())),
        };
        ExprKind::Data(op, self.exprs(operands))
    }

    /// The program's types, perhaps without one annotation or without all.
    pub(super) fn types(&mut self) -> Arc<Types<'a>> {
        let mut types = Types::clone(&self.program.types);
        if types.annotations.is_empty() || self.cuts_here() {
            return Arc::default();
        }
        types.annotations.retain(|_, _| !self.cuts_here());
        Arc::new(types)
    }
}

/// Adds the variables that a node uses, or that the interfaces on its binders name.
pub(super) fn note_uses(node: Node<Source>, types: &Types, used: &mut FxHashSet<Var>) {
    if let Node::Use(name) = node {
        used.insert(name.var);
    }
    for annotation in node.bound_here().iter().filter_map(|var| types.annotations.get(var)).flatten() {
        annotation.walk(&mut |part| {
            if let TypeKind::Proc(_, Some(interface)) = part.kind {
                used.extend(interface.ports.iter().map(|(port, _)| port.var));
            }
        });
    }
}

/// The items of a printed program, but for the types that no other item names.
pub(super) fn without_unused_types(text: &str) -> String {
    fn words(item: &str) -> impl Iterator<Item = &str> {
        item.split(|character: char| !character.is_alphanumeric())
    }
    let items = Vec::from_iter(text.trim_end().split("\n\n"));
    let is_needed = |item: &&&str| {
        let Some(name) = item.strip_prefix("type ").and_then(|rest| words(rest).next()) else { return true };
        items.iter().any(|other| other != *item && words(other).any(|word| word == name))
    };
    items.iter().filter(is_needed).map(|item| format!("{item}\n")).collect()
}
