//! Walks a program in the order of its text, and unifies each use with what came before.
//!
//! Definitions are inferred callees first, a recursive group at a time. Calls inside a group share its sorts, and
//! later calls take copies, as in Hindley-Milner inference. The sorts of global channels are never copied: all
//! calls use the same channel, so they must agree on what it carries.

mod annotation;
mod data;
mod expr;
mod formula;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sorts;
use super::explain::{Mismatch, Subject};
use super::graph::{Class, Graph, Head, Sort};
use super::order::{Group, callees_first};
use super::written::{Table, Written};
use crate::diagnostic::{self, Diagnostic, Severity};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::{Action, Assert, DefId, Expr, Formula, Name, Proc, Program, Source, Var};

/// Polymorphism can double a sort with each definition, so calls may copy only so many parts of sorts.
const PARTS_FOR_ANY_PROGRAM: usize = 2_000_000;
/// The allowance grows with the program, so that size alone is never refused.
const PARTS_PER_ARGUMENT: usize = 200;
/// Past this, a sort is copied only where it must be. Until then each keeps its most general form.
const PARTS_COPIED_FREELY: usize = PARTS_FOR_ANY_PROGRAM / 2;

/// A failed unification is undone, so repeating it has no bound but this.
const MAX_ERRORS: usize = 10 * diagnostic::MAX_SHOWN;

/// The sorts, which are a best effort if there are errors.
pub fn infer<'a>(session: &'a Session, program: &Program<'a, Source>) -> (Sorts<'a>, Vec<Diagnostic>) {
    let mut inference = processes(session, program);
    // Each formula must fit the processes, but has no say in the sorts of the others.
    for formula in program.asserts.iter().filter_map(Assert::formula) {
        let mark = inference.sorts.graph.mark();
        for var in inference.formula(formula) {
            inference.sorts.vars.remove(&var);
        }
        inference.sorts.graph.undo(mark);
    }
    let Inference { mut sorts, mut errors, has_data, .. } = inference;
    let has_subtypes = has_data || !sorts.annotations.is_empty();
    if has_subtypes && errors.iter().all(|error| error.severity == Severity::Warning) {
        errors.extend(super::flow::check(&mut sorts, program));
    }
    (sorts, errors)
}

/// The sorts of a program without errors, in which the moves of one of its formulas have a say.
pub fn infer_with<'a>(session: &'a Session, program: &Program<'a, Source>, formula: Option<&Formula>) -> Sorts<'a> {
    let mut inference = processes(session, program);
    formula.map(|formula| inference.formula(formula));
    inference.sorts
}

fn processes<'a, 'p>(session: &'a Session, program: &'p Program<'a, Source>) -> Inference<'a, 'p> {
    let sorts = Sorts {
        graph: Graph::new(session),
        vars: FxHashMap::default(),
        defs: Vec::new(),
        table: Table::new(session, &program.types),
        annotations: FxHashMap::default(),
        projections: FxHashMap::default(),
    };
    let mut inference = Inference {
        session,
        program,
        sorts,
        statuses: vec![Status::Open; program.defs.len()],
        parts_allowed: PARTS_FOR_ANY_PROGRAM,
        shared_types: FxHashMap::default(),
        generalised: FxHashSet::default(),
        has_data: false,
        gave_up: false,
        blamed: FxHashSet::default(),
        failures: 0,
        errors: Vec::new(),
    };
    inference.read_types();
    inference.declare_globals();
    for def in &program.defs {
        let params = inference.vars(def.params);
        let graph = &mut inference.sorts.graph;
        let sort =
            if def.is_const { graph.unknown(Class::Any, def.span) } else { graph.known(Head::Proc, &params, def.span) };
        inference.sorts.defs.push(sort);
    }
    for Group { defs, callers } in callees_first(program) {
        let failures = inference.failures;
        defs.iter().for_each(|&def| inference.def(def));
        inference.sorts.graph.settle(false);
        let status = match callers {
            _ if inference.failures > failures => Status::Failed,
            1 => Status::CalledOnce,
            _ => Status::Generalised,
        };
        defs.iter().for_each(|def| inference.statuses[def.index()] = status);
    }
    program.roots().for_each(|root| inference.proc(root));
    inference.sorts.graph.settle(true);
    inference
}

