//! Follows the written types through the program: from a channel to what is received on it, from a datum to its
//! parts, and from an argument to its parameter. Where that reaches an abstraction, it is wrapped.

use super::graph::{Head, Operand, Ty};
use super::misuse::{Arguments, arguments};
use super::{Budget, Writer};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{
    Action, Arm, Branch, Case, Code, Constructor, DataOp, DefId, Expr, ExprKind, Name, Pattern, PatternKind, Proc,
    Source, Var,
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
            Proc::New(vars, _) => self.within(vars.iter().map(|&var| (var, None)).collect(), |this| this.descend(proc)),
            Proc::Let(var, value, body) => {
                let annotation = self.graph.annotations.get(&var).copied();
                self.expect(value, annotation, &Arguments::default());
                // The subject of `X.Body(a)` is wrapped where it is applied.
                let is_subject =
                    annotation.is_none() && build.0.binder(var) == Span::NOWHERE && matches!(body, Proc::Apply(..));
                let (value, ty) =
                    if is_subject { (self.unwrapped(value), self.type_of(value)) } else { self.typed(value) };
                build.bind(var, value, self.within(vec![(var, ty)], |this| this.proc(body)))
            }
            Proc::Case(case) => self.case(case),
            Proc::Call(def, args, span) => self.call(def, args, span),
            Proc::Apply((), callee, args) => self.apply(callee, args),
            _ => self.descend(proc),
        })
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        self.typed(expr).0
    }
}

