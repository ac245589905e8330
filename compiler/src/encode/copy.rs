//! Copies terms, with a new variable for each binder. It also carries a first-order term from one calculus to another.

use std::marker::PhantomData;

use rustc_hash::FxHashMap;

use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{
    Action, Branch, Builder, Calculus, Code, Def, Expr, ExprKind, Name, Never, Pi, Proc, Source, Var, Wall, WallKind,
};

/// A calculus to copy from or to.
pub(super) trait Plain: Calculus<Serves = Never> {
    const HIGHER_ORDER: Option<(Self::Abstracts, Self::Applies)>;
}

impl Plain for Source {
    const HIGHER_ORDER: Option<((), ())> = Some(((), ()));
}

impl Plain for Pi {
    const HIGHER_ORDER: Option<(Never, Never)> = None;
}

const FIRST_ORDER: &str = "only a first-order term is copied to the first-order calculus";

pub(super) struct Copier<'a, 'p, From, To> {
    session: &'a Session,
    /// What the variables in scope become. Any other stays as it is.
    pub renaming: FxHashMap<Var, Var>,
    /// Maps the place of each node.
    pub place: &'p dyn Fn(Span) -> Span,
    /// The uses that `renaming` did not cover.
    pub free: Vec<Name>,
    /// How many nodes it has copied.
    pub size: usize,
    calculi: PhantomData<(From, To)>,
}

impl<'a, From: Plain, To: Plain> Copier<'a, '_, From, To> {
    pub fn new(session: &'a Session) -> Self {
        let renaming = FxHashMap::default();
        Copier { session, renaming, place: &|span| span, free: Vec::new(), size: 0, calculi: PhantomData }
    }

    fn scoped<R>(&mut self, vars: &[Var], inner: impl FnOnce(&mut Self) -> R) -> (&'a [Var], R) {
        let copies = self.session.slice(vars.iter().map(|&var| self.session.copy_of(var)));
        let hidden = Vec::from_iter(vars.iter().zip(copies).map(|(&var, &copy)| self.renaming.insert(var, copy)));
        self.size += vars.len();
        let result = inner(self);
        for (&var, outer) in vars.iter().zip(hidden).rev() {
            match outer {
                Some(outer) => self.renaming.insert(var, outer),
                None => self.renaming.remove(&var),
            };
        }
        (copies, result)
    }

    fn branch(&mut self, branch: &Branch<'a, From>) -> Branch<'a, To> {
        let guard = branch.guard.map(|guard| self.session.alloc(self.expr(guard)));
        let (action, then) = match branch.action {
            Action::Input(channel, params) => {
                let channel = self.name(channel);
                let (params, then) = self.scoped(params, |this| this.proc(&branch.then));
                (Action::Input(channel, params), then)
            }
            other => (self.action(&other), self.proc(&branch.then)),
        };
        Branch { guard, action, span: (self.place)(branch.span), then }
    }
}

impl<'a, From: Plain, To: Plain> Rewrite<'a> for Copier<'a, '_, From, To> {
    type From = From;
    type To = To;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn name(&mut self, name: Name) -> Name {
        let (renamed, span) = (self.renaming.get(&name.var).copied(), (self.place)(name.span));
        self.free.extend(renamed.is_none().then_some(name));
        self.size += 1;
        Name { var: renamed.unwrap_or(name.var), span }
    }

    fn proc(&mut self, proc: &Proc<'a, From>) -> Proc<'a, To> {
        let build = Builder(self.session);
        self.size += 1;
        deep(|| match *proc {
            Proc::Sum(branches) => build.sum(branches.iter().map(|branch| self.branch(branch))),
            Proc::New(vars, body) => {
                let (vars, body) = self.scoped(vars, |this| this.proc(body));
                Proc::New(vars, build.0.alloc(body))
            }
            Proc::Let(var, value, body) => {
                let value = self.expr(value);
                let (vars, body) = self.scoped(&[var], |this| this.proc(body));
                build.bind(vars[0], value, body)
            }
            Proc::Call(def, args, span) => Proc::Call(def, self.exprs(args), (self.place)(span)),
            Proc::Wall(Wall { kind: WallKind::Block, ports: [], .. }, body) => self.proc(body),
            Proc::Wall(wall, body) => {
                let ports = build.0.slice(wall.ports.iter().map(|&(port, polarity)| (self.name(port), polarity)));
                build.wall(Wall { kind: wall.kind, ports, span: (self.place)(wall.span) }, self.proc(body))
            }
            Proc::Apply(_, name, args) => {
                Proc::Apply(To::HIGHER_ORDER.expect(FIRST_ORDER).1, self.name(name), self.exprs(args))
            }
            _ => self.descend(proc),
        })
    }

    fn expr(&mut self, expr: &Expr<'a, From>) -> Expr<'a, To> {
        self.size += 1;
        let kind = match expr.kind {
            ExprKind::Abstraction(_, code) => {
                let (params, body) = self.scoped(code.params, |this| this.proc(&code.body));
                ExprKind::Abstraction(To::HIGHER_ORDER.expect(FIRST_ORDER).0, self.session.alloc(Code { params, body }))
            }
            _ => self.descend_expr(expr).kind,
        };
        Expr { kind, span: (self.place)(expr.span) }
    }

    fn def(&mut self, def: &Def<'a, From>) -> Def<'a, To> {
        let (params, body) = self.scoped(def.params, |this| this.proc(&def.body));
        Def { params, ..def.with_body(body) }
    }
}
