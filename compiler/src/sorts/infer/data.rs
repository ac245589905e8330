//! The sorts of variants, tuples, lists and forms, and of the patterns that take them apart.

use rustc_hash::FxHashMap;

use super::Inference;
use crate::session::{Symbol, deep};
use crate::sorts::coverage::{Positions, Step, cover};
use crate::sorts::explain::Subject;
use crate::sorts::graph::{Class, Head, Sort};
use crate::sorts::written::{Kind, Written};
use crate::source::Span;
use crate::term::{CONS, Case, Constructor, DataOp, Expr, ExprKind, Field, NIL, Pattern, PatternKind, Source};

/// Whether it is a datum of so few literals that each use can have a copy of its sort.
pub(super) fn is_small_constant(value: &Expr<Source>) -> bool {
    fn fits(value: &Expr<Source>, parts_left: &mut usize) -> bool {
        parts_left.checked_sub(1).is_some_and(|fewer| {
            *parts_left = fewer;
            match value.kind {
                ExprKind::Literal(_) => true,
                ExprKind::Data(DataOp::Make(_) | DataOp::List { .. } | DataOp::Form(_), parts) => {
                    parts.iter().all(|part| fits(part, parts_left))
                }
                _ => false,
            }
        })
    }
    matches!(value.kind, ExprKind::Data(..)) && fits(value, &mut 16)
}

impl Inference<'_, '_> {
    pub(super) fn data(&mut self, op: DataOp, operands: &[Expr<Source>], span: Span) -> Sort {
        self.has_data = true;
        match op {
            DataOp::Make(constructor) => {
                let parts = Vec::from_iter(operands.iter().map(|operand| self.expr(operand)));
                self.made(constructor, &parts, span)
            }
            DataOp::List { has_rest } => self.list(operands, has_rest, span),
            DataOp::Form(fields) => self.form(fields, operands, span),
            DataOp::Project(label) => {
                let part = self.sorts.graph.unknown(Class::Any, span);
                let (expected, found) = (self.open_form([(label, part)], span), self.expr(&operands[0]));
                self.unify(
                    expected,
                    found,
                    Subject::Operand(&format!(".{}", self.session.text(label))),
                    operands[0].span,
                );
                self.sorts.projections.insert(span, part);
                part
            }
            // Only `desugar` writes these two, and what it makes needs no more than a best effort.
            DataOp::Is(constructor, arity) => {
                let parts = self.unknowns(arity, span);
                let (expected, found) = (self.made(constructor, &parts, span), self.expr(&operands[0]));
                self.unify(expected, found, Subject::Operand("is"), span);
                self.sorts.graph.known(Head::Bool, &[], span)
            }
            DataOp::Part(position) => {
                let whole = self.expr(&operands[0]);
                let is_tuple = self.sorts.graph.node(whole).shape.head() == Some(Head::Tuple);
                let part = self.sorts.graph.parts(whole).get(position).filter(|_| is_tuple).copied();
                part.unwrap_or_else(|| self.sorts.graph.unknown(Class::Any, span))
            }
        }
    }

    fn unknowns(&mut self, count: usize, span: Span) -> Vec<Sort> {
        (0..count).map(|_| self.sorts.graph.unknown(Class::Any, span)).collect()
    }

    pub(super) fn made(&mut self, constructor: Constructor, parts: &[Sort], span: Span) -> Sort {
        let graph = &mut self.sorts.graph;
        let Constructor::Variant(tag) = constructor else { return graph.known(Head::Tuple, parts, span) };
        let payload = graph.known(Head::Payload, parts, span);
        graph.variant([(tag, payload)], None, span)
    }

    pub(super) fn open_form(&mut self, labels: impl IntoIterator<Item = (Symbol, Sort)>, span: Span) -> Sort {
        let rest = self.sorts.graph.unknown(Class::Any, span);
        self.sorts.graph.form(labels, rest, span)
    }

    pub(super) fn empty_list(&mut self, span: Span) -> Sort {
        self.made(Constructor::Variant(self.session.intern(NIL)), &[], span)
    }

    pub(super) fn list_of(&mut self, item: Sort, span: Span) -> Sort {
        let graph = &mut self.sorts.graph;
        let list = graph.unknown(Class::Any, span);
        let tags = [(NIL, &[][..]), (CONS, &[item, list])];
        let tags = tags.map(|(tag, parts)| (self.session.intern(tag), graph.known(Head::Payload, parts, span)));
        let shape = graph.variant(tags, None, span);
        graph.define(list, shape);
        list
    }

    fn list(&mut self, operands: &[Expr<Source>], has_rest: bool, span: Span) -> Sort {
        let (items, rest) = operands.split_at(operands.len() - usize::from(has_rest));
        if operands.is_empty() {
            return self.empty_list(span);
        }
        let (item, mut agrees) = (self.sorts.graph.unknown(Class::Any, span), true);
        for operand in items {
            let found = self.expr(operand);
            agrees = agrees && self.unify(item, found, Subject::Sibling("the items of a list"), operand.span);
        }
        let list = self.list_of(item, span);
        for operand in rest {
            let found = self.expr(operand);
            agrees = agrees && self.unify(list, found, Subject::Operand(".."), operand.span);
        }
        self.unless_mistaken(agrees, list, span)
    }

