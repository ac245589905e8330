//! The notation of patterns, and of the processes that exist for them: `let` and `case`.

use pretty::DocAllocator;

use super::{Doc, Notation};
use crate::session::deep;
use crate::syntax::ast::{Arm, Expr, Pattern, PatternKind, Proc, ProcKind, Request};

impl<'d> Notation<'_, 'd> {
    /// A pattern, with its type if it has one.
    pub(super) fn binding(self, pattern: &Pattern) -> Doc<'d> {
        let shape = deep(|| match pattern.kind {
            PatternKind::Name(name) => self.name(name),
            PatternKind::Literal(literal) => self.literal(literal),
            PatternKind::Variant(tag, parts) => self.variant(tag, parts, Self::binding),
            PatternKind::Tuple(parts) => self.tuple(parts, Self::binding),
            PatternKind::Paren(inner) => self.tuple(&[*inner], Self::binding),
            PatternKind::List(items, rest) => self.sequence(items, rest, Self::binding),
            PatternKind::Form(fields) => {
                self.form(fields, |this, (label, inner)| this.name(*label) + this.math("=", 2) + this.binding(inner))
            }
        });
        self.annotated(shape, pattern.annotation)
    }

    /// A request that follows gets a line of its own, if the whole does not fit on one.
    pub(super) fn let_(self, binding: Doc<'d>, body: &Proc) -> Doc<'d> {
        let is_stacked = matches!(body.kind, ProcKind::Request(..) | ProcKind::Case { .. });
        let gap = if is_stacked { self.gap() } else { self.gap().group() };
        self.word("let") + self.space() + binding + self.space() + self.word("in") + gap + self.proc(body)
    }

    pub(super) fn request(self, request: &Request) -> Doc<'d> {
        let callee = self.subject(request.callee, if request.is_output { Self::barred } else { Self::name });
        let call = self.indented(|this| this.soft() + callee) + self.args(request.args);
        self.list(request.results, Self::binding) + self.math("\\leftarrow{}", 3) + call
    }

    /// The arms are on one line, or each has its own.
    pub(super) fn case(self, subject: &Expr, arms: &[Arm]) -> Doc<'d> {
        let head = self.word("case") + self.space() + self.expr(subject) + self.space() + self.word("of");
        let arms = self.indented(|this| {
            this.docs.intersperse(arms.iter().map(|arm| this.gap() + this.arm(arm)), this.math(",", 1))
        });
        (head + self.space() + self.math("\\{", 1) + arms + self.gap() + self.math("\\}", 1)).group()
    }

    fn arm(self, arm: &Arm) -> Doc<'d> {
        let guard = arm.guard.map(|guard| self.gap().group() + self.word("if") + self.space() + self.expr(guard));
        let body = self.indented(|this| this.docs.line_() + this.proc(&arm.body).group());
        (self.binding(&arm.pattern).append(guard) + self.math("\\Rightarrow{}", 3) + body).group()
    }
}
