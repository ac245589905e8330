//! Follows the written types through processes: from a channel to what is received on it, and from a datum to its parts.

use super::graph::{Head, Operand, Substitution, Ty};
use super::misuse::{Arguments, arguments};
use super::scope::Binding;
use super::values::is_path;
use super::{Budget, Writer};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{
    Action, Arm, Branch, Case, Constructor, DataOp, Expr, ExprKind, Name, Pattern, PatternKind, Proc, Source, Var,
};

impl<'a> Rewrite<'a> for Writer<'_, 'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        let build = self.build;
        self.budget.spend(Budget::NODE);
        deep(|| match *proc {
            Proc::Sum(branches) => build.sum(branches.iter().map(|branch| self.branch(branch))),
            Proc::New(vars, _) => {
                self.within(vars.iter().map(|&var| (var, self.annotation(var))).collect(), |this| this.descend(proc))
            }
            Proc::Let(var, value, body) => {
                let annotation = self.annotation(var);
                self.expect(value, annotation, &Arguments::default());
                // The subject of `X.Body(a)` is wrapped where it is applied.
                let is_subject = build.0.binder(var) == Span::NOWHERE && matches!(body, Proc::Apply(..));
                let (value, ty) = match annotation {
                    Some(_) => (self.place(value, annotation), annotation),
                    None if is_subject && is_path(value) => (self.unwrapped(value), self.type_of(value)),
                    None => self.typed(value),
                };
                build.bind(var, value, self.within(vec![(var, ty)], |this| this.proc(body)))
            }
            Proc::Case(case) => self.case(case),
            Proc::Call(def, args, span) => self.call(def, args, span),
            Proc::Apply((), callee, args) => self.apply(callee, args),
            _ => self.descend(proc),
        })
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        self.place(expr, None)
    }
}

