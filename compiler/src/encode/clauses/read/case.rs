//! Resolves `case`, and patterns in the place of binders. Only a right side or a `def` has them.

use rustc_hash::FxHashSet;

use super::body::Reader;
use super::names::Mode;
use crate::encode::clauses::table::{Arm, Form, FormKind, Shape, Slot, Use, Value, ValueKind};
use crate::session::deep;
use crate::source::Span;
use crate::syntax::ast::{self, Ident, Pattern, PatternKind};

impl Reader<'_, '_> {
    pub fn case(&mut self, subject: &ast::Expr, arms: &[ast::Arm], head: Span) -> FormKind {
        self.require_result(head, "a `case`");
        let subject = self.value(subject);
        let arm = |arm: &ast::Arm| {
            let inside = |this: &mut Self| (arm.guard.map(|guard| this.value(guard)), this.form(&arm.body));
            let (slots, (guard, body)) = self.scoped(&names(&[arm.pattern]), inside);
            Arm { shape: self.shape(&arm.pattern, &mut slots.into_iter(), false), guard, body }
        };
        FormKind::Case(subject, arms.iter().map(arm).collect())
    }

    /// The binders of an input, a `let` or a `def`. One that is a pattern becomes a name, and a `case` around `inner`.
    pub fn binding(&mut self, patterns: &[Pattern], inner: impl FnOnce(&mut Self) -> Form) -> (Vec<Slot>, Form) {
        let (slots, mut body) = self.scoped(&names(patterns), inner);
        let (mut slots, mut binders) = (slots.into_iter(), Vec::new());
        for pattern in patterns {
            binders.push(match self.shape(pattern, &mut slots, true) {
                Shape::Any(slot) | Shape::All(slot) => slot,
                shape => {
                    let (span, slot) = (pattern.span, self.unnamed(pattern.span));
                    self.require_result(span, "a pattern for a binder");
                    let subject = Value { kind: ValueKind::Slot(Use { slot, ..Use::default() }), span };
                    body = Form { kind: FormKind::Case(subject, vec![Arm { shape, guard: None, body }]), span };
                    slot
                }
            });
        }
        (binders, body)
    }

    fn require_result(&mut self, span: Span, what: &str) {
        if matches!(self.mode, Mode::Pattern | Mode::Term) {
            let hint = "a clause sees it written out, with `if x is #Tag(_)`, `let y = x.0` and `let y = x.label`";
            self.error(span, format!("{what} cannot stand between `[[ ]]`"), hint);
        }
    }

    /// `slots` are those of its [`names`].
    fn shape(&mut self, pattern: &Pattern, slots: &mut dyn Iterator<Item = Slot>, may_be_list: bool) -> Shape {
        deep(|| match pattern.kind {
            PatternKind::Name(name) => {
                if !may_be_list {
                    self.globals.require_single(name);
                }
                let slot = slots.next().expect("each name has a slot");
                if name.is_list { Shape::All(slot) } else { Shape::Any(slot) }
            }
            PatternKind::Paren(inner) => self.shape(inner, slots, false),
            PatternKind::Literal(literal) => Shape::Constant(self.constant(literal)),
            PatternKind::Variant(tag, parts) => {
                Shape::Made(Some(self.word(tag)), self.shapes(parts.unwrap_or(&[]), slots))
            }
            PatternKind::Tuple(parts) => Shape::Made(None, self.shapes(parts, slots)),
            PatternKind::List(items, rest) => {
                Shape::List(self.shapes(items, slots), rest.map(|rest| Box::new(self.shape(rest, slots, false))))
            }
            PatternKind::Form(fields) => {
                let mut seen = FxHashSet::default();
                for &(label, _) in fields.iter().filter(|(label, _)| !seen.insert(label.name)) {
                    let title = format!("the label `{}` stands twice here", self.text(label));
                    self.error(label.span, title, "remove or rename one of them");
                }
                let field = |(label, part): &(Ident, Pattern)| (self.word(*label), self.shape(part, slots, false));
                Shape::Form(fields.iter().map(field).collect())
            }
        })
    }

    fn shapes(&mut self, patterns: &[Pattern], slots: &mut dyn Iterator<Item = Slot>) -> Vec<Shape> {
        patterns.iter().map(|pattern| self.shape(pattern, slots, true)).collect()
    }
}

/// What the patterns bind, from the left.
fn names(patterns: &[Pattern]) -> Vec<Ident> {
    let (mut found, mut pending) = (Vec::new(), Vec::from_iter(patterns.iter().rev()));
    while let Some(pattern) = pending.pop() {
        match pattern.kind {
            PatternKind::Name(name) => found.push(name),
            PatternKind::Literal(_) | PatternKind::Variant(_, None) => {}
            PatternKind::Paren(inner) => pending.push(inner),
            PatternKind::Variant(_, Some(parts)) | PatternKind::Tuple(parts) => pending.extend(parts.iter().rev()),
            PatternKind::List(items, rest) => pending.extend(items.iter().chain(rest).rev()),
            PatternKind::Form(fields) => pending.extend(fields.iter().rev().map(|(_, part)| part)),
        }
    }
    found
}
