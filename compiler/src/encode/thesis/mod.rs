//! The reduction of Vivas, "Dynamic Binding of Names in Calculi for Mobile Processes", section 3.3.3,
//! clause for clause. The names are the thesis's, behind a `$`.

mod fragment;
mod receiver;

use super::generated::Generated;
use super::{Translated, Translation, is_higher_order};
use crate::diagnostic::Diagnostic;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{Action, Branch, Builder, Code, DefId, Expr, ExprKind, Name, Pi, Proc, Program, Source, Var};
use receiver::Tags;

pub(super) fn translate<'a>(session: &'a Session, program: &Program<'a, Source>) -> Translated<'a> {
    let errors = fragment::violations(session, program);
    if !errors.is_empty() {
        return Err(errors);
    }
    let (build, tags) = (Builder(session), Tags::new(session));
    let mut generated = Generated::after(session, program);
    let rec = receiver::define(build, tags, &mut generated);
    let mut reduction = Reduction { build, tags, rec, abstraction: Span::NOWHERE, replicated: false, runaway: None };
    let mut reduced = reduction.program(program);
    if is_higher_order(program) {
        reduced.channels.extend(tags.all());
        reduced = generated.append_to(reduced);
    }
    Ok(Translation {
        program: reduced,
        warnings: Vec::from_iter(reduction.runaway.map(runaway_warning)),
        clause_uses: Vec::new(),
    })
}

fn runaway_warning((span, label): (Span, &str)) -> Diagnostic {
    Diagnostic::warning(span, "the `thesis` encoding makes copies of a replication without end")
        .label(label)
        .hint("a run fills the memory, and `verify` has no verdict; the default encoding, `tree`, copies on demand")
}

const OUTSIDE: &str = "`fragment::violations` refuses this";

struct Reduction<'a> {
    build: Builder<'a>,
    tags: Tags,
    rec: DefId,
    /// The innermost abstraction around the process being sent.
    abstraction: Span,
    /// Whether a replication stands above the process being reduced, with no prefix between.
    replicated: bool,
    /// The first place where a replication unfolds by itself, and why.
    runaway: Option<(Span, &'static str)>,
}

/// The object of an output or an application.
struct Object<'a> {
    value: Expr<'a, Pi>,
    /// For an abstraction `F`, the value is a new name `w`, and these are `w` and `spawn_w(F)`.
    pointer: Option<Var>,
    spawn: Proc<'a, Pi>,
}

/// `T`
impl<'a> Rewrite<'a> for Reduction<'a> {
    type From = Source;
    type To = Pi;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Pi> {
        let build = self.build;
        deep(|| match *proc {
            // T(x<F>.P) = new w. x!(w).(T(P) | spawn_w(F))
            Proc::Sum(branches) => {
                let mut pointers = Vec::new();
                let sum = build.sum(branches.iter().map(|branch| {
                    let (action, spawn) = match branch.action {
                        Action::Output(channel, [arg]) => {
                            let object = self.object(arg);
                            pointers.extend(object.pointer);
                            (Action::Output(channel, build.exprs([object.value])), object.spawn)
                        }
                        input => (self.action(&input), Proc::Nil),
                    };
                    let then = self.reduce(&branch.then, false);
                    let then = if matches!(spawn, Proc::Nil) { then } else { build.par([then, spawn]) };
                    Branch { guard: None, action, span: branch.span, then }
                }));
                build.restrict(pointers, sum)
            }
            // T(Y<x>) = new u. y!(u).new v. u!(v).u!(x).rec<v>
            Proc::Apply((), pointer, [arg]) => {
                if self.replicated {
                    self.runaway.get_or_insert((pointer.span, "no prefix guards this application from its `!`"));
                }
                let (u, v) = (self.fresh("$u"), self.fresh("$v"));
                let argument = self.pass(u, arg, |this| build.call(this.rec, [v]));
                self.extrude(pointer, u, self.extrude(u, v, argument))
            }
            Proc::Bang(body) => build.bang(self.reduce(body, true)),
            _ => self.descend(proc),
        })
    }
}

