//! The style of expressions, and of the brackets that patterns and types share with them.

use super::layout::{BODY, CONTINUATION};
use super::page::{Indent, When};
use super::writer::{Gap, Writer};
use crate::session::deep;
use crate::syntax::ast::{Expr, ExprKind, Field, Pattern, Precedence, Proc, UnaryOp};
use crate::syntax::lexer::Token;

impl Writer<'_> {
    pub(super) fn arguments(&mut self, args: &[Expr]) {
        self.tuple(args, Self::expr);
    }

    /// An expression between two brackets.
    pub(super) fn enclosed(&mut self, inner: &Expr) {
        self.token();
        self.expr(inner);
        self.token();
    }

    pub(super) fn expr(&mut self, expr: &Expr) {
        deep(|| match expr.kind {
            ExprKind::Literal(_) => self.literal(),
            ExprKind::Name(_) => self.token(),
            ExprKind::Call(_, args) => {
                self.token();
                self.arguments(args);
            }
            ExprKind::Abstraction(params, body) => self.abstraction(params, body),
            ExprKind::Unary(op, operand) => {
                if op == UnaryOp::Not {
                    self.word()
                } else {
                    self.token()
                }
                self.expr(operand);
            }
            ExprKind::Binary(op, ..) => self.group(|this| this.operations(expr, op.precedence())),
            ExprKind::Paren(inner) => self.enclosed(inner),
            ExprKind::Variant(_, parts) => self.variant(parts, Self::expr),
            ExprKind::Tuple(parts) => self.arguments(parts),
            ExprKind::List(items, rest) => {
                let between = if items.iter().all(is_small) { When::Overflowing } else { When::Consistent };
                self.collection(items, rest, between, Self::expr);
            }
            ExprKind::Form(fields) => self.collection(fields, None, When::Consistent, Self::field),
            ExprKind::Project(whole, _) | ExprKind::Part(whole, _) => {
                self.expr(whole);
                self.tokens(2);
            }
            ExprKind::If(..) => self.group(|this| this.conditional_value(expr)),
            ExprKind::Is(tested, tag, _) => {
                self.expr(tested);
                self.test(tag.is_some());
            }
        });
    }

    /// A run of operators of one precedence.
    fn operations(&mut self, expr: &Expr, precedence: Precedence) {
        match expr.kind {
            ExprKind::Binary(op, left, right) if op.precedence() == precedence => {
                deep(|| self.operations(left, precedence));
                self.operator(When::Helpful, Indent::By(CONTINUATION));
                self.expr(right);
            }
            _ => self.expr(expr),
        }
    }

    fn abstraction(&mut self, params: Option<&[Pattern]>, body: &Proc) {
        if let Some(params) = params {
            self.token();
            self.parameters(params);
            self.space();
        }
        self.group(|this| {
            this.token();
            this.block(body);
            this.gap(Gap::Breakable(When::Consistent, Indent::By(0), " "));
            this.token();
        });
    }

    /// A negative literal is two tokens.
    pub(super) fn literal(&mut self) {
        self.tokens(if self.peek() == Token::Minus { 2 } else { 1 });
    }

    /// `(a, b)`
    pub(super) fn tuple<T>(&mut self, parts: &[T], write: fn(&mut Self, &T)) {
        self.token();
        self.list(parts, write);
        self.token();
    }

    pub(super) fn variant<T>(&mut self, parts: Option<&[T]>, write: fn(&mut Self, &T)) {
        self.tokens(2);
        parts.into_iter().for_each(|parts| self.tuple(parts, write));
    }

    /// A list or a form. If it does not fit on a line, its items stand between the lines of its brackets, and a
    /// line ends after an item as `between` says.
    pub(super) fn collection<T>(&mut self, items: &[T], rest: Option<&T>, between: When, write: fn(&mut Self, &T)) {
        self.group(|this| {
            this.token();
            for (index, item) in items.iter().chain(rest).enumerate() {
                let when = if index == 0 { When::Consistent } else { between };
                this.gap(Gap::Breakable(when, Indent::By(BODY), if index == 0 { "" } else { " " }));
                if index == items.len() {
                    this.token();
                }
                write(this, item);
                if this.peek() == Token::Comma {
                    this.token();
                }
            }
            if !items.is_empty() {
                this.gap(Gap::Closing(""));
            }
            this.token();
        });
    }

    fn field(&mut self, field: &Field) {
        if field.label.is_some() {
            self.word();
        }
        self.group(|this| {
            this.token();
            if field.label.is_some() { this.value(&field.value) } else { this.expr(&field.value) }
        });
    }

    /// What follows `=`, `then` or `else`. A list or a form opens on that line.
    pub(super) fn value(&mut self, value: &Expr) {
        self.gap(match value.kind {
            ExprKind::List(..) | ExprKind::Form(_) => Gap::Fixed(" "),
            ExprKind::If(..) => Gap::Breakable(When::Overflowing, Indent::By(BODY), " "),
            _ => Gap::Breakable(When::Helpful, Indent::By(BODY), " "),
        });
        self.expr(value);
    }

    /// A whole ladder of `else if`.
    fn conditional_value(&mut self, mut rest: &Expr) {
        let mut is_first = true;
        while let ExprKind::If(condition, yes, no) = rest.kind {
            self.rung(is_first, condition, |this| this.value(yes));
            (rest, is_first) = (no, false);
        }
        self.group(|this| {
            this.token();
            this.value(rest);
        });
    }

    /// `if condition then yes` or `else if condition then yes`, and the gap before the next `else`.
    pub(super) fn rung(&mut self, is_first: bool, condition: &Expr, yes: impl FnOnce(&mut Self)) {
        self.group(|this| {
            if !is_first {
                this.word();
            }
            this.word();
            this.expr(condition);
            this.space();
            this.token();
            yes(this);
        });
        self.gap(Gap::Breakable(When::Consistent, Indent::Hanging, " "));
    }

    /// What follows the value in `e is #Tag(_, _)`.
    fn test(&mut self, has_tag: bool) {
        self.space();
        self.word();
        if has_tag {
            self.tokens(2);
        }
        if self.peek() == Token::LeftParen {
            self.names_in_brackets();
        }
    }
}

/// Whether it is a literal, a name, or a tuple or variant of those. A list of them fills its lines.
fn is_small(expr: &Expr) -> bool {
    let is_word =
        |expr: &Expr| matches!(expr.kind, ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Variant(_, None));
    match expr.kind {
        ExprKind::Tuple(parts) | ExprKind::Variant(_, Some(parts)) => parts.iter().all(is_word),
        _ => is_word(expr),
    }
}
