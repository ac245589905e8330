//! Gives each binder a variable of its own, so that the other passes can count uses and move terms without capture.
//! On the way it drops each `let x = y`, and unfolds the calls that `unfold` has chosen.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unfold::Listening;
use crate::session::{Session, deep};
use crate::term::rewrite::{Rewrite, retain_defs};
use crate::term::walk::callees;
use crate::term::{Action, Branch, Builder, Code, Def, DefId, Expr, Fused, Name, Proc, Program, Var};

/// `listening` has an entry for each definition, or none.
pub fn unfolding<'a>(
    session: &'a Session,
    program: &Program<'a, Fused>,
    listening: Vec<Listening>,
) -> Program<'a, Fused> {
    let (bound, names, private) = Default::default();
    let mut copier = Copier { build: Builder(session), program, listening, bound, names, private, is_in_main: true };
    let main = program.main.map(|main| copier.proc(&main));
    copier.is_in_main = false;
    // Only what is still called is copied, or a chain of definitions would be unfolded once for each of them.
    let (mut defs, mut is_called) = (program.defs.clone(), vec![false; program.defs.len()]);
    let mut pending = Vec::from_iter(main.iter().flat_map(callees));
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_called[id.index()], true) {
            let Code { params, body } =
                copier.code(&Code { params: defs[id.index()].params, body: defs[id.index()].body });
            defs[id.index()] = Def { params, body, ..defs[id.index()] };
            pending.extend(callees(&body));
        }
    }
    defs.iter_mut().zip(&is_called).filter(|(_, is_called)| !**is_called).for_each(|(def, _)| def.body = Proc::Nil);
    retain_defs(session, &Program { defs, main, ..program.clone() }, &is_called)
}

struct Copier<'p, 'a> {
    build: Builder<'a>,
    program: &'p Program<'a, Fused>,
    listening: Vec<Listening>,
    bound: FxHashSet<Var>,
    /// A variable is never bound inside its own scope, so its latest entry is the one in force.
    names: FxHashMap<Var, Var>,
    /// Those that a `new` binds.
    private: FxHashSet<Var>,
    is_in_main: bool,
}

impl<'a> Copier<'_, 'a> {
    fn bind(&mut self, var: Var) -> Var {
        let own = if self.bound.insert(var) { var } else { self.build.0.copy_of(var) };
        self.names.insert(var, own);
        own
    }

    fn bind_all(&mut self, vars: &[Var]) -> &'a [Var] {
        self.build.0.slice(vars.iter().map(|&var| self.bind(var)))
    }

    fn code(&mut self, code: &Code<'a, Fused>) -> Code<'a, Fused> {
        Code { params: self.bind_all(code.params), body: self.proc(&code.body) }
    }

    /// `let vars = values in body`, where the values have been copied.
    fn assign(&mut self, vars: &[Var], values: &[Expr<'a, Fused>], body: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let mut bindings = Vec::new();
        for (&var, &value) in vars.iter().zip(values) {
            match value.as_var() {
                Some(other) => _ = self.names.insert(var, other),
                None => bindings.push((self.bind(var), value)),
            }
        }
        self.build.bind_all(bindings, self.proc(body))
    }

    fn unfolds(&self, def: DefId, args: &[Expr<'a, Fused>]) -> bool {
        let is_made_here = |var| self.private.contains(&var) || (self.is_in_main && self.program.is_global(var));
        self.listening.get(def.index()).is_some_and(|Listening { on_global, on_params }| {
            (*on_global && self.is_in_main)
                || on_params.iter().any(|&place| args[place].as_var().is_some_and(is_made_here))
        })
    }
}

impl<'a> Rewrite<'a> for Copier<'_, 'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn name(&mut self, name: Name) -> Name {
        Name { var: self.names.get(&name.var).copied().unwrap_or(name.var), ..name }
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let build = self.build;
        deep(|| match *proc {
            Proc::New(vars, body) => {
                let vars = self.bind_all(vars);
                self.private.extend(vars);
                build.restrict(vars.iter().copied(), self.proc(body))
            }
            Proc::Let(var, value, body) => {
                let value = self.expr(value);
                self.assign(&[var], &[value], body)
            }
            Proc::Sum(branches) => build.sum(branches.iter().map(|branch| {
                let head = self.branch_then(branch, |_, _| Proc::Nil);
                let action = match head.action {
                    Action::Input(channel, params) => Action::Input(channel, self.bind_all(params)),
                    other => other,
                };
                Branch { action, then: self.proc(&branch.then), ..head }
            })),
            Proc::Call(def, args, span) => {
                let (args, callee) = (self.exprs(args), self.program.defs[def.index()]);
                if !self.unfolds(def, args) {
                    return Proc::Call(def, args, span);
                }
                // Another definition may bind the same variables.
                let outer = std::mem::take(&mut self.names);
                let body = self.assign(callee.params, args, &callee.body);
                self.names = outer;
                body
            }
            Proc::Apply((), pointer, args) => Proc::Apply((), self.name(pointer), self.exprs(args)),
            Proc::Serve((), pointer, code, scope) => {
                let code = self.code(code);
                build.serve(self.bind(pointer), code, self.proc(scope))
            }
            _ => self.descend(proc),
        })
    }
}