impl<'a> Writer<'_, 'a> {
    fn within<R>(&mut self, vars: Vec<(Var, Option<Ty>)>, inner: impl FnOnce(&mut Self) -> R) -> R {
        vars.iter().for_each(|&(var, ty)| self.scope.push(self.graph, var, ty));
        let result = inner(self);
        vars.iter().rev().for_each(|&(var, _)| self.scope.pop(var));
        result
    }

    pub(super) fn body(&mut self, id: DefId, known: &[Option<Ty>]) -> Proc<'a, Source> {
        let def = self.program.defs[id.index()];
        let params = def.params.iter().enumerate().map(|(index, &param)| (param, known.get(index).copied().flatten()));
        self.within(params.collect(), |this| this.proc(&def.body))
    }

    fn type_of(&self, expr: &Expr<Source>) -> Option<Ty> {
        match expr.kind {
            ExprKind::Var(var) => self.scope.type_of(var),
            ExprKind::Data(DataOp::Project(label), [form]) => self.graph.field(deep(|| self.type_of(form))?, label),
            _ => None,
        }
    }

    /// What stands for `expr`, and its written type, unless a wrapper has taken the place of that.
    fn typed(&mut self, expr: &Expr<'a, Source>) -> (Expr<'a, Source>, Option<Ty>) {
        if let ExprKind::Data(op @ DataOp::List { has_rest: true }, [items @ .., rest]) = expr.kind {
            let mut parts = deep(|| self.exprs(items)).to_vec();
            let (rest, ty) = deep(|| self.typed(rest));
            parts.push(rest);
            return (self.build.data(op, parts, expr.span), ty);
        }
        match (self.unwrapped(expr), self.type_of(expr)) {
            (value, Some(ty)) if self.graph.wrapped.contains(&ty) => (self.wrapper(value, ty), None),
            typed => typed,
        }
    }

    fn unwrapped(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        self.budget.spend(Budget::NODE);
        match expr.kind {
            ExprKind::Data(op @ DataOp::Project(_), [form]) => {
                self.build.data(op, [deep(|| self.unwrapped(form))], expr.span)
            }
            ExprKind::Abstraction((), &Code { params, body }) => {
                let body = self.within(params.iter().map(|&param| (param, None)).collect(), |this| this.proc(&body));
                Expr { kind: ExprKind::Abstraction((), self.build.0.alloc(Code { params, body })), ..*expr }
            }
            _ => self.descend_expr(expr),
        }
    }

    fn branch(&mut self, branch: &Branch<'a, Source>) -> Branch<'a, Source> {
        let graph = self.graph;
        self.branch_then(branch, |this, then| match branch.action {
            Action::Tau => this.proc(then),
            Action::Input(channel, params) => {
                let ty = this.scope.type_of(channel.var);
                let params = params.iter().enumerate().map(|(index, &param)| (param, graph.carried(ty, index)));
                this.within(params.collect(), |this| this.proc(then))
            }
            Action::Output(channel, args) => {
                // A reply channel without a type of its own has the one at which it was sent.
                let (ty, mut replies) = (this.scope.type_of(channel.var), Vec::new());
                for (index, arg) in args.iter().enumerate() {
                    let expected = graph.carried(ty, index).filter(|ty| graph.guarded.contains(ty));
                    this.expect(arg, expected, &Arguments::default());
                    if let (ExprKind::Var(var), Some(ty), None) = (arg.kind, expected, this.type_of(arg))
                        && matches!(graph[ty].head, Head::Channel(polarity) if polarity.has_output())
                    {
                        this.scope.assume(var, expected);
                        replies.push(var);
                    }
                }
                let then = this.proc(then);
                replies.into_iter().for_each(|var| this.scope.assume(var, None));
                then
            }
        })
    }

    fn case(&mut self, case: &Case<'a, Source>) -> Proc<'a, Source> {
        let session = self.build.0;
        let (subject, whole, parts) = match case.subject.kind {
            ExprKind::Data(op @ DataOp::Make(Constructor::Tuple), parts) => {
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
            self.within(vars, |this| {
                let guard = arm.guard.map(|guard| session.alloc(this.expr(guard)));
                Arm { pattern: arm.pattern, guard, body: this.proc(&arm.body) }
            })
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
        let (graph, ty) = (self.graph, self.scope.type_of(callee.var));
        if let Some(Head::Proc(names, _)) = ty.map(|ty| &graph[ty].head) {
            let arguments = arguments(names.iter().copied(), args);
            args.iter().enumerate().for_each(|(index, arg)| self.expect(arg, graph.carried(ty, index), &arguments));
        }
        let args = self.exprs(args);
        match ty.filter(|ty| graph.wrapped.contains(ty)) {
            Some(ty) => self.application(callee, ty, args),
            None => Proc::Apply((), callee, args),
        }
    }

    fn call(&mut self, id: DefId, args: &[Expr<'a, Source>], span: Span) -> Proc<'a, Source> {
        let (graph, def) = (self.graph, self.program.defs[id.index()]);
        let arguments = arguments(def.params.iter().copied().map(Some), args);
        let keeps_ports =
            def.params.iter().all(|param| !graph.ports.contains(param) || arguments.get(param) == Some(param));
        let (args, known): (Vec<_>, Vec<_>) = Iterator::unzip(args.iter().zip(def.params).map(|(arg, param)| {
            let annotation = graph.annotations.get(param).copied();
            self.expect(arg, annotation, &arguments);
            // The callee wraps it alike. To do so here too would add a wrapper in each round of a loop.
            if annotation
                .is_some_and(|ty| self.type_of(arg) == annotation && (keeps_ports || !graph.local.contains(&ty)))
            {
                return (self.unwrapped(arg), None);
            }
            let (arg, ty) = self.typed(arg);
            (arg, ty.filter(|ty| annotation.is_none() && graph.guarded.contains(ty) && !graph.local.contains(ty)))
        }));
        // Its other callers may pass other types, so these get a copy of the definition.
        let callee = match known.iter().any(Option::is_some) {
            true => *self.copies.entry((id, known)).or_insert_with(|| {
                self.budget.place(span);
                self.defs.push(def);
                DefId(self.defs.len() as u32 - 1)
            }),
            false => id,
        };
        Proc::Call(callee, self.build.0.slice(args), span)
    }
}
