//! The style of patterns, and of the processes that exist for them: `let` and `case`.

use super::layout::{BODY, CONTINUATION};
use super::page::{Indent, When};
use super::writer::{Gap, Writer};
use crate::session::deep;
use crate::syntax::ast::{Arm, Expr, ExprKind, Pattern, PatternKind, Request};
use crate::syntax::lexer::Token;

impl Writer<'_> {
    pub(super) fn parameters(&mut self, params: &[Pattern]) {
        self.group(|this| {
            this.token();
            this.separated(params, Self::pattern);
            this.token();
        });
    }

    fn pattern(&mut self, pattern: &Pattern) {
        deep(|| match pattern.kind {
            PatternKind::Name(_) => self.token(),
            PatternKind::Literal(_) => self.literal(),
            PatternKind::Variant(_, parts) => self.variant(parts, Self::pattern),
            PatternKind::Tuple(parts) => self.tuple(parts, Self::pattern),
            PatternKind::Paren(inner) => self.tuple(&[*inner], Self::pattern),
            PatternKind::List(items, rest) => self.collection(items, rest, When::Overflowing, Self::pattern),
            PatternKind::Form(fields) => self.collection(fields, None, When::Consistent, |this, (_, inner)| {
                (0..2).for_each(|_| this.word());
                this.pattern(inner);
            }),
        });
        self.annotation(pattern.annotation);
    }

    /// `let pattern = value in`
    pub(super) fn binding(&mut self, pattern: &Pattern, value: &Expr) {
        self.word();
        self.pattern(pattern);
        self.space();
        if let ExprKind::If(..) = value.kind {
            self.group(|this| {
                this.token();
                this.value(value);
            });
        } else {
            self.word();
            self.expr(value);
        }
        self.space();
        self.token();
    }

    /// `let results <- callee(args) in`
    pub(super) fn request(&mut self, request: &Request) {
        self.group(|this| {
            this.word();
            this.list(request.results, Self::pattern);
            this.space();
            this.tokens(2);
            this.gap(Gap::Breakable(When::Helpful, Indent::By(CONTINUATION), " "));
            this.subject(request.callee);
            this.tokens(usize::from(request.is_output));
            this.arguments(request.args);
            this.space();
            this.token();
        });
    }

    /// The arms are on one line, or each has its own.
    pub(super) fn case(&mut self, subject: &Expr, arms: &[Arm]) {
        self.word();
        self.expr(subject);
        self.space();
        self.word();
        self.token();
        for arm in arms {
            self.gap(Gap::Breakable(When::Consistent, Indent::By(BODY), " "));
            self.group(|this| this.arm(arm));
            if self.peek() == Token::Comma {
                self.token();
            }
        }
        self.gap(Gap::Closing(" "));
        self.token();
    }

    fn arm(&mut self, arm: &Arm) {
        self.group(|this| {
            this.pattern(&arm.pattern);
            if let Some(guard) = arm.guard {
                this.gap(Gap::Breakable(When::Helpful, Indent::By(CONTINUATION), " "));
                this.word();
                this.expr(guard);
            }
            this.space();
            this.token();
        });
        self.body(&arm.body);
    }
}