impl<'a> Writer<'_, 'a> {
    /// That of a local variable, if it has an interface inside.
    pub(super) fn annotation(&self, var: Var) -> Option<Ty> {
        self.graph.annotations.get(&var).copied().filter(|ty| self.graph.guarded.contains(ty))
    }

    /// Each variable comes with the type that its value is known to have.
    pub(super) fn within<R>(&mut self, vars: Vec<(Var, Option<Ty>)>, inner: impl FnOnce(&mut Self) -> R) -> R {
        for &(var, known) in &vars {
            let (annotation, known) = (self.annotation(var), known.filter(|ty| self.graph.guarded.contains(ty)));
            let dropped = known.filter(|&ty| annotation.is_some() && !self.keeps(annotation, ty));
            let earlier = dropped.filter(|ty| self.graph.wrapped.contains(ty));
            if let (Some(ty), None) = (dropped, earlier) {
                self.lose(ty, self.build.0.binder(var));
            }
            self.entrust(annotation, known, self.build.0.binder(var));
            self.scope.push(&self.graph, var, Binding { ty: annotation.or(known), earlier });
        }
        let result = inner(self);
        vars.iter().rev().for_each(|&(var, _)| self.scope.pop(&self.graph, var));
        result
    }

    fn branch(&mut self, branch: &Branch<'a, Source>) -> Branch<'a, Source> {
        match branch.action {
            Action::Tau => Branch { then: self.proc(&branch.then), ..*branch },
            Action::Input(channel, params) => {
                let ty = self.type_of(&channel.into());
                let params = params.iter().enumerate().map(|(index, &param)| (param, self.graph.carried(ty, index)));
                Branch { then: self.within(params.collect(), |this| this.proc(&branch.then)), ..*branch }
            }
            Action::Output(channel, args) => {
                // A reply channel without an interface of its own has the type at which it was sent.
                let (ty, mut replies) = (self.type_of(&channel.into()), Vec::new());
                let args = Vec::from_iter(args.iter().enumerate().map(|(index, arg)| {
                    let expected = self.graph.carried(ty, index).filter(|ty| self.graph.guarded.contains(ty));
                    self.expect(arg, expected, &Arguments::default());
                    if let (ExprKind::Var(var), Some(ty), None) = (arg.kind, expected, self.type_of(arg))
                        && !self.graph.outputs(ty).is_empty()
                    {
                        replies.push((var, expected));
                        return *arg;
                    }
                    self.place(arg, expected)
                }));
                replies.iter().for_each(|&(var, ty)| self.scope.assume(var, ty));
                let then = self.proc(&branch.then);
                replies.iter().for_each(|&(var, _)| self.scope.assume(var, None));
                Branch { action: Action::Output(channel, self.build.0.slice(args)), then, ..*branch }
            }
        }
    }

    fn case(&mut self, case: &Case<'a, Source>) -> Proc<'a, Source> {
        let session = self.build.0;
        let names_whole =
            |arm: &Arm<Source>| matches!(arm.pattern.kind, PatternKind::Var(var) if session.name(var) != "_");
        let (subject, whole, parts) = match case.subject.kind {
            ExprKind::Data(op @ DataOp::Make(Constructor::Tuple), parts) if !case.arms.iter().any(names_whole) => {
                let (parts, types): (Vec<_>, Vec<_>) = parts.iter().map(|part| self.typed(part)).unzip();
                (self.build.data(op, parts, case.subject.span), None, types)
            }
            _ => {
                let (subject, ty) = self.typed(&case.subject);
                (subject, ty, Vec::new())
            }
        };
        let arms = session.slice(case.arms.iter().map(|arm| {
            let mut vars = Vec::new();
            match arm.pattern.kind {
                PatternKind::Made(_, patterns) if !parts.is_empty() && patterns.len() == parts.len() => {
                    patterns.iter().zip(&parts).for_each(|(pattern, &ty)| self.pattern(pattern, ty, &mut vars));
                }
                _ => self.pattern(&arm.pattern, whole, &mut vars),
            }
            Arm { body: self.within(vars, |this| this.proc(&arm.body)), ..*arm }
        }));
        Proc::Case(session.alloc(Case { subject, arms, ..*case }))
    }

    /// Adds the variables of `pattern`, which matches a value of the type `ty`.
    fn pattern(&self, pattern: &Pattern, ty: Option<Ty>, vars: &mut Vec<(Var, Option<Ty>)>) {
        let mut parts = |op, parts: Vec<&Pattern>| {
            for (index, part) in parts.iter().enumerate() {
                let operand = Operand { op, index, count: parts.len() };
                deep(|| self.pattern(part, ty.and_then(|ty| self.graph.operand(self.build.0, ty, operand)), vars));
            }
        };
        match pattern.kind {
            PatternKind::Var(var) => vars.push((var, ty)),
            PatternKind::Literal(_) => {}
            PatternKind::Made(constructor, items) => parts(DataOp::Make(constructor), items.iter().collect()),
            PatternKind::List(items, rest) => {
                parts(DataOp::List { has_rest: rest.is_some() }, items.iter().chain(rest).collect())
            }
            PatternKind::Form(fields) => {
                for (label, part) in fields {
                    deep(|| self.pattern(part, ty.and_then(|ty| self.graph.field(ty, *label)), vars));
                }
            }
        }
    }

    fn apply(&mut self, callee: Name, args: &[Expr<'a, Source>]) -> Proc<'a, Source> {
        let (build, ty) = (self.build, self.type_of(&callee.into()));
        let arguments = match ty.map(|ty| &self.graph[ty].head) {
            Some(Head::Proc(names, _)) => arguments(names.iter().copied(), args),
            _ => Arguments::default(),
        };
        let substitution = self.renaming(&arguments);
        let args = build.0.slice(args.iter().enumerate().map(|(index, arg)| {
            self.expect(arg, self.graph.carried(ty, index), &arguments);
            let expected = self.parameter(ty, index, &substitution);
            self.place(arg, expected)
        }));
        let (value, mut bindings) = (self.unwrapped(&callee.into()), Vec::new());
        let callee = self.named(value, "Body", &mut bindings);
        let application = match ty.filter(|ty| self.graph.wrapped.contains(ty)) {
            Some(ty) => self.application(callee, ty, args),
            None => Proc::Apply((), callee, args),
        };
        build.bind_all(bindings, application)
    }

    /// It puts the arguments for the parameters that are ports.
    pub(super) fn renaming(&self, arguments: &Arguments) -> Substitution {
        let ports = arguments.iter().filter(|(param, arg)| param != arg && self.graph.ports.contains(param));
        Substitution { ports: ports.map(|(&param, &arg)| (param, arg)).collect(), ..Substitution::default() }
    }

    /// The type of a parameter of an abstraction.
    pub(super) fn parameter(&mut self, ty: Option<Ty>, index: usize, substitution: &Substitution) -> Option<Ty> {
        let param = self.graph.carried(ty, index).filter(|ty| self.graph.guarded.contains(ty))?;
        Some(self.graph.substitute(param, substitution, &mut self.budget))
    }
}
