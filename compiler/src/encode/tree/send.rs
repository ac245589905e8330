//! The sender's half of the translation: `spawn`, and `send` for each form of process.

use rustc_hash::FxHashMap;

use super::interpreter::{Interpreter, Shape, Summand};
use crate::encode::replication::{UnguardedApplications, replicated_parts};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{Action, Branch, Builder, Code, DefId, Expr, Literal, Marked, Name, Pi, Proc, Program, Var};

/// Writes out every mark. This is what `emit pi` prints and `-O0` runs.
pub(super) fn expand<'a>(session: &'a Session, program: &Program<'a, Marked>) -> Program<'a, Pi> {
    let mut expander = Expander {
        build: Builder(session),
        source: program,
        unguarded: UnguardedApplications::of(program),
        interpreter: Interpreter::new(session, program),
        senders: FxHashMap::default(),
    };
    let expanded = expander.program(program);
    expander.interpreter.finish(expanded)
}

struct Expander<'a, 'p> {
    build: Builder<'a>,
    source: &'p Program<'a, Marked>,
    unguarded: UnguardedApplications<'a>,
    interpreter: Interpreter<'a>,
    /// `$Send_D` for each definition `D` that a tree calls.
    senders: FxHashMap<DefId, DefId>,
}

impl<'a> Rewrite<'a> for Expander<'a, '_> {
    type From = Marked;
    type To = Pi;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let build = self.build;
        deep(|| match *proc {
            Proc::Serve((), pointer, code, scope) => self.spawn(pointer, code, |this| this.proc(scope)),
            Proc::Apply((), pointer, args) => self.apply(pointer, args),
            Proc::Bang(body) if self.unguarded.occur_in(body) => {
                build.par(replicated_parts(body).into_iter().map(|part| self.replicate(part)))
            }
            _ => self.descend(proc),
        })
    }
}

