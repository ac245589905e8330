//! The notation of expressions, and of the brackets that patterns and types share with them.

use pretty::DocAllocator;

use super::{Doc, Notation, escape};
use crate::session::deep;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind, Field, Ident, Literal, Pattern, Proc, ProcKind, UnaryOp};

type Print<'s, 'd, T> = fn(Notation<'s, 'd>, &T) -> Doc<'d>;

impl<'s, 'd> Notation<'s, 'd> {
    pub(super) fn literal(self, literal: Literal) -> Doc<'d> {
        let spelling = literal.spelling(self.session);
        match literal {
            Literal::Int(_) => self.math(&spelling, spelling.len()),
            Literal::Bool(_) => self.word(&spelling),
            Literal::String(_) => self.pieces(escape::string(&spelling), |latex| latex),
        }
    }

    pub(super) fn expr(self, expr: &Expr) -> Doc<'d> {
        deep(|| match expr.kind {
            ExprKind::Literal(literal) => self.literal(literal),
            ExprKind::Name(name) => self.name(name),
            ExprKind::Call(function, args) => self.name(function) + self.tuple(args, Self::expr),
            ExprKind::Paren(inner) => self.between("(", self.indented(|this| this.expr(inner)), ")"),
            ExprKind::Unary(op, operand) => {
                let crowded = if matches!(operand.kind, ExprKind::Unary(..)) { self.soft() } else { self.docs.nil() };
                self.math(if op == UnaryOp::Not { "\\neg " } else { "-" }, 1) + crowded + self.expr(operand)
            }
            ExprKind::Binary(op, left, right) => {
                self.expr(left) + self.math(operator(op), 3) + self.docs.softline_() + self.expr(right)
            }
            ExprKind::Abstraction(params, body) => self.abstraction(params.unwrap_or(&[]), body),
            ExprKind::Variant(tag, parts) => self.variant(tag, parts, Self::expr),
            ExprKind::Tuple(parts) => self.tuple(parts, Self::expr),
            ExprKind::List(items, rest) => self.sequence(items, rest, Self::expr),
            ExprKind::Form(fields) => self.form(fields, Self::field),
            ExprKind::Project(whole, label) => self.expr(whole) + self.selector() + self.name(label),
            ExprKind::Part(whole, index) => {
                self.expr(whole) + self.selector() + self.literal(Literal::Int(index as i64))
            }
            ExprKind::If(condition, yes, no) => self.conditional(condition, [yes, no], Self::expr),
            ExprKind::Is(tested, tag, parts) => {
                let (blanks, blank): (_, Print<()>) = (vec![(); parts], |this, ()| this.math("\\_", 1));
                let shape = match tag {
                    Some(tag) => self.variant(tag, Some(&blanks), blank),
                    None => self.tuple(&blanks, blank),
                };
                self.expr(tested) + self.gap().group() + self.word("is") + self.space() + shape
            }
        })
    }

    /// `(λx)P`. The papers pass a process without parameters as it stands.
    fn abstraction(self, params: &[Pattern], body: &Proc) -> Doc<'d> {
        let binder = || self.binder("\\lambda", self.list(params, Self::binding));
        match body.kind {
            _ if params.is_empty() => (self.docs.line_() + self.proc(body)).group(),
            ProcKind::Par(_) | ProcKind::Sum(_) => {
                binder() + self.proc(&Proc { kind: ProcKind::Paren(body), span: body.span })
            }
            _ => self.chain(binder(), body),
        }
    }

    /// The dot of a projection. It is raised, since a bare channel may be an input: `x.y` is a prefix and what follows.
    pub(super) fn selector(self) -> Doc<'d> {
        self.math("{\\cdot}", 1) + self.soft()
    }

    pub(super) fn tuple<T>(self, parts: &[T], print: impl Fn(Self, &T) -> Doc<'d>) -> Doc<'d> {
        self.between("(", self.list(parts, print), ")")
    }

    pub(super) fn variant<T>(self, tag: Ident, parts: Option<&[T]>, print: Print<'s, 'd, T>) -> Doc<'d> {
        let parts = parts.filter(|parts| !parts.is_empty()).map(|parts| self.tuple(parts, print));
        (self.math("\\#", 1) + self.name(tag)).append(parts)
    }

    /// `[a, b, ..rest]`
    pub(super) fn sequence<T>(self, items: &[T], rest: Option<&T>, print: Print<'s, 'd, T>) -> Doc<'d> {
        let rest = rest.map(|rest| {
            self.indented(|this| this.math(",", 1) + this.docs.softline_() + this.spread() + print(this, rest))
        });
        self.between("[", self.list(items, print).append(rest), "]")
    }

    pub(super) fn form<T>(self, fields: &[T], print: Print<'s, 'd, T>) -> Doc<'d> {
        self.between("\\{", self.list(fields, print), "\\}")
    }

    fn field(self, field: &Field) -> Doc<'d> {
        field.label.map_or(self.spread(), |label| self.name(label) + self.math("=", 2)) + self.expr(&field.value)
    }

    fn spread(self) -> Doc<'d> {
        self.math("{..}", 1)
    }
}

fn operator(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Or => "\\lor ",
        BinaryOp::And => "\\land ",
        BinaryOp::Equal => "=",
        BinaryOp::NotEqual => "\\neq ",
        BinaryOp::LessOrEqual => "\\leq ",
        BinaryOp::GreaterOrEqual => "\\geq ",
        BinaryOp::Concat => "\\mathbin{{+}\\!{+}}",
        BinaryOp::Multiply => "\\times ",
        BinaryOp::Remainder => "\\bmod ",
        BinaryOp::Less | BinaryOp::Greater | BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Divide => op.spelling(),
    }
}
