//! Term-to-term maps. A translation overrides the clauses in which it is not a homomorphism.

use std::marker::PhantomData;

use super::{
    Action, Arm, Branch, Builder, Calculus, Case, Code, Def, DefId, Expr, ExprKind, Name, Pi, Proc, Program, Source,
    Wall,
};
use crate::session::{Session, deep};

pub trait Rewrite<'a>: Sized {
    type From: Calculus;
    type To: Calculus;

    fn session(&self) -> &'a Session;

    /// Must handle `Apply` and `Serve`, and can leave the rest to [`Rewrite::descend`].
    fn proc(&mut self, proc: &Proc<'a, Self::From>) -> Proc<'a, Self::To>;

    /// Must handle `Abstraction`, and can leave the rest to [`Rewrite::descend_expr`].
    fn expr(&mut self, expr: &Expr<'a, Self::From>) -> Expr<'a, Self::To> {
        self.descend_expr(expr)
    }

    /// Maps a use of a variable.
    fn name(&mut self, name: Name) -> Name {
        name
    }

    fn callee(&mut self, def: DefId) -> DefId {
        def
    }

    fn exprs(&mut self, exprs: &[Expr<'a, Self::From>]) -> &'a [Expr<'a, Self::To>] {
        self.session().slice(exprs.iter().map(|expr| self.expr(expr)))
    }

    /// Keeps the node, and maps its children. Expressions are mapped before the processes under them.
    fn descend(&mut self, proc: &Proc<'a, Self::From>) -> Proc<'a, Self::To> {
        let session = self.session();
        let build = Builder(session);
        deep(|| match *proc {
            Proc::Nil => Proc::Nil,
            Proc::Par(parts) => Proc::Par(session.slice(parts.iter().map(|part| self.proc(part)))),
            Proc::Sum(branches) => build.sum(branches.iter().map(|branch| self.branch_then(branch, Self::proc))),
            Proc::Bang(body) => build.bang(self.proc(body)),
            Proc::New(names, body) => Proc::New(names, session.alloc(self.proc(body))),
            Proc::If(condition, yes, no) => build.branch(self.expr(condition), self.proc(yes), self.proc(no)),
            Proc::Let(var, value, body) => build.bind(var, self.expr(value), self.proc(body)),
            Proc::Case(case) => {
                let subject = self.expr(&case.subject);
                let arms = session.slice(case.arms.iter().map(|arm| Arm {
                    pattern: arm.pattern,
                    guard: arm.guard.map(|guard| session.alloc(self.expr(guard))),
                    body: self.proc(&arm.body),
                }));
                Proc::Case(session.alloc(Case { subject, arms, is_binder: case.is_binder, span: case.span }))
            }
            Proc::Call(def, args, span) => Proc::Call(self.callee(def), self.exprs(args), span),
            Proc::Wall(wall, body) => {
                let ports = session.slice(wall.ports.iter().map(|&(channel, polarity)| (self.name(channel), polarity)));
                build.wall(Wall { ports, ..*wall }, self.proc(body))
            }
            Proc::Apply(..) | Proc::Serve(..) => unreachable!("`Rewrite::proc` handles this node"),
        })
    }

    /// Maps the guard and the action, and then has `then` map what follows them.
    fn branch_then(
        &mut self,
        branch: &Branch<'a, Self::From>,
        then: impl FnOnce(&mut Self, &Proc<'a, Self::From>) -> Proc<'a, Self::To>,
    ) -> Branch<'a, Self::To> {
        Branch {
            guard: branch.guard.map(|guard| self.session().alloc(self.expr(guard))),
            action: self.action(&branch.action),
            span: branch.span,
            then: then(self, &branch.then),
        }
    }

    fn action(&mut self, action: &Action<'a, Self::From>) -> Action<'a, Self::To> {
        match *action {
            Action::Output(channel, args) => Action::Output(self.name(channel), self.exprs(args)),
            Action::Input(channel, params) => Action::Input(self.name(channel), params),
            Action::Tau => Action::Tau,
        }
    }

    fn descend_expr(&mut self, expr: &Expr<'a, Self::From>) -> Expr<'a, Self::To> {
        let session = self.session();
        let kind = deep(|| match expr.kind {
            ExprKind::Literal(literal) => ExprKind::Literal(literal),
            ExprKind::Var(var) => ExprKind::Var(self.name(Name { var, span: expr.span }).var),
            ExprKind::Unary(op, operand) => ExprKind::Unary(op, session.alloc(self.expr(operand))),
            ExprKind::Binary(op, left, right) => {
                ExprKind::Binary(op, session.alloc(self.expr(left)), session.alloc(self.expr(right)))
            }
            ExprKind::Builtin(builtin, args) => ExprKind::Builtin(builtin, self.exprs(args)),
            ExprKind::Data(op, operands) => ExprKind::Data(op, self.exprs(operands)),
            ExprKind::If(parts) => ExprKind::If(session.alloc(parts.each_ref().map(|part| self.expr(part)))),
            ExprKind::Const(def) => ExprKind::Const(self.callee(def)),
            ExprKind::Abstraction(..) => unreachable!("`Rewrite::expr` handles this node"),
        });
        Expr { kind, span: expr.span }
    }

    fn def(&mut self, def: &Def<'a, Self::From>) -> Def<'a, Self::To> {
        def.with_body(self.proc(&def.body))
    }

    fn program(&mut self, program: &Program<'a, Self::From>) -> Program<'a, Self::To> {
        Program {
            channels: program.channels.clone(),
            defs: program.defs.iter().map(|def| self.def(def)).collect(),
            main: program.main.as_ref().map(|main| self.proc(main)),
            asserts: program.asserts.iter().map(|assert| assert.map(|side| self.proc(side))).collect(),
            types: Default::default(),
        }
    }
}

/// The abstraction `expr` with its body mapped, or else what [`Rewrite::descend_expr`] makes of it.
pub fn through_abstraction<'a, R: Rewrite<'a, From = Source, To = Source>>(
    rewrite: &mut R,
    expr: &Expr<'a, Source>,
    map: impl FnOnce(&mut R, &Proc<'a, Source>) -> Proc<'a, Source>,
) -> Expr<'a, Source> {
    let ExprKind::Abstraction((), code) = expr.kind else { return rewrite.descend_expr(expr) };
    let code = Code { params: code.params, body: deep(|| map(rewrite, &code.body)) };
    Expr { kind: ExprKind::Abstraction((), rewrite.session().alloc(code)), ..*expr }
}

/// What [`Rewrite::descend`] does, for a rewrite within one calculus, which can keep `Apply` and `Serve` too.
pub fn through_code<'a, C: Calculus>(
    rewrite: &mut impl Rewrite<'a, From = C, To = C>,
    proc: &Proc<'a, C>,
) -> Proc<'a, C> {
    let session = rewrite.session();
    deep(|| match *proc {
        Proc::Apply(witness, pointer, args) => Proc::Apply(witness, rewrite.name(pointer), rewrite.exprs(args)),
        Proc::Serve(witness, pointer, code, scope) => {
            let code = session.alloc(Code { params: code.params, body: rewrite.proc(&code.body) });
            Proc::Serve(witness, pointer, code, session.alloc(rewrite.proc(scope)))
        }
        _ => rewrite.descend(proc),
    })
}

/// A plain first-order program, as a term of a richer calculus.
pub fn embed<'a, C: Calculus>(session: &'a Session, program: &Program<'a, Pi>) -> Program<'a, C> {
    Embedding(session, PhantomData).program(program)
}

struct Embedding<'a, C>(&'a Session, PhantomData<C>);

impl<'a, C: Calculus> Rewrite<'a> for Embedding<'a, C> {
    type From = Pi;
    type To = C;

    fn session(&self) -> &'a Session {
        self.0
    }

    fn proc(&mut self, proc: &Proc<'a, Pi>) -> Proc<'a, C> {
        self.descend(proc)
    }
}

/// `program` with only the definitions marked in `keep`, which must include all that it calls.
pub fn retain_defs<'a, C: Calculus>(session: &'a Session, program: &Program<'a, C>, keep: &[bool]) -> Program<'a, C> {
    if !keep.contains(&false) {
        return program.clone();
    }
    let (mut defs, mut new_ids) = (Vec::new(), Vec::new());
    for (&def, &is_kept) in program.defs.iter().zip(keep) {
        new_ids.push(DefId(defs.len() as u32));
        defs.extend(is_kept.then_some(def));
    }
    let mut renumber = Renumber { session, new_ids, calculus: PhantomData };
    renumber.program(&Program { defs, ..program.clone() })
}

struct Renumber<'a, C> {
    session: &'a Session,
    new_ids: Vec<DefId>,
    calculus: PhantomData<C>,
}

impl<'a, C: Calculus> Rewrite<'a> for Renumber<'a, C> {
    type From = C;
    type To = C;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn callee(&mut self, def: DefId) -> DefId {
        self.new_ids[def.index()]
    }

    fn proc(&mut self, proc: &Proc<'a, C>) -> Proc<'a, C> {
        through_code(self, proc)
    }

    fn expr(&mut self, expr: &Expr<'a, C>) -> Expr<'a, C> {
        match expr.kind {
            ExprKind::Abstraction(witness, code) => {
                let code = self.session.alloc(Code { params: code.params, body: self.proc(&code.body) });
                Expr { kind: ExprKind::Abstraction(witness, code), ..*expr }
            }
            _ => self.descend_expr(expr),
        }
    }
}