impl<'a> Expander<'a, '_> {
    /// `new r, t. (!r?(v).send_v(P) | Copy(r, t) | Copy(r, t))`, unless a plain `!` would rest.
    fn replicate(&mut self, body: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let build = self.build;
        if !self.unguarded.occur_in(body) {
            return build.bang(self.proc(body));
        }
        let (r, t) = (build.0.fresh("$r"), build.0.fresh("$t"));
        let (server, copy) = (self.serve_copies(r, body), self.interpreter.copy(r, t));
        build.restrict([r, t], build.par([server, copy, copy]))
    }

    /// `!requests?(v).send_v(P)`
    fn serve_copies(&mut self, requests: Var, body: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let v = self.build.0.fresh("$v");
        self.build.bang(self.build.input(requests, [v], self.send(v, body)))
    }

    /// `new w. (!w?(v, xs).send_v(P) | scope)`
    fn spawn(
        &mut self,
        pointer: Var,
        code: &Code<'a, Marked>,
        scope: impl FnOnce(&mut Self) -> Proc<'a, Pi>,
    ) -> Proc<'a, Pi> {
        let build = self.build;
        let v = build.0.fresh("$v");
        let params = [v].into_iter().chain(code.params.iter().copied());
        let server = build.bang(build.input(pointer, params, self.send(v, &code.body)));
        build.restrict([pointer], build.par([server, scope(self)]))
    }

    /// `new v, t. X!(v, es).Rec(v, t)`, where nobody reads `t`.
    fn apply(&mut self, pointer: Name, args: &[Expr<'a, Marked>]) -> Proc<'a, Pi> {
        let (v, t) = (self.build.0.fresh("$v"), self.build.0.fresh("$t"));
        let rec = self.interpreter.rec(v, t);
        self.build.restrict([v, t], self.build.output(pointer, self.prepend(v, args), rec))
    }

    /// `v, args`
    fn prepend(&mut self, v: Var, args: &[Expr<'a, Marked>]) -> Vec<Expr<'a, Pi>> {
        [v.into()].into_iter().chain(self.exprs(args).iter().copied()).collect()
    }

    /// `v!(tag).rest`
    fn node(&mut self, v: Var, shape: Shape, rest: Proc<'a, Pi>) -> Proc<'a, Pi> {
        self.build.output(v, [self.interpreter.tag(shape)], rest)
    }

    /// `send_v(proc)`
    fn send(&mut self, v: Var, proc: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let build = self.build;
        deep(|| match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => self.node(v, Shape::Nil, Proc::Nil),
            Proc::Par(parts) => self.send_par(v, parts),
            Proc::Sum(branches) => self.send_sum(v, branches),
            Proc::Bang(body) => match replicated_parts(body)[..] {
                [only] => {
                    let server = self.serve_copies(v, only);
                    self.node(v, Shape::Bang, server)
                }
                ref parts => self.send_par(v, &Vec::from_iter(parts.iter().copied().map(Proc::Bang))),
            },
            Proc::Wall(wall, body) => {
                let rest = build.output(v, wall.ports.iter().map(|(channel, _)| *channel), self.send(v, body));
                self.node(v, Shape::Wall(wall.kind, wall.ports.iter().map(|(_, polarity)| *polarity).collect()), rest)
            }
            Proc::New(channels, body) => Proc::New(channels, build.0.alloc(self.send(v, body))),
            Proc::Let(var, value, body) => build.bind(var, self.expr(value), self.send(v, body)),
            Proc::If(condition, yes, no) => build.branch(self.expr(condition), self.send(v, yes), self.send(v, no)),
            Proc::Serve((), pointer, code, scope) => self.spawn(pointer, code, |this| this.send(v, scope)),
            Proc::Apply((), pointer, args) => build.output(pointer, self.prepend(v, args), Proc::Nil),
            Proc::Call(def, args, _) => build.call(self.sender(def), self.prepend(v, args)),
        })
    }

    /// `def Send_D(v, xs) = send_v(D's body)`
    fn sender(&mut self, def: DefId) -> DefId {
        if let Some(&known) = self.senders.get(&def) {
            return known;
        }
        let (session, original) = (self.build.0, self.source.defs[def.index()]);
        let (name, v) = (session.text(original.name), session.fresh("$v"));
        let comment = format!("Sends the syntax tree of {name}'s body on $v.");
        let id = self.interpreter.generated.declare(&format!("$Send_{name}"), &comment);
        self.senders.insert(def, id);
        let body = self.send(v, &original.body);
        self.interpreter.generated.define(id, [v].iter().chain(original.params).copied(), body);
        id
    }

    /// Halves the parts, so that a long composition makes a shallow tree.
    fn send_par(&mut self, v: Var, parts: &[Proc<'a, Marked>]) -> Proc<'a, Pi> {
        let build = self.build;
        let (left, right) = match parts {
            [] => return self.send(v, &Proc::Nil),
            [only] => return self.send(v, only),
            _ => parts.split_at(parts.len() / 2),
        };
        let (a, b) = (build.0.fresh("$left"), build.0.fresh("$right"));
        let halves = build.par([self.send_par(a, left), self.send_par(b, right)]);
        self.node(v, Shape::Par, build.restrict([a, b], build.output(v, [a, b], halves)))
    }

    /// `v!(tag).new ks. v!(offers).(k?(ys).send_v(P) + …)`: the interpreter answers on the `k` of the
    /// branch that was taken. A lone prefix needs no `k`, and is answered on `v`.
    fn send_sum(&mut self, v: Var, branches: &[Branch<'a, Marked>]) -> Proc<'a, Pi> {
        let build = self.build;
        let summands = Vec::from_iter(branches.iter().map(Summand::of));
        let (mut message, mut answers, mut keys, mut guarded_payloads) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for branch in branches {
            let key = if branches.len() == 1 { v } else { build.0.fresh(&format!("$k{}", keys.len() + 1)) };
            let guard = branch.guard.map(|guard| self.expr(guard));
            message.extend(guard);
            if key != v {
                keys.push(key);
                message.push(key.into());
            }
            let mut received: &[Var] = &[];
            match branch.action {
                Action::Output(channel, args) => {
                    message.push(channel.into());
                    match (guard, self.exprs(args)) {
                        (Some(guard), args) if args.iter().any(Expr::may_fault) => {
                            let values = Vec::from_iter(args.iter().map(|_| build.0.fresh("$x")));
                            message.extend(values.iter().map(|&value| Expr::from(value)));
                            guarded_payloads.push((guard, args, values));
                        }
                        (_, args) => message.extend(args),
                    }
                }
                Action::Input(channel, params) => {
                    message.push(channel.into());
                    received = params;
                }
                Action::Tau => {}
            }
            let action = Action::Input(key.into(), received);
            answers.push(Branch { guard: None, action, span: Span::NOWHERE, then: self.send(v, &branch.then) });
        }

        let rest = build.sum(answers);
        let offer = if message.is_empty() { rest } else { build.restrict(keys, build.output(v, message, rest)) };
        let offer = guarded_payloads
            .into_iter()
            .rfold(offer, |offer, (guard, args, values)| self.evaluate_if(guard, args, values, offer));
        self.node(v, Shape::Sum(summands), offer)
    }

    /// Binds `values` to `args` in `rest` if the guard holds. If not, `args` must not be evaluated, as
    /// in `[n != 0] c!(1 / n)`, and zeros that nobody looks at stand in.
    fn evaluate_if(
        &self,
        guard: Expr<'a, Pi>,
        args: &[Expr<'a, Pi>],
        values: Vec<Var>,
        rest: Proc<'a, Pi>,
    ) -> Proc<'a, Pi> {
        let build = self.build;
        let payload = build.0.fresh("$payload");
        let zeros = args.iter().map(|_| Expr::literal(Literal::Int(0)));
        let evaluate = build.branch(
            guard,
            build.output(payload, args.iter().copied(), Proc::Nil),
            build.output(payload, zeros, Proc::Nil),
        );
        build.restrict([payload], build.par([evaluate, build.input(payload, values, rest)]))
    }
}