    /// The labels after the last `..` replace those of the base, whatever their sorts. Before it, any field may be
    /// the one that counts, so together they are the base.
    fn form(&mut self, fields: &[Field], operands: &[Expr<Source>], span: Span) -> Sort {
        let (mut labels, mut base, mut agrees) = (FxHashMap::default(), None, true);
        for (field, operand) in fields.iter().zip(operands) {
            let found = self.expr(operand);
            if let Field::Label(label) = *field {
                labels.insert(label, self.sorts.graph.known(Head::Offered, &[found], operand.span));
                continue;
            }
            let expected = self.open_form(labels.drain(), span);
            agrees &= self.unify(expected, found, Subject::Operand(".."), operand.span);
            if let Some(earlier) = base.replace(found) {
                agrees =
                    agrees && self.unify(earlier, found, Subject::Sibling("the forms that are joined"), operand.span);
            }
        }
        let rest = self.sorts.graph.unknown(Class::Any, span);
        if let Some(base) = base.filter(|_| agrees) {
            let replaced =
                Vec::from_iter(labels.keys().map(|&label| (label, self.sorts.graph.known(Head::Offered, &[], span))));
            let expected = self.sorts.graph.form(replaced, rest, span);
            self.unify(base, expected, Subject::Operand(".."), span);
        }
        let form = self.sorts.graph.form(labels, rest, span);
        self.unless_mistaken(agrees, form, span)
    }

    pub(super) fn case(&mut self, case: &Case<Source>) {
        self.has_data = true;
        let (subject, mut patterns_agree) = (self.expr(&case.subject), true);
        for arm in case.arms {
            let failures = self.failures;
            self.pattern(&arm.pattern, subject);
            patterns_agree &= self.failures == failures;
            arm.guard.into_iter().for_each(|guard| self.condition(guard));
            self.proc(&arm.body);
        }
        if patterns_agree && !self.gave_up {
            let (positions, diagnostics) = cover(self.session, case, self.declared_tags(&case.subject));
            self.errors.extend(diagnostics);
            self.note_closed(&positions, subject);
        }
    }

    fn declared_tags(&self, subject: &Expr<Source>) -> Option<&[(Symbol, Written)]> {
        let ExprKind::Var(var) = subject.kind else { return None };
        let &[(written, _)] = &self.sorts.annotations.get(&var)?[..] else { return None };
        if let Kind::Variant(tags) = self.sorts.table.shape(written) { Some(tags) } else { None }
    }

    fn pattern(&mut self, pattern: &Pattern, value: Sort) {
        let span = pattern.span;
        let (shape, parts): (_, Vec<(&Pattern, Sort)>) = match pattern.kind {
            PatternKind::Var(var) => return self.bind(var, value, span),
            PatternKind::Literal(literal) => (self.literal(literal, span), Vec::new()),
            PatternKind::Made(constructor, parts) => {
                let sorts = self.unknowns(parts.len(), span);
                (self.made(constructor, &sorts, span), parts.iter().zip(sorts).collect())
            }
            PatternKind::List([], None) => (self.empty_list(span), Vec::new()),
            PatternKind::List(items, rest) => {
                let item = self.sorts.graph.unknown(Class::Any, span);
                let list = self.list_of(item, span);
                (list, items.iter().map(|part| (part, item)).chain(rest.map(|rest| (rest, list))).collect())
            }
            PatternKind::Form(fields) => {
                let sorts = self.unknowns(fields.len(), span);
                let form = self.open_form(fields.iter().map(|&(label, _)| label).zip(sorts.iter().copied()), span);
                (form, fields.iter().map(|(_, part)| part).zip(sorts).collect())
            }
        };
        self.unify(value, shape, Subject::Pattern, span);
        parts.into_iter().for_each(|(part, sort)| deep(|| self.pattern(part, sort)));
    }

    /// Tells the sorts how few tags these positions allow, so that the observer knows what a partner may send.
    fn note_closed(&mut self, positions: &Positions, subject: Sort) {
        let graph = &mut self.sorts.graph;
        let mut sorts: Vec<Option<Sort>> = Vec::new();
        for position in positions.iter() {
            let sort = position.parent.map_or(Some(subject), |(parent, step)| {
                let whole = sorts[parent]?;
                match step {
                    Step::Part(index) => graph.parts(whole).get(index).copied(),
                    Step::Label(key) | Step::Tag(key) => graph.row(whole).entries.get(&key).copied(),
                }
            });
            if let Some(sort) = sort.filter(|_| position.closed.is_some()) {
                let bound = graph.variant([], Some(position.tags.len()), position.span);
                _ = graph.unify(sort, bound);
            }
            sorts.push(sort);
        }
    }
}
