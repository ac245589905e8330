//! Servers and triggers: `P{m := F}` is `new m. (!m?(xs).F(xs) | P)`, and `X(es)` is `x!(es)`.
//!
//! There is one repair. A replication that can apply before any prefix keeps two copies, and starts
//! another when one takes a step of its own. To tell it so, every trigger of such a program carries
//! a channel `$t`.

use rustc_hash::FxHashMap;

use crate::encode::generated::Generated;
use crate::encode::replication::{UnguardedApplications, replicated_parts};
use crate::session::{Session, deep};
use crate::term::rewrite::Rewrite;
use crate::term::{Builder, Code, DefId, Expr, Marked, Name, Pi, Proc, Program, Var};

pub(super) fn compile<'a>(session: &'a Session, program: &Program<'a, Marked>) -> Program<'a, Pi> {
    let mut compiler = Compiler {
        build: Builder(session),
        source: program,
        unguarded: UnguardedApplications::of(program),
        touched: None,
        generated: Generated::after(session, program),
        signalling_defs: FxHashMap::default(),
    };
    let compiled = compiler.program(program);
    compiler.generated.append_to(compiled)
}

struct Compiler<'a, 'p> {
    build: Builder<'a>,
    source: &'p Program<'a, Marked>,
    unguarded: UnguardedApplications<'a>,
    /// The channel on which the first prefixes of the present process signal, once taken.
    touched: Option<Var>,
    generated: Generated<'a, Pi>,
    signalling_defs: FxHashMap<DefId, DefId>,
}

impl<'a> Rewrite<'a> for Compiler<'a, '_> {
    type From = Marked;
    type To = Pi;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let build = self.build;
        deep(|| match (*proc, self.touched) {
            (Proc::Serve((), trigger, code, scope), _) => {
                build.restrict([trigger], build.par([self.server(trigger, code), self.proc(scope)]))
            }
            (Proc::Apply((), trigger, args), _) => self.activate(trigger, args),
            (Proc::Bang(body), touched) if touched.is_some() || self.unguarded.occur_in(body) => {
                build.par(replicated_parts(body).into_iter().map(|part| self.replicate(part)))
            }
            (Proc::Sum(branches), Some(touched)) => build.sum(branches.iter().map(|branch| {
                self.branch_then(branch, |this, then| {
                    build.par([build.signal(touched, Proc::Nil), this.signalling(None, then)])
                })
            })),
            (Proc::Call(def, args, span), Some(touched)) => {
                Proc::Call(self.signalling_def(def), self.prepend(Some(touched), args), span)
            }
            _ => self.descend(proc),
        })
    }
}

impl<'a> Compiler<'a, '_> {
    fn signalling(&mut self, touched: Option<Var>, proc: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let outer = std::mem::replace(&mut self.touched, touched);
        let compiled = self.proc(proc);
        self.touched = outer;
        compiled
    }

    /// A new `$t`, in a program whose triggers carry one.
    fn fresh_signal(&self) -> Option<Var> {
        self.unguarded.is_any_replicated().then(|| self.build.0.fresh("$t"))
    }

    fn prepend(&mut self, touched: Option<Var>, args: &[Expr<'a, Marked>]) -> &'a [Expr<'a, Pi>] {
        self.build.exprs(touched.map(Expr::from).into_iter().chain(self.exprs(args).iter().copied()))
    }

    /// `!m?(xs).C[P]`
    fn server(&mut self, trigger: Var, code: &Code<'a, Marked>) -> Proc<'a, Pi> {
        let touched = self.fresh_signal();
        let body = self.signalling(touched, &code.body);
        self.build.bang(self.build.input(trigger, touched.iter().chain(code.params).copied(), body))
    }

    /// `x!(es)`
    fn activate(&mut self, trigger: Name, args: &[Expr<'a, Marked>]) -> Proc<'a, Pi> {
        let unread = if self.touched.is_none() { self.fresh_signal() } else { None };
        let message = self.prepend(self.touched.or(unread), args);
        self.build.restrict(unread, self.build.output(trigger, message.iter().copied(), Proc::Nil))
    }

    fn signalling_def(&mut self, def: DefId) -> DefId {
        if let Some(&known) = self.signalling_defs.get(&def) {
            return known;
        }
        let original = self.source.defs[def.index()];
        let name = self.build.0.text(original.name).trim_start_matches('$');
        let id =
            self.generated.declare(&format!("$Watch_{name}"), &format!("{name}, with a signal on $t when it starts."));
        self.signalling_defs.insert(def, id);
        let touched = self.build.0.fresh("$t");
        let body = self.signalling(Some(touched), &original.body);
        self.generated.define(id, [touched].iter().chain(original.params).copied(), body);
        id
    }

    /// `$Copy | $Copy`, where `$Copy = new t. (C[P] | t?().$Copy)`. A step involves at most two copies.
    fn replicate(&mut self, body: &Proc<'a, Marked>) -> Proc<'a, Pi> {
        let build = self.build;
        if self.touched.is_none() && !self.unguarded.occur_in(body) {
            return build.bang(self.proc(body));
        }
        let touched = build.0.fresh("$t");
        let copy = self.signalling(Some(touched), body);
        let captures = self.generated.captures(&build.restrict([touched], copy));
        let id = self.generated.declare("$Copy", "Keeps one untouched copy of a replicated process.");
        let call = |outer: Option<Var>| build.call(id, outer.iter().chain(&captures).copied());

        // An enclosing copy is told once: later signals go to a channel that nobody reads.
        let (outer, unread) = (self.touched, self.touched.map(|_| build.0.fresh("$t")));
        let tell = outer.map_or(Proc::Nil, |outer| build.signal(outer, Proc::Nil));
        let next = build.input(touched, [], build.par([tell, build.restrict(unread, call(unread))]));
        let params = outer.iter().chain(&captures).copied();
        self.generated.define(id, params, build.restrict([touched], build.par([copy, next])));
        build.par([call(outer); 2])
    }
}
