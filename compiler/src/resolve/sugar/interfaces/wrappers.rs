//! Figure 4.14 of Vivas: a value of the type `proc(xs) only I` stands for `fn(xs) { X(xs) only I }`, with each
//! abstraction among `xs` wrapped in turn.
//!
//! Types can be recursive, and can double with each name. So below the second level, a wrapper calls a definition.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::graph::{Head, Ty};
use super::scope::{Filter, Port};
use super::{Budget, Writer};
use crate::session::deep;
use crate::source::Span;
use crate::term::{Code, Def, DefId, Expr, ExprKind, Name, Proc, Source, Var, Wall, WallKind};

/// What stands for the named parameters of the types around, and inside a definition for the local channels too.
type Renaming = FxHashMap<Var, Var>;

/// One use of a variable that has an interface.
struct Site {
    ty: Ty,
    span: Span,
    /// The ports of the wrappers inside that a definition cannot name, once one is needed.
    captured: Option<IndexSet<Var, FxBuildHasher>>,
}

impl<'a> Writer<'_, 'a> {
    /// `value` is computed anew at each application.
    pub(super) fn wrapper(&mut self, value: Expr<'a, Source>, ty: Ty) -> Expr<'a, Source> {
        self.budget.place(value.span);
        let mut site = Site { ty, span: value.span, captured: None };
        self.abstraction(ty, value.span, |this, args| {
            let mut bindings = Vec::new();
            let callee = this.named(value, "Body", &mut bindings);
            this.build.bind_all(bindings, this.filtered(callee, ty, args, &mut site, &Renaming::default()))
        })
    }

    /// The wrapper, applied.
    pub(super) fn application(&mut self, callee: Name, ty: Ty, args: &[Expr<'a, Source>]) -> Proc<'a, Source> {
        self.budget.place(callee.span);
        let mut bindings = Vec::new();
        let args = Vec::from_iter(args.iter().map(|&arg| self.named(arg, "argument", &mut bindings)));
        let mut site = Site { ty, span: callee.span, captured: None };
        self.build.bind_all(bindings, self.filtered(callee, ty, &args, &mut site, &Renaming::default()))
    }

    pub(super) fn named(
        &self,
        value: Expr<'a, Source>,
        name: &str,
        bindings: &mut Vec<(Var, Expr<'a, Source>)>,
    ) -> Name {
        let var = if let ExprKind::Var(var) = value.kind { var } else { self.build.0.fresh(name) };
        bindings.extend((!matches!(value.kind, ExprKind::Var(_))).then_some((var, value)));
        Name { var, span: value.span }
    }

    /// A variable for each parameter of `ty`.
    fn parameters(&mut self, ty: Ty, span: Span) -> Vec<Name> {
        let (session, Head::Proc(names, _)) = (self.build.0, &self.graph[ty].head) else { return Vec::new() };
        self.budget.spend(Budget::NODE * (1 + names.len()));
        names
            .iter()
            .map(|name| Name { var: session.fresh(name.map_or("x", |name| session.name(name))), span })
            .collect()
    }

    pub(super) fn abstraction(
        &mut self,
        ty: Ty,
        span: Span,
        body: impl FnOnce(&mut Self, &[Name]) -> Proc<'a, Source>,
    ) -> Expr<'a, Source> {
        let (session, params) = (self.build.0, self.parameters(ty, span));
        let code = Code { params: session.slice(params.iter().map(|name| name.var)), body: body(self, &params) };
        Expr { kind: ExprKind::Abstraction((), session.alloc(code)), span }
    }

    /// `callee(wrapped args) only ports`
    fn filtered(&mut self, callee: Name, ty: Ty, args: &[Name], site: &mut Site, outer: &Renaming) -> Proc<'a, Source> {
        let (node, build, mut renaming) = (self.graph[ty].clone(), self.build, outer.clone());
        let Head::Proc(names, _) = &node.head else { unreachable!("only a `proc` type is wrapped") };
        renaming.extend(names.iter().zip(args).filter_map(|(&name, arg)| Some((name?, arg.var))));
        if args.len() != names.len() || !self.budget.spend(renaming.len()) {
            return Proc::Nil;
        }
        let wrapped = args.iter().zip(&node.parts).map(|(&arg, &param)| match self.graph.wrapped.contains(&param) {
            true => self.abstraction(param, site.span, |this, args| this.inner(arg, param, args, site, &renaming)),
            false => arg.into(),
        });
        let application = Proc::Apply((), callee, build.0.slice(wrapped));
        let Some(filter) = self.filter(ty) else { return application };
        let ports = filter.into_iter().filter_map(|(port, polarity)| {
            let var = match port {
                Port::Own(index) => args[index].var,
                Port::Outer(var) => self.current(var, outer)?,
            };
            Some((Name { var, span: site.span }, polarity))
        });
        build.wall(
            Wall { kind: WallKind::Filter, ports: build.0.slice(ports), span: self.graph.place_of_interface(ty) },
            application,
        )
    }

    pub(super) fn filter(&mut self, ty: Ty) -> Option<Filter> {
        self.scope.filter(&self.graph, ty, &mut self.budget)
    }

    fn current(&self, var: Var, renaming: &Renaming) -> Option<Var> {
        renaming.get(&var).copied().or(self.scope.contains(var).then_some(var))
    }

    /// The body of the wrapper of an argument.
    fn inner(&mut self, callee: Name, ty: Ty, args: &[Name], site: &mut Site, renaming: &Renaming) -> Proc<'a, Source> {
        if !self.graph[ty].parts.iter().any(|param| self.graph.wrapped.contains(param)) {
            return self.filtered(callee, ty, args, site, renaming);
        }
        let captured = site.captured.get_or_insert_with(|| self.local_ports(site.ty));
        self.budget.spend(Budget::PORT * captured.len());
        let (ports, values): (Vec<_>, Vec<_>) =
            captured.iter().filter_map(|&var| Some((var, self.current(var, renaming)?))).unzip();
        let def = self
            .wrappers
            .get(&(ty, self.scope.file, ports.clone()))
            .copied()
            .unwrap_or_else(|| self.define(ty, ports, site));
        self.build.call(def, [callee].iter().chain(args).map(|name| name.var).chain(values))
    }

    /// The ports that are not global, in the filters of all that `ty` takes.
    fn local_ports(&mut self, ty: Ty) -> IndexSet<Var, FxBuildHasher> {
        let (mut ports, mut seen, mut pending) =
            (IndexSet::default(), FxHashSet::default(), self.graph[ty].parts.clone());
        while let Some(ty) = pending.pop().filter(|_| self.budget.spend(1)) {
            if self.graph.wrapped.contains(&ty) && seen.insert(ty) {
                pending.extend(&self.graph[ty].parts);
                let filter = self.filter(ty).unwrap_or_default().into_keys();
                let outer = filter.filter_map(|port| if let Port::Outer(var) = port { Some(var) } else { None });
                ports.extend(outer.filter(|&var| !self.program.is_global(var)));
            }
        }
        ports
    }

    /// `def Wrapped(Body, xs, ports) = Body(wrapped xs) only …`
    fn define(&mut self, ty: Ty, ports: Vec<Var>, site: &mut Site) -> DefId {
        let (session, args) = (self.build.0, self.parameters(ty, site.span));
        let callee = Name { var: session.fresh("Body"), span: site.span };
        let renaming = Renaming::from_iter(ports.iter().map(|&var| (var, session.fresh(session.name(var)))));
        let params = [callee].into_iter().chain(args.iter().copied()).map(|name| name.var);
        let params = session.slice(params.chain(ports.iter().map(|var| renaming[var])));
        let comment = Some(session.intern("Applies an abstraction behind the interface of its type."));
        let id = DefId(self.defs.len() as u32);
        self.defs.push(Def { comment, ..Def::new(session.intern("Wrapped"), Span::NOWHERE, params, Proc::Nil) });
        self.wrappers.insert((ty, self.scope.file, ports), id);
        self.defs[id.index()].body = deep(|| self.filtered(callee, ty, &args, site, &renaming));
        id
    }
}