impl<'a> Reduction<'a> {
    fn reduce(&mut self, proc: &Proc<'a, Source>, replicated: bool) -> Proc<'a, Pi> {
        let outer = std::mem::replace(&mut self.replicated, replicated);
        let reduced = self.proc(proc);
        self.replicated = outer;
        reduced
    }

    fn fresh(&self, name: &str) -> Var {
        self.build.0.fresh(name)
    }

    /// The bound output `new fresh. channel!(fresh).then`.
    fn extrude(&self, channel: impl Into<Name>, fresh: Var, then: Proc<'a, Pi>) -> Proc<'a, Pi> {
        self.build.restrict([fresh], self.build.output(channel, [fresh], then))
    }

    fn object(&mut self, arg: &Expr<'a, Source>) -> Object<'a> {
        let ExprKind::Abstraction((), code) = arg.kind else {
            return Object { value: self.expr(arg), pointer: None, spawn: Proc::Nil };
        };
        let (w, outer) = (self.fresh("$w"), std::mem::replace(&mut self.abstraction, arg.span));
        let spawn = self.spawn(w, code);
        self.abstraction = outer;
        Object { value: w.into(), pointer: Some(w), spawn }
    }

    /// `channel!(x).then`, or for an abstraction `new w. channel!(w).(then | spawn_w(F))`.
    fn pass(
        &mut self,
        channel: Var,
        arg: &Expr<'a, Source>,
        then: impl FnOnce(&mut Self) -> Proc<'a, Pi>,
    ) -> Proc<'a, Pi> {
        let (build, Object { value, pointer, spawn }) = (self.build, self.object(arg));
        build.restrict(pointer, build.output(channel, [value], build.par([then(self), spawn])))
    }

    /// `spawn_w((x)P) = !w?(u).u?(v).u?(x).send_v(P)`
    fn spawn(&mut self, w: Var, code: &Code<'a, Source>) -> Proc<'a, Pi> {
        let (build, u, v) = (self.build, self.fresh("$u"), self.fresh("$v"));
        let sender = build.input(u, code.params.iter().copied(), self.send(v, &code.body));
        build.bang(build.input(w, [u], build.input(u, [v], sender)))
    }

    /// `v!(x1). … v!(xn).then`
    fn tell<const N: usize>(&self, v: Var, names: [Name; N], then: Proc<'a, Pi>) -> Proc<'a, Pi> {
        names.into_iter().rfold(then, |then, name| self.build.output(v, [name], then))
    }

    /// `send_v(proc)`
    fn send(&mut self, v: Var, proc: &Proc<'a, Source>) -> Proc<'a, Pi> {
        let (build, tags) = (self.build, self.tags);
        deep(|| match *proc {
            Proc::Nil => self.tell(v, [tags.zero.into()], Proc::Nil),
            Proc::Par(parts) => self.send_pairs(v, tags.composition, parts, Self::send),
            Proc::Sum(branches) => self.send_pairs(v, tags.sum, branches, Self::send_prefix),
            Proc::If(Expr { kind: ExprKind::Binary(_, x, y), .. }, body, _) => {
                let names = build.output(v, [self.expr(x)], build.output(v, [self.expr(y)], self.send(v, body)));
                self.tell(v, [tags.matching.into()], names)
            }
            Proc::New(names, body) => Proc::New(names, build.0.alloc(self.send(v, body))),
            Proc::Bang(body) => {
                self.runaway.get_or_insert((self.abstraction, "this abstraction holds a `!`"));
                let copy = self.fresh("$v'");
                let sender = self.send(copy, body);
                self.tell(v, [tags.replication.into()], build.bang(self.extrude(v, copy, sender)))
            }
            Proc::Wall(wall, body) => {
                let sender = self.send(v, body);
                wall.ports.iter().fold(sender, |inner, &(z, _)| self.tell(v, [tags.blocking.into(), z], inner))
            }
            // send_v(Y<x>) = new u. y!(u).u!(v).u!(x)
            Proc::Apply((), pointer, [arg]) => {
                let u = self.fresh("$u");
                let argument = self.pass(u, arg, |_| Proc::Nil);
                self.extrude(pointer, u, self.tell(u, [v.into()], argument))
            }
            _ => unreachable!("{OUTSIDE}"),
        })
    }

    /// `v!(tag).new v1. v!(v1).new v2. v!(v2).(send_v1(first) | send_v2(rest))`
    fn send_pairs<T>(
        &mut self,
        v: Var,
        tag: Var,
        parts: &[T],
        send_one: fn(&mut Self, Var, &T) -> Proc<'a, Pi>,
    ) -> Proc<'a, Pi> {
        match parts {
            [] => self.send(v, &Proc::Nil),
            [only] => send_one(self, v, only),
            [first, rest @ ..] => {
                let (v1, v2) = (self.fresh("$v1"), self.fresh("$v2"));
                let both = [send_one(self, v1, first), deep(|| self.send_pairs(v2, tag, rest, send_one))];
                self.tell(v, [tag.into()], self.extrude(v, v1, self.extrude(v, v2, self.build.par(both))))
            }
        }
    }

    fn send_prefix(&mut self, v: Var, branch: &Branch<'a, Source>) -> Proc<'a, Pi> {
        let (tag, x, rest) = match branch.action {
            Action::Input(x, &[y]) => (self.tags.input, x, self.build.input(v, [y], self.send(v, &branch.then))),
            Action::Output(x, [arg]) => (self.tags.output, x, self.pass(v, arg, |this| this.send(v, &branch.then))),
            _ => unreachable!("{OUTSIDE}"),
        };
        self.tell(v, [tag.into(), x], rest)
    }
}
