//! Fuses `send` with `rec`, and takes the jumps whose code is known.
//!
//! `new v. (send_v(P) | Rec(v, t))` behaves as the translation of `P` does where `Rec` stands, so
//! each tree is interpreted once, here. A pointer has one server, always ready, so it becomes a
//! record, and a request to it becomes a jump. Where the pointer is known, the jump goes too.
//!
//! A body that is moved to its only application means the same there. It would have run behind the walls of that
//! place anyway. The place is in the pointer's scope, and so in that of the body's free variables, none of which is
//! ever bound again inside its own scope. And the pointer is not in scope in its own code, so no argument mentions
//! a parameter, and the `let`s that bind them one by one capture nothing.

use rustc_hash::FxHashMap;

use super::MAX_CAPTURES;
use crate::session::{Session, deep};
use crate::term::rewrite::{Rewrite, retain_defs};
use crate::term::walk::{Node, callees};
use crate::term::{Builder, Code, DefId, Expr, ExprKind, FirstOrder, Fused, Literal, Name, Proc, Program, Var};

/// The result holds `main` and what it calls.
pub fn fuse<'a, C: FirstOrder>(session: &'a Session, program: &Program<'a, C>) -> Program<'a, Fused> {
    let used = program.reachable(program.main.iter().flat_map(callees));
    let program = retain_defs(session, &Program { asserts: Vec::new(), ..program.clone() }, &used);
    let mut uses = FxHashMap::<Var, Uses>::default();
    program.walk(&mut |node| match node {
        Node::Use(name) => uses.entry(name.var).or_default().all += 1,
        Node::Proc(Proc::Apply(_, pointer, _)) => uses.entry(pointer.var).or_default().applied += 1,
        _ => {}
    });
    Fuser { build: Builder(session), uses, known: FxHashMap::default() }.program(&program)
}

#[derive(Clone, Copy, Default)]
struct Uses {
    all: usize,
    applied: usize,
}

/// What applying a pointer comes to.
#[derive(Clone, Copy)]
enum Known<'a, C: FirstOrder> {
    /// Its only use: the body moves there.
    Body(&'a Code<'a, C>),
    /// It only passes its arguments on, and these variables after them.
    Def(DefId, &'a [Expr<'a, C>]),
}

struct Fuser<'a, C: FirstOrder> {
    build: Builder<'a>,
    uses: FxHashMap<Var, Uses>,
    known: FxHashMap<Var, Known<'a, C>>,
}

impl<'a, C: FirstOrder> Rewrite<'a> for Fuser<'a, C> {
    type From = C;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, C>) -> Proc<'a, Fused> {
        deep(|| match *proc {
            Proc::Serve(_, pointer, code, scope) => self.serve(pointer, code, scope),
            Proc::Apply(_, pointer, args) => self.apply(pointer, args),
            Proc::Par(parts) => self.build.par(parts.iter().map(|part| self.proc(part))),
            Proc::If(Expr { kind: ExprKind::Literal(Literal::Bool(holds)), .. }, yes, no) => {
                self.proc(if *holds { yes } else { no })
            }
            _ => self.descend(proc),
        })
    }
}

impl<'a, C: FirstOrder> Fuser<'a, C> {
    fn serve(&mut self, pointer: Var, code: &'a Code<'a, C>, scope: &Proc<'a, C>) -> Proc<'a, Fused> {
        let uses = self.uses.get(&pointer).copied().unwrap_or_default();
        let known = forwarding(code).or((uses.all <= 1).then_some(Known::Body(code)));
        if let Some(known) = known {
            self.known.insert(pointer, known);
            if uses.all == uses.applied {
                return self.proc(scope);
            }
        }
        let session = self.build.0;
        let code = Code { params: code.params, body: self.proc(&code.body) };
        Proc::Serve((), pointer, session.alloc(code), session.alloc(self.proc(scope)))
    }

    fn apply(&mut self, pointer: Name, args: &[Expr<'a, C>]) -> Proc<'a, Fused> {
        let args = self.exprs(args);
        match self.known.get(&pointer.var).copied() {
            None => Proc::Apply((), pointer, args),
            Some(Known::Def(def, more)) => {
                Proc::Call(def, self.build.exprs([args, self.exprs(more)].concat()), pointer.span)
            }
            Some(Known::Body(code)) => {
                let body = self.proc(&code.body);
                code.params.iter().zip(args).rfold(body, |body, (&param, &arg)| self.build.bind(param, arg, body))
            }
        }
    }
}

/// If the code is `(xs) { D(xs, ys) }`, and the variables `ys` are not its own.
fn forwarding<'a, C: FirstOrder>(code: &Code<'a, C>) -> Option<Known<'a, C>> {
    let Proc::Call(def, args, _) = code.body else { return None };
    let (passed, more) = args.split_at_checked(code.params.len()).filter(|(_, more)| more.len() <= MAX_CAPTURES)?;
    let is_captured = |arg: &Expr<C>| arg.as_var().is_some_and(|var| !code.params.contains(&var));
    let is_passed = |(arg, &param): (&Expr<C>, &Var)| arg.as_var() == Some(param);
    (passed.iter().zip(code.params).all(is_passed) && more.iter().all(is_captured)).then_some(Known::Def(def, more))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Marked, print};

    /// Optimises `spawn f(n) { exit!(n) } in (rec f(1) | …)`.
    fn with_applications(count: i64) -> String {
        let session = &Session::default();
        let (build, [f, n]) = (Builder(session), ["f", "n"].map(|name| session.fresh(name)));
        let code = session.alloc(Code { params: session.slice([n]), body: build.output(Var::EXIT, [n], Proc::Nil) });
        let apply = |number| Proc::Apply((), f.into(), build.exprs([Expr::literal(Literal::Int(number))]));
        let main = Some(Proc::Serve((), f, code, session.alloc(build.par((1..=count).map(apply)))));
        print(
            session,
            &fuse::<Marked>(
                session,
                &Program {
                    channels: Vec::new(),
                    defs: Vec::new(),
                    main,
                    asserts: Vec::new(),
                    types: Default::default(),
                },
            ),
        )
    }

    #[test]
    fn a_body_is_dropped_or_moved_but_never_copied() {
        assert_eq!(with_applications(0), "main = 0\n");
        assert_eq!(with_applications(1), "main = let n = 1 in exit!(n)\n");
        assert_eq!(with_applications(2), "main = code f(n) { exit!(n) } in (jump f(1) | jump f(2))\n");
    }
}
