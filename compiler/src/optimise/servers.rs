//! Writes every server without state as `!f?(xs).P`, the one form that the later passes look for.
//!
//! | written | becomes |
//! |---|---|
//! | `def D(ys) = f?(xs).(P \| D(ys))` | `def D(ys) = !f?(xs).P` |
//! | `!(f?(xs).P + g?(ys).Q)`, `!(f?(xs).P \| g?(ys).Q)` | `!f?(xs).P \| !g?(ys).Q` |
//!
//! On both sides every input is always on offer, and a message starts one copy of what follows it.

use rustc_hash::FxHashSet;

use crate::session::{Session, deep};
use crate::term::classes::Classes;
use crate::term::recursion::passes_on;
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::{Action, Branch, Builder, Def, DefId, Fused, Proc, Program};

pub fn expose<'a>(session: &'a Session, program: &Program<'a, Fused>) -> Program<'a, Fused> {
    let build = Builder(session);
    let defs = program.def_ids().zip(&program.defs).map(|(id, def)| {
        let looping = Loop { build, id, def };
        def.with_body(looping.as_replication().unwrap_or(def.body))
    });
    let program = Program { defs: defs.collect(), ..program.clone() };
    Splitter { build, classes: Classes::of(session, &program) }.program(&program)
}

fn are_inputs(branches: &[Branch<Fused>]) -> bool {
    branches.iter().all(|branch| branch.guard.is_none() && matches!(branch.action, Action::Input(..)))
}

struct Loop<'d, 'a> {
    build: Builder<'a>,
    id: DefId,
    def: &'d Def<'a, Fused>,
}

impl<'a> Loop<'_, 'a> {
    fn as_replication(&self) -> Option<Proc<'a, Fused>> {
        let Proc::Sum(branches) = self.def.body else { return None };
        let served = |branch: &Branch<'a, Fused>| Some(Branch { then: self.without_itself(&branch.then)?, ..*branch });
        let branches = are_inputs(branches).then(|| branches.iter().map(served).collect::<Option<Vec<_>>>())??;
        Some(self.build.bang(self.build.sum(branches)))
    }

    /// `P`, if the process is `P | D(ys)` whatever its conditions choose.
    fn without_itself(&self, proc: &Proc<'a, Fused>) -> Option<Proc<'a, Fused>> {
        let build = self.build;
        deep(|| match *proc {
            Proc::Call(callee, args, _) => (callee == self.id && passes_on(self.def, args)).then_some(Proc::Nil),
            Proc::New(vars, body) => Some(build.restrict(vars.iter().copied(), self.without_itself(body)?)),
            Proc::Let(var, value, body) => Some(build.bind(var, *value, self.without_itself(body)?)),
            Proc::Serve((), pointer, code, scope) => Some(build.serve(pointer, *code, self.without_itself(scope)?)),
            Proc::If(condition, yes, no) => {
                Some(build.branch(*condition, self.without_itself(yes)?, self.without_itself(no)?))
            }
            Proc::Par(parts) => {
                let (index, rest) =
                    (0..).zip(parts).find_map(|(index, part)| Some((index, self.without_itself(part)?)))?;
                Some(build.par([&parts[..index], &[rest], &parts[index + 1..]].concat()))
            }
            _ => None,
        })
    }
}

struct Splitter<'a> {
    build: Builder<'a>,
    classes: Classes,
}

impl Splitter<'_> {
    /// A sum chooses evenly between two summands on one channel, which two servers need not do.
    fn are_on_different_channels(&self, branches: &[Branch<Fused>]) -> bool {
        let mut seen = FxHashSet::default();
        let is_new = |branch: &Branch<Fused>| matches!(branch.action, Action::Input(channel, _) if seen.insert(self.classes.class(channel.var)));
        are_inputs(branches) && branches.iter().all(is_new)
    }
}

impl<'a> Rewrite<'a> for Splitter<'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let build = self.build;
        deep(|| match *proc {
            Proc::Bang(&Proc::Par(parts)) => build.par(parts.iter().map(|part| self.proc(&Proc::Bang(part)))),
            Proc::Bang(&Proc::Sum(branches @ [_, _, ..])) if self.are_on_different_channels(branches) => {
                build.par(branches.iter().map(|branch| build.bang(build.sum([self.branch_then(branch, Self::proc)]))))
            }
            _ => through_code(self, proc),
        })
    }
}
