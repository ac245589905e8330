//! A process as `new`s, `let`s and codes around a list of parallel parts.
//!
//! All of a cluster starts at one moment, behind the same walls. Its binders are distinct, so any of them may move outward.

use crate::session::deep;
use crate::term::{Builder, Code, Expr, Fused, Proc, Var};

#[derive(Clone, Copy)]
pub enum Binder<'a> {
    New,
    Let(Expr<'a, Fused>),
    Code(Code<'a, Fused>),
}

#[derive(Default)]
pub struct Cluster<'a> {
    /// The outermost first.
    pub binders: Vec<(Var, Binder<'a>)>,
    pub parts: Vec<Proc<'a, Fused>>,
}

impl<'a> Cluster<'a> {
    pub fn of(proc: &Proc<'a, Fused>) -> Cluster<'a> {
        Cluster::seen_through(proc, &|proc| *proc)
    }

    /// `view` may put an equal process in the place of each that is met.
    pub fn seen_through(proc: &Proc<'a, Fused>, view: &dyn Fn(&Proc<'a, Fused>) -> Proc<'a, Fused>) -> Cluster<'a> {
        let mut cluster = Cluster::default();
        cluster.add(proc, view);
        cluster
    }

    fn add(&mut self, proc: &Proc<'a, Fused>, view: &dyn Fn(&Proc<'a, Fused>) -> Proc<'a, Fused>) {
        deep(|| match view(proc) {
            Proc::Nil => {}
            Proc::Par(parts) => parts.iter().for_each(|part| self.add(part, view)),
            Proc::New(vars, scope) => {
                self.binders.extend(vars.iter().map(|&var| (var, Binder::New)));
                self.add(scope, view);
            }
            Proc::Let(var, value, scope) => {
                self.binders.push((var, Binder::Let(*value)));
                self.add(scope, view);
            }
            Proc::Serve((), pointer, code, scope) => {
                self.binders.push((pointer, Binder::Code(*code)));
                self.add(scope, view);
            }
            part => self.parts.push(part),
        });
    }

    pub fn into_proc(self, build: Builder<'a>) -> Proc<'a, Fused> {
        let runs = self.binders.chunk_by(|one, next| matches!((one.1, next.1), (Binder::New, Binder::New)));
        runs.rfold(build.par(self.parts), |scope, run| match run[0] {
            (_, Binder::New) => build.restrict(run.iter().map(|&(var, _)| var), scope),
            (var, Binder::Let(value)) => build.bind(var, value, scope),
            (pointer, Binder::Code(code)) => build.serve(pointer, code, scope),
        })
    }
}
