//! What becomes of a value that goes to a place of another type, or of none. It keeps its interfaces if that type has
//! them too. Otherwise its abstractions are wrapped on the spot, or else a warning says that they are not.

use super::graph::{Head, Operand, Ty};
use super::misuse::Arguments;
use super::{Budget, Writer};
use crate::diagnostic::Diagnostic;
use crate::session::deep;
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{Code, Constructor, DataOp, DefId, Expr, ExprKind, Field, Proc, Source, Var};

/// A variable or a constant, or a projection of one.
pub(super) fn is_path<'a>(mut expr: &Expr<'a, Source>) -> bool {
    while let ExprKind::Data(DataOp::Project(_), [form]) = expr.kind {
        expr = form;
    }
    matches!(expr.kind, ExprKind::Var(_) | ExprKind::Const(_))
}

impl<'a> Writer<'_, 'a> {
    /// Its written type, if that has an interface inside.
    pub(super) fn type_of(&mut self, expr: &Expr<'a, Source>) -> Option<Ty> {
        self.budget.spend(1);
        let is_empty = |list: &Expr<Source>| matches!(list.kind, ExprKind::Data(DataOp::List { .. }, []));
        let ty = deep(|| match expr.kind {
            ExprKind::Var(var) => self.scope.binding(var).ty.or_else(|| self.type_of_global(var, expr.span)),
            ExprKind::Const(id) => self.type_of_constant(id),
            ExprKind::Data(DataOp::Project(label), [form]) => {
                let is_made = matches!(form.kind, ExprKind::If(_));
                self.type_of(form).filter(|_| !is_made).and_then(|ty| self.graph.field(ty, label))
            }
            ExprKind::Data(DataOp::List { has_rest: true }, [.., rest]) => self.type_of(rest),
            ExprKind::If([_, one, other] | [_, other, one]) if is_empty(other) => self.type_of(one),
            ExprKind::If([_, yes, no]) => {
                let (yes, no) = self.type_of(yes).zip(self.type_of(no))?;
                (self.keeps(Some(yes), no) && self.keeps(Some(no), yes)).then_some(yes)
            }
            _ => None,
        });
        ty.filter(|ty| self.graph.guarded.contains(ty))
    }

    /// A file's own declaration comes first, so that no other file can replace it.
    fn type_of_global(&mut self, var: Var, use_: Span) -> Option<Ty> {
        let all = self.graph.declarations.get(&var)?.iter().filter(|(_, ty)| self.graph.guarded.contains(ty));
        if let Some(&(_, own)) = all.clone().find(|(span, _)| span.file == self.scope.file) {
            return Some(own);
        }
        let &(first, ty) = all.clone().next()?;
        if let Some(&(second, _)) = all.clone().find(|&&(_, other)| other != ty) {
            let name = self.build.0.name(var);
            self.dispute.get_or_insert_with(|| {
                Diagnostic::error(use_, format!("other files declare `{name}` with two interfaces"))
                    .related(first, "this is one")
                    .related(second, "this is the other")
                    .hint(format!("declare `{name}` in this file, with the type that is to count here"))
            });
        }
        Some(ty)
    }

    fn type_of_constant(&mut self, id: DefId) -> Option<Ty> {
        if let Some(&known) = self.constants.get(&id) {
            return known;
        }
        let def = self.program.defs[id.index()];
        let file = std::mem::replace(&mut self.scope.file, def.span.file);
        let ty = def.constant().and_then(|value| self.type_of(value));
        self.scope.file = file;
        self.constants.insert(id, ty);
        ty
    }

    pub(super) fn keeps(&mut self, to: Option<Ty>, from: Ty) -> bool {
        self.graph.keeps(to, from, &mut self.budget)
    }

    /// What stands for `expr`, and its written type, unless a wrapper has taken the place of that.
    pub(super) fn typed(&mut self, expr: &Expr<'a, Source>) -> (Expr<'a, Source>, Option<Ty>) {
        let ty = self.type_of(expr).filter(|ty| !self.graph.wrapped.contains(ty));
        (self.place(expr, ty), ty)
    }

    /// A path, without the wrapper of its present type.
    pub(super) fn unwrapped(&mut self, path: &Expr<'a, Source>) -> Expr<'a, Source> {
        match path.kind {
            ExprKind::Var(var) if let Some(earlier) = self.scope.binding(var).earlier => self.wrapper(*path, earlier),
            _ => *path,
        }
    }

    /// What stands for `expr` in a place that has the type `expected`.
    pub(super) fn place(&mut self, expr: &Expr<'a, Source>, expected: Option<Ty>) -> Expr<'a, Source> {
        let (session, span) = (self.build.0, expr.span);
        self.budget.spend(Budget::NODE);
        deep(|| match expr.kind {
            _ if let Some(spelt_out) = self.spelt_out(expr, expected, false) => self.place(&spelt_out, expected),
            _ if is_path(expr) => self.path(expr, expected),
            ExprKind::Abstraction((), code) => {
                Expr { kind: ExprKind::Abstraction((), session.alloc(self.code(code, expected))), span }
            }
            ExprKind::If([condition, yes, no]) => {
                let parts = [*condition, self.place(yes, expected), self.place(no, expected)];
                Expr { kind: ExprKind::If(session.alloc(parts)), span }
            }
            ExprKind::Data(op, parts) => {
                let count = parts.len();
                let parts = Vec::from_iter(parts.iter().enumerate().map(|(index, part)| {
                    let expected =
                        expected.and_then(|ty| self.graph.operand(session, ty, Operand { op, index, count }));
                    self.place(part, expected)
                }));
                self.build.data(op, parts, span)
            }
            // No code comes out of an operator.
            _ => *expr,
        })
    }

    fn code(&mut self, &Code { params, body }: &Code<'a, Source>, expected: Option<Ty>) -> Code<'a, Source> {
        let names = match expected.map(|ty| &self.graph[ty].head) {
            Some(Head::Proc(names, _)) => &names[..],
            _ => &[],
        };
        let own = Arguments::from_iter(names.iter().zip(params).filter_map(|(&name, &param)| Some((name?, param))));
        let renaming = self.renaming(&own);
        let vars = params.iter().enumerate().map(|(index, &param)| (param, self.parameter(expected, index, &renaming)));
        let vars = vars.collect();
        Code { params, body: self.within(vars, |this| this.proc(&body)) }
    }

    /// `fn(xs) { X(xs) }` for a path `X` that is not known to keep the interfaces of the arguments that it will get.
    /// Those that are abstractions will come wrapped, unless they `are_bare`.
    pub(super) fn spelt_out(
        &mut self,
        expr: &Expr<'a, Source>,
        expected: Option<Ty>,
        are_bare: bool,
    ) -> Option<Expr<'a, Source>> {
        let ty = expected.filter(|&ty| matches!(self.graph[ty].head, Head::Proc(..)))?;
        if let (ExprKind::If(&[condition, yes, no]), true) = (expr.kind, are_bare) {
            let [yes, no] = [yes, no].map(|arm| deep(|| self.spelt_out(&arm, expected, true)).unwrap_or(arm));
            return Some(Expr { kind: ExprKind::If(self.build.0.alloc([condition, yes, no])), ..*expr });
        }
        let (own, params) = (self.type_of(expr), self.graph[ty].parts.clone());
        let is_dropped = |(index, param): (usize, Ty)| {
            (are_bare || !self.graph.wrapped.contains(&param)) && !self.keeps(self.graph.carried(own, index), param)
        };
        let is_code = matches!(expr.kind, ExprKind::Abstraction(..) | ExprKind::If(_));
        (!is_code && params.into_iter().enumerate().any(is_dropped)).then(|| {
            self.abstraction(ty, expr.span, |this, args| {
                let mut bindings = Vec::new();
                let callee = this.named(*expr, "Body", &mut bindings);
                this.build.bind_all(bindings, Proc::Apply((), callee, this.build.exprs(args.iter().copied())))
            })
        })
    }

    fn path(&mut self, path: &Expr<'a, Source>, expected: Option<Ty>) -> Expr<'a, Source> {
        let (own, value) = (self.type_of(path), self.unwrapped(path));
        self.entrust(expected, own, path.span);
        match own {
            Some(ty) if self.graph.wrapped.contains(&ty) => self.wrapper(value, ty),
            Some(ty) if self.keeps(expected, ty) => value,
            Some(ty) if self.graph.sealable.contains(&ty) => self.sealed(value, ty),
            Some(ty) => {
                self.lose(ty, path.span);
                value
            }
            None => value,
        }
    }

    /// The same value with each of its abstractions wrapped.
    fn sealed(&mut self, value: Expr<'a, Source>, ty: Ty) -> Expr<'a, Source> {
        let (build, span, node) = (self.build, value.span, self.graph[ty].clone());
        self.budget.place(span);
        if !self.graph.fragile.contains(&ty) || !self.budget.spend(Budget::NODE * (1 + node.parts.len())) {
            return value;
        }
        let part = |this: &mut Self, op, ty| deep(|| this.sealed(build.data(op, [value], span), ty));
        match node.head {
            Head::Form(labels) => {
                let (mut fields, mut operands) = (vec![Field::Spread], vec![value]);
                for (label, ty) in labels.into_iter().zip(node.parts) {
                    if self.graph.fragile.contains(&ty) {
                        fields.push(Field::Label(label));
                        operands.push(part(self, DataOp::Project(label), ty));
                    }
                }
                build.data(DataOp::Form(build.0.slice(fields)), operands, span)
            }
            Head::Made(tags) => tags.into_iter().fold(value, |otherwise, (tag, count)| {
                let types = self.graph.parts_of(ty, tag, count).unwrap_or_default().to_vec();
                if !types.iter().any(|ty| self.graph.fragile.contains(ty)) {
                    return otherwise;
                }
                let parts = types.into_iter().enumerate().map(|(index, ty)| part(self, DataOp::Part(index), ty));
                let made = build.data(DataOp::Make(tag), Vec::from_iter(parts), span);
                if tag == Constructor::Tuple {
                    return made;
                }
                let test = build.data(DataOp::Is(tag, count), [value], span);
                Expr { kind: ExprKind::If(build.0.alloc([test, made, otherwise])), span }
            }),
            _ => self.wrapper(value, ty),
        }
    }

    /// For a value of the type `from` that is given the type `to`.
    pub(super) fn entrust(&mut self, to: Option<Ty>, from: Option<Ty>, place: Span) {
        if let Some(ty) = to.and_then(|to| self.graph.wrongly_entrusted(to, from, &mut self.budget)) {
            self.warn(ty, place, "code that is handed to this value loses its interface");
        }
    }

    pub(super) fn lose(&mut self, ty: Ty, place: Span) {
        self.warn(ty, place, "the code in this value loses its interface here");
    }

    fn warn(&mut self, ty: Ty, place: Span, title: &str) {
        let place = self.blame.unwrap_or(place);
        self.losses.entry(place).or_insert_with(|| {
            Diagnostic::warning(place, title)
                .related(self.graph.place_of_first_interface(ty, &mut self.budget), "it may run without this filter")
                .hint("write the type on the channel or the parameter that it goes through")
        });
    }
}
