//! Resolves expressions.

use super::body::Resolver;
use super::errors::{Role, not_a_function, wrong_count};
use super::scope::{Binder, Meaning, Signature};
use crate::diagnostic::Diagnostic;
use crate::session::deep;
use crate::source::Span;
use crate::syntax::ast::{self, Ident};
use crate::term::{Builder, Code, Constructor, DataOp, Expr, ExprKind, Field, Name, Proc, Source};

impl<'a> Resolver<'a, '_> {
    pub fn exprs(&mut self, exprs: &[ast::Expr]) -> &'a [Expr<'a, Source>] {
        self.session.slice(exprs.iter().map(|expr| self.expr(expr)))
    }

    pub fn expr(&mut self, expr: &ast::Expr) -> Expr<'a, Source> {
        let (session, span) = (self.session, expr.span);
        let kind = deep(|| match expr.kind {
            ast::ExprKind::Literal(literal) => ExprKind::Literal(literal),
            ast::ExprKind::Paren(inner) => self.expr(inner).kind,
            ast::ExprKind::Unary(op, operand) => ExprKind::Unary(op, session.alloc(self.expr(operand))),
            ast::ExprKind::Binary(op, left, right) => {
                ExprKind::Binary(op, session.alloc(self.expr(left)), session.alloc(self.expr(right)))
            }
            ast::ExprKind::Abstraction(params, body) => {
                self.require_higher_order(Span { end: span.start + 1, ..span }, "hold an abstraction");
                let (params, body) = self.binding(Binder::Parameters, params.unwrap_or(&[]), |this| this.proc(body));
                ExprKind::Abstraction((), session.alloc(Code { params, body }))
            }
            ast::ExprKind::Name(ident) => match self.lookup(ident, Role::Value) {
                Some(Meaning::Var(var)) => ExprKind::Var(var),
                Some(Meaning::Const(constant)) => ExprKind::Const(constant.id),
                Some(Meaning::Def(def)) => self.def_as_value(def, span),
                Some(Meaning::Builtin(builtin)) => {
                    let name = builtin.spelling();
                    let error = Diagnostic::error(span, format!("the function `{name}` is not a value"));
                    self.errors.push(error.hint(format!("call it: `{name}(…)`")));
                    ExprKind::Var(self.placeholder(span).var)
                }
                None => ExprKind::Var(self.placeholder(span).var),
            },
            ast::ExprKind::Call(function, args) => self.function_call(function, args, span),
            ast::ExprKind::If(condition, yes, no) => {
                ExprKind::If(session.alloc([condition, yes, no].map(|part| self.expr(part))))
            }
            ast::ExprKind::Variant(tag, parts) => {
                self.data(DataOp::Make(Constructor::Variant(tag.name)), parts.unwrap_or(&[]))
            }
            ast::ExprKind::Tuple(parts) => self.data(DataOp::Make(Constructor::Tuple), parts),
            ast::ExprKind::List(items, rest) => {
                self.data(DataOp::List { has_rest: rest.is_some() }, items.iter().chain(rest))
            }
            ast::ExprKind::Form(fields) => {
                let labels =
                    fields.iter().map(|field| field.label.map_or(Field::Spread, |label| Field::Label(label.name)));
                self.data(DataOp::Form(session.slice(labels)), fields.iter().map(|field| &field.value))
            }
            ast::ExprKind::Project(form, label) => self.data(DataOp::Project(label.name), [form]),
            ast::ExprKind::Is(tested, tag, parts) => {
                let constructor = tag.map_or(Constructor::Tuple, |tag| Constructor::Variant(tag.name));
                self.data(DataOp::Is(constructor, parts), [tested])
            }
            ast::ExprKind::Part(whole, index) => self.data(DataOp::Part(index), [whole]),
        });
        Expr { kind, span }
    }

    fn data<'e>(
        &mut self,
        op: DataOp<'a>,
        operands: impl IntoIterator<Item = &'e ast::Expr<'e>>,
    ) -> ExprKind<'a, Source> {
        ExprKind::Data(op, self.session.slice(operands.into_iter().map(|operand| self.expr(operand))))
    }

    fn def_as_value(&mut self, def: Signature, span: Span) -> ExprKind<'a, Source> {
        self.require_higher_order(span, "use a definition as a value");
        let session = self.session;
        let params = session.slice((1..=def.arity).map(|number| session.fresh(&format!("x{number}"))));
        let args = Builder(session).exprs(params.iter().map(|&var| Name { var, span }));
        ExprKind::Abstraction((), session.alloc(Code { params, body: Proc::Call(def.id, args, span) }))
    }

    fn function_call(&mut self, function: Ident, args: &[ast::Expr], span: Span) -> ExprKind<'a, Source> {
        let name = self.session.text(function.name);
        let meaning = self.lookup(function, Role::Function);
        let args = self.exprs(args);
        match meaning {
            Some(Meaning::Builtin(builtin)) if builtin.arity() == args.len() => {
                return ExprKind::Builtin(builtin, args);
            }
            Some(Meaning::Builtin(builtin)) => self.errors.push(wrong_count(name, builtin.arity(), args.len(), span)),
            Some(other) => self.errors.push(not_a_function(self.session, function, other)),
            None => {}
        }
        ExprKind::Var(self.placeholder(span).var)
    }
}