/// How a call may use the sort of a definition.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// Its group is still being inferred, so a call is recursive and shares the sort.
    Open,
    /// A call takes a copy.
    Generalised,
    /// There is just one call, so sharing the sort accepts the same programs as copying it.
    CalledOnce,
    /// Its sort may be the fruit of a mistake, so calls are not held to it.
    Failed,
}

struct Inference<'a, 'p> {
    session: &'a Session,
    program: &'p Program<'a, Source>,
    sorts: Sorts<'a>,
    statuses: Vec<Status>,
    parts_allowed: usize,
    /// The sorts of type variables, and of the large types that all annotations share.
    shared_types: FxHashMap<Written, Sort>,
    /// The variables whose every use takes a copy of the sort, so that `let none = #None` fits any option.
    generalised: FxHashSet<Var>,
    has_data: bool,
    gave_up: bool,
    /// The uses that took part in an error. Another clash with one of them is taken for the same mistake.
    blamed: FxHashSet<Span>,
    failures: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Inference<'a, '_> {
    fn declare_globals(&mut self) {
        for (channel, _) in Var::WORLD {
            self.sorts.vars.insert(channel, world_sort(&mut self.sorts.graph, channel, Span::NOWHERE));
        }
        self.declare_channels(&self.program.channels);
        for var in Var::WORLD.map(|(var, _)| var).iter().chain(&self.program.channels) {
            self.sorts.graph.make_global(self.sorts.vars[var]);
        }
    }

    fn declare_channels(&mut self, channels: &[Var]) {
        for &var in channels {
            let sort = self.sorts.graph.unknown(Class::Channel, self.session.binder(var));
            self.bind(var, sort, self.session.binder(var));
        }
    }

    fn var(&mut self, var: Var) -> Sort {
        if !self.sorts.vars.contains_key(&var) {
            let sort = self.sorts.graph.unknown(Class::Any, Span::NOWHERE);
            self.bind(var, sort, Span::NOWHERE);
        }
        let sort = self.sorts.vars[&var];
        if self.generalised.contains(&var) { self.sorts.graph.instantiate(&[sort])[0] } else { sort }
    }

    fn def(&mut self, id: DefId) {
        let def = &self.program.defs[id.index()];
        self.proc(&def.body);
        if def.is_const
            && let Proc::Let(var, ..) = def.body
        {
            self.sorts.defs[id.index()] = self.sorts.vars[&var];
        }
    }

    fn vars(&mut self, vars: &[Var]) -> Vec<Sort> {
        vars.iter().map(|&var| self.var(var)).collect()
    }

    fn proc(&mut self, proc: &Proc<Source>) {
        deep(|| match *proc {
            Proc::Case(case) => self.case(case),
            Proc::Nil => {}
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part)),
            Proc::Sum(branches) => {
                for branch in branches {
                    branch.guard.into_iter().for_each(|guard| self.condition(guard));
                    match branch.action {
                        Action::Output(channel, args) => self.pass(channel, Head::Chan, args, branch.span),
                        Action::Input(channel, params) => {
                            let params = self.vars(params);
                            self.used_as(channel, Head::Chan, &params, branch.span);
                        }
                        Action::Tau => {}
                    }
                    self.proc(&branch.then);
                }
            }
            Proc::Bang(body) => self.proc(body),
            Proc::New(channels, body) => {
                self.declare_channels(channels);
                self.proc(body);
            }
            Proc::If(condition, yes, no) => {
                self.condition(condition);
                self.proc(yes);
                self.proc(no);
            }
            Proc::Let(var, value, body) => {
                let sort = self.expr(value);
                self.bind(var, sort, value.span);
                if data::is_small_constant(value) && !self.sorts.annotations.contains_key(&var) {
                    self.generalised.insert(var);
                }
                self.proc(body);
            }
            Proc::Call(def, args, span) => self.call(def, args, span),
            Proc::Wall(wall, body) => {
                self.proc(body);
                for &(channel, _) in wall.ports {
                    let needed = self.sorts.graph.unknown(Class::Channel, channel.span);
                    self.require_of_name(channel, needed);
                }
            }
            Proc::Apply((), abstraction, args) => self.pass(abstraction, Head::Proc, args, abstraction.span),
            Proc::Serve(never, ..) => match never {},
        });
    }

    fn pass(&mut self, target: Name, head: Head, args: &[Expr<Source>], span: Span) {
        let known = self.sorts.vars.get(&target.var).filter(|_| head == Head::Proc).copied();
        let params = known.map_or(&[][..], |sort| self.sorts.graph.parts(sort));
        let args = Vec::from_iter(
            args.iter().enumerate().map(|(position, arg)| self.argument(arg, params.get(position).copied())),
        );
        self.used_as(target, head, &args, span);
    }

    fn used_as(&mut self, name: Name, head: Head, parts: &[Sort], span: Span) {
        let needed = self.sorts.graph.known(head, parts, span);
        self.require_of_name(Name { span, ..name }, needed);
    }

    fn require_of_name(&mut self, Name { var, span }: Name, needed: Sort) {
        // A sort made for this use lets a later error point here.
        let sort = if var.is_world() { world_sort(&mut self.sorts.graph, var, span) } else { self.var(var) };
        // Channels are listed as they were declared, which is the order of their variables.
        let is_global = self.program.channels.binary_search(&var).is_ok();
        self.unify(sort, needed, Subject::Use { name: self.session.name(var), is_global }, span);
    }

    fn call(&mut self, def: DefId, args: &[Expr<Source>], span: Span) {
        let params = self.sorts.graph.parts(self.sorts.defs[def.index()]);
        let params = self.instance(def, params, span);
        let name = self.session.text(self.program.defs[def.index()].name);
        let subject = Subject::Argument { def: name, is_recursive: self.statuses[def.index()] == Status::Open };
        // Arguments in the wrong order are one mistake.
        let mut agrees = true;
        for (position, arg) in args.iter().enumerate() {
            let found = self.argument(arg, params.get(position).copied().filter(|_| agrees));
            agrees = agrees && params.get(position).is_none_or(|&param| self.unify(param, found, subject, arg.span));
        }
    }

    /// The sorts that a use of `def` at `span` is held to, in place of `sorts`. There are none after a mistake.
    fn instance(&mut self, def: DefId, sorts: &[Sort], span: Span) -> Vec<Sort> {
        self.parts_allowed += PARTS_PER_ARGUMENT * sorts.len();
        let copies = match self.statuses[def.index()] {
            Status::Open => false,
            Status::Generalised => true,
            Status::CalledOnce => self.sorts.graph.parts_copied() < PARTS_COPIED_FREELY,
            Status::Failed => return Vec::new(),
        };
        match copies {
            true if self.is_within_allowance(span) => self.sorts.graph.instantiate(sorts),
            true => Vec::new(),
            false => sorts.to_vec(),
        }
    }

    fn is_within_allowance(&mut self, span: Span) -> bool {
        if self.sorts.graph.parts_copied() > self.parts_allowed {
            self.give_up(span, "each call copies the sort of a polymorphic definition, and nested calls can double it");
        }
        !self.gave_up
    }

    fn give_up(&mut self, span: Span, hint: &str) {
        if !std::mem::replace(&mut self.gave_up, true) {
            self.errors.push(Diagnostic::error(span, "the sorts of this program grow too large").hint(hint));
        }
    }

    /// Whether they agree.
    fn unify(&mut self, expected: Sort, found: Sort, subject: Subject, span: Span) -> bool {
        if self.gave_up {
            return false;
        }
        let Err(clash) = self.sorts.graph.unify(expected, found) else { return true };
        self.failures += 1;
        let [whole, other_whole] = [expected, found].map(|sort| self.sorts.graph.node(sort).origin);
        let uses = [span, whole, other_whole, clash.expected.1, clash.found.1];
        let uses = uses.into_iter().filter(|&origin| origin != Span::NOWHERE);
        if !uses.clone().any(|origin| self.blamed.contains(&origin)) {
            self.errors.push(Mismatch { expected, found, clash, subject, span }.explain(&mut self.sorts));
        }
        self.blamed.extend(uses);
        self.gave_up = self.failures >= MAX_ERRORS && !self.errors.is_empty();
        false
    }
}

/// The sort of a channel of the outside world, as the use at `origin` shows it.
fn world_sort(graph: &mut Graph, channel: Var, origin: Span) -> Sort {
    let mut known = |head, parts: &[Sort]| graph.known(head, parts, origin);
    let carried = known(if channel == Var::EXIT { Head::Int } else { Head::String }, &[]);
    let sort = known(Head::Chan, &[carried]);
    if channel != Var::READLN {
        return sort;
    }
    let signal = known(Head::Chan, &[]);
    let readln = known(Head::Chan, &[sort, signal]);
    // It carries channels, so what flows through it is the same for every call.
    graph.make_global(readln);
    readln
}
