//! Writes out constants. A literal is copied. Any other is evaluated once, at the start of each root that can reach
//! it, and passed to the definitions that need it.
//!
//! A constant cannot be passed to a definition that its own abstractions call, since they would have to capture it.
//! Such a constant is evaluated at the start of each definition that names it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::recursion::Recursion;
use crate::term::rewrite::{Rewrite, retain_defs, through_abstraction};
use crate::term::walk::callees;
use crate::term::{Builder, Constructor, DataOp, Def, DefId, Expr, ExprKind, Name, Proc, Program, Source, Var};

/// A definition that needs more than this many takes one tuple of them. This keeps the program linear in the source.
const MAX_PASSED: usize = 4;

/// What is passed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Passed {
    Constant(DefId),
    /// The tuple of all that a group of mutually recursive definitions needs.
    Bundle(usize),
}

pub(super) fn write_out<'a>(session: &'a Session, program: &Program<'a, Source>) -> Program<'a, Source> {
    let (values, bindings) = Default::default();
    let mut writer = Writer { build: Builder(session), plan: &Plan::new(program), values, bindings, bundle: None };
    let defs = program.def_ids().zip(&program.defs).map(|(id, def)| writer.with_constants(id, def)).collect();
    let main = program.main.as_ref().map(|main| writer.body(main));
    let asserts = program.asserts.iter().map(|assert| assert.map(|side| writer.body(side))).collect();
    let is_process = Vec::from_iter(program.defs.iter().map(|def| !def.is_const));
    retain_defs(session, &Program { defs, main, asserts, ..program.clone() }, &is_process)
}

struct Plan<'p, 'a> {
    defs: &'p [Def<'a, Source>],
    recursion: Recursion,
    /// The constants that are copied to each use.
    copied: FxHashMap<DefId, Expr<'a, Source>>,
    /// By group of mutually recursive definitions.
    needs: Vec<IndexSet<Passed, FxBuildHasher>>,
}

impl<'p, 'a> Plan<'p, 'a> {
    fn new(program: &'p Program<'a, Source>) -> Self {
        let (recursion, needs) = (Recursion::of(program), vec![IndexSet::default(); program.defs.len()]);
        let mut plan = Plan { defs: &program.defs, recursion, copied: FxHashMap::default(), needs };
        let mut ids = Vec::from_iter(program.def_ids());
        ids.sort_by_key(|&id| plan.recursion.group(id));
        for id in ids {
            let (def, group) = (&program.defs[id.index()], plan.recursion.group(id));
            let copy = def.constant().and_then(|value| match value.kind {
                ExprKind::Literal(_) | ExprKind::Var(_) | ExprKind::Data(_, []) => Some(*value),
                ExprKind::Const(other) => plan.copied.get(&other).copied(),
                _ => None,
            });
            plan.copied.extend(copy.map(|value| (id, value)));
            for used in callees(&def.body) {
                let passed = match program.defs[used.index()].is_const && !plan.recursion.is_recursive(used) {
                    _ if plan.copied.contains_key(&used) || plan.recursion.joins(id, used) => continue,
                    true => vec![Passed::Constant(used)],
                    false => plan.passed_to(used),
                };
                plan.needs[group].extend(passed);
            }
        }
        plan
    }

    fn passed_to(&self, def: DefId) -> Vec<Passed> {
        let group = self.recursion.group(def);
        let needs = &self.needs[group];
        if needs.len() > MAX_PASSED { vec![Passed::Bundle(group)] } else { needs.iter().copied().collect() }
    }
}

struct Writer<'p, 'a> {
    build: Builder<'a>,
    plan: &'p Plan<'p, 'a>,
    /// The variables of the current body.
    values: FxHashMap<Passed, Var>,
    /// What the current body starts with.
    bindings: Vec<(Var, Expr<'a, Source>)>,
    /// The group whose bundle the current body takes.
    bundle: Option<usize>,
}

impl<'a> Writer<'_, 'a> {
    fn with_constants(&mut self, id: DefId, def: &Def<'a, Source>) -> Def<'a, Source> {
        if def.is_const {
            return def.with_body(Proc::Nil);
        }
        let passed = self.plan.passed_to(id);
        let own = Passed::Bundle(self.plan.recursion.group(id));
        self.bundle = (passed == [own]).then(|| self.plan.recursion.group(id));
        let extra = passed.into_iter().map(|passed| self.declare(passed));
        let params = Vec::from_iter(def.params.iter().copied().chain(extra));
        Def { params: self.build.0.slice(params), ..def.with_body(self.body(&def.body)) }
    }

    fn body(&mut self, body: &Proc<'a, Source>) -> Proc<'a, Source> {
        let body = self.proc(body);
        (self.values, self.bundle) = Default::default();
        self.build.bind_all(std::mem::take(&mut self.bindings), body)
    }

    fn declare(&mut self, passed: Passed) -> Var {
        let var = match passed {
            Passed::Constant(id) => self.build.0.declare(self.plan.defs[id.index()].name, Span::NOWHERE),
            Passed::Bundle(_) => self.build.0.fresh("constants"),
        };
        self.values.insert(passed, var);
        var
    }

    /// It is a parameter, or a part of one, or else is bound at the start of the body.
    fn value(&mut self, passed: Passed, span: Span) -> Expr<'a, Source> {
        if let Some(&var) = self.values.get(&passed) {
            return Name { var, span }.into();
        }
        let (build, plan) = (self.build, self.plan);
        if let Some(group) = self.bundle
            && let Some(index) = plan.needs[group].get_index_of(&passed)
        {
            return build.data(DataOp::Part(index), [self.value(Passed::Bundle(group), span)], span);
        }
        let value = deep(|| match passed {
            Passed::Constant(id) => self.expr(plan.defs[id.index()].constant().expect("it is used as a constant")),
            Passed::Bundle(group) => {
                let parts = plan.needs[group].iter().map(|&part| self.value(part, span));
                build.data(DataOp::Make(Constructor::Tuple), parts, span)
            }
        });
        let var = self.declare(passed);
        self.bindings.push((var, value));
        Name { var, span }.into()
    }
}

impl<'a> Rewrite<'a> for Writer<'_, 'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Call(def, args, span) => {
                let mut args = self.exprs(args).to_vec();
                args.extend(self.plan.passed_to(def).into_iter().map(|passed| self.value(passed, span)));
                Proc::Call(def, self.build.0.slice(args), span)
            }
            Proc::Apply((), abstraction, args) => Proc::Apply((), abstraction, self.exprs(args)),
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        match expr.kind {
            ExprKind::Const(id) if let Some(&copy) = self.plan.copied.get(&id) => Expr { span: expr.span, ..copy },
            ExprKind::Const(id) => self.value(Passed::Constant(id), expr.span),
            _ => through_abstraction(self, expr, Self::proc),
        }
    }
}
