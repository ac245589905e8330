//! Resolves the expressions of one clause or definition.

use super::body::{PLACEHOLDER, Reader};
use super::names::Mode;
use crate::encode::clauses::operation::Operation;
use crate::encode::clauses::table::{Constant, Kind, Value, ValueKind};
use crate::resolve::wrong_count;
use crate::session::deep;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Ident, Literal};
use crate::term::Builtin;

const FALLIBLE: &str = "fallible";

impl Reader<'_, '_> {
    pub fn values(&mut self, exprs: &[ast::Expr]) -> Vec<Value> {
        let value = |(index, expr): (usize, &ast::Expr)| {
            let ExprKind::Name(ident) = expr.kind else { return self.value(expr) };
            if ident.is_list && index + 1 < exprs.len() {
                self.misplaced_list(ident);
            }
            self.element(ident, Kind::Values)
        };
        exprs.iter().enumerate().map(value).collect()
    }

    pub fn value(&mut self, expr: &ast::Expr) -> Value {
        let kind = deep(|| match expr.kind {
            ExprKind::Literal(literal) => ValueKind::Constant(self.constant(literal)),
            ExprKind::Variant(tag, parts) => {
                ValueKind::Data(Operation::Make(Some(self.word(tag))), self.values(parts.unwrap_or(&[])))
            }
            ExprKind::Tuple(parts) => ValueKind::Data(Operation::Make(None), self.values(parts)),
            ExprKind::List(items, rest) => {
                if let (Some(&ast::Expr { kind: ExprKind::Name(last), .. }), Some(_)) = (items.last(), rest)
                    && last.is_list
                {
                    self.misplaced_list(last);
                }
                let mut operands = self.values(items);
                operands.extend(rest.map(|rest| self.value(rest)));
                ValueKind::Data(Operation::List { has_rest: rest.is_some() }, operands)
            }
            ExprKind::Form(fields) => {
                let labels = fields.iter().map(|field| field.label.map(|label| self.word(label))).collect();
                ValueKind::Data(Operation::Form(labels), fields.iter().map(|field| self.value(&field.value)).collect())
            }
            ExprKind::Project(form, label) => {
                ValueKind::Data(Operation::Project(self.word(label)), vec![self.value(form)])
            }
            ExprKind::Is(tested, tag, parts) => {
                ValueKind::Data(Operation::Is(tag.map(|tag| self.word(tag)), parts), vec![self.value(tested)])
            }
            ExprKind::Part(whole, number) => ValueKind::Data(Operation::Part(number), vec![self.value(whole)]),
            ExprKind::If(condition, yes, no) => {
                ValueKind::If(Box::new([condition, yes, no].map(|part| self.value(part))))
            }
            ExprKind::Name(ident) => self.single(ident).kind,
            ExprKind::Paren(inner) => self.value(inner).kind,
            ExprKind::Unary(op, operand) => ValueKind::Unary(op, Box::new(self.value(operand))),
            ExprKind::Binary(op, left, right) => {
                ValueKind::Binary(op, Box::new(self.value(left)), Box::new(self.value(right)))
            }
            ExprKind::Call(function, args) => self.function_call(function, args, expr.span),
            ExprKind::Abstraction(..) if matches!(self.mode, Mode::Result | Mode::Definition) => {
                let hint = "the result is first-order: pass a name in its place, and let a server wait on that";
                self.error(expr.span, "the result cannot hold an abstraction", hint);
                PLACEHOLDER
            }
            ExprKind::Abstraction(params, body) => {
                let (params, body) = self.binding(params.unwrap_or(&[]), |this| this.form(body));
                ValueKind::Abstraction(params, Box::new(body))
            }
        });
        Value { kind, span: expr.span }
    }

    pub fn constant(&self, literal: Literal) -> Constant {
        match literal {
            Literal::Int(value) => Constant::Int(value),
            Literal::Bool(value) => Constant::Bool(value),
            Literal::String(text) => Constant::String(self.globals.session.text(text).to_owned()),
        }
    }

    /// A tag or a label, which stands for itself even in a pattern.
    pub fn word(&mut self, ident: Ident) -> String {
        self.globals.require_single(ident);
        self.text(ident).to_owned()
    }

    fn function_call(&mut self, function: Ident, args: &[ast::Expr], span: Span) -> ValueKind {
        let name = self.text(function);
        let mut args = Vec::from_iter(args.iter().map(|arg| self.value(arg)));
        let builtin = Builtin::ALL.into_iter().find(|builtin| builtin.spelling() == name);
        let arity = match builtin {
            Some(builtin) => builtin.arity(),
            None if name == FALLIBLE && self.mode == Mode::Pattern => 1,
            None => {
                let names =
                    Builtin::ALL.into_iter().filter(|&builtin| builtin != Builtin::Unmatched).map(Builtin::spelling);
                let names = Vec::from_iter(names).join(", ");
                let hint = format!("the functions are {names}; a pattern may also have `{FALLIBLE}(e)`");
                self.error(function.span, format!("`{name}` is not a function here"), hint);
                return PLACEHOLDER;
            }
        };
        if args.len() != arity {
            self.globals.errors.push(wrong_count(name, arity, args.len(), span));
            return PLACEHOLDER;
        }
        match builtin {
            Some(builtin) => ValueKind::Builtin(builtin, args),
            None => ValueKind::Fallible(Box::new(args.remove(0))),
        }
    }
}
