//! Walks a program in the order of its text, and unifies each use with what came before.
//!
//! Definitions are inferred callees first, a recursive group at a time. Calls inside a group share its sorts, and
//! later calls take copies, as in Hindley-Milner inference. The sorts of global channels are never copied: all
//! calls use the same channel, so they must agree on what it carries.

mod formula;

use rustc_hash::FxHashMap;

use super::Sorts;
use super::explain::{Mismatch, Subject};
use super::graph::{Class, Graph, Head, Sort};
use super::order::{Group, callees_first};
use crate::diagnostic::{self, Diagnostic};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::{
    Action, Assert, BinaryOp, Builtin, DefId, Expr, ExprKind, Formula, Literal, Name, Proc, Program, Source, UnaryOp,
    Var,
};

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
    (inference.sorts, inference.errors)
}

/// The sorts of a program without errors, in which the moves of one of its formulas have a say.
pub fn infer_with<'a>(session: &'a Session, program: &Program<'a, Source>, formula: Option<&Formula>) -> Sorts<'a> {
    let mut inference = processes(session, program);
    formula.map(|formula| inference.formula(formula));
    inference.sorts
}

fn processes<'a, 'p>(session: &'a Session, program: &'p Program<'a, Source>) -> Inference<'a, 'p> {
    let sorts = Sorts { graph: Graph::new(session), vars: FxHashMap::default(), defs: Vec::new() };
    let statuses = vec![Status::Open; program.defs.len()];
    let mut inference = Inference {
        session,
        program,
        sorts,
        statuses,
        parts_allowed: PARTS_FOR_ANY_PROGRAM,
        gave_up: false,
        errors: Vec::new(),
    };
    inference.declare_globals();
    for def in &program.defs {
        let params = inference.vars(def.params);
        let sort = inference.sorts.graph.known(Head::Proc, &params, def.span);
        inference.sorts.defs.push(sort);
    }
    for Group { defs, callers } in callees_first(program) {
        defs.iter().for_each(|def| inference.proc(&program.defs[def.index()].body));
        let status = if callers == 1 { Status::CalledOnce } else { Status::Generalised };
        defs.iter().for_each(|def| inference.statuses[def.index()] = status);
    }
    program.roots().for_each(|root| inference.proc(root));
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
}

struct Inference<'a, 'p> {
    session: &'a Session,
    program: &'p Program<'a, Source>,
    sorts: Sorts<'a>,
    statuses: Vec<Status>,
    parts_allowed: usize,
    gave_up: bool,
    errors: Vec<Diagnostic>,
}

impl<'a> Inference<'a, '_> {
    fn declare_globals(&mut self) {
        for (channel, _) in Var::WORLD {
            self.sorts.vars.insert(channel, world_sort(&mut self.sorts.graph, channel, Span::NOWHERE));
        }
        self.declare_channels(&self.program.channels);
        self.sorts.vars.values().for_each(|&sort| self.sorts.graph.make_global(sort));
    }

    fn declare_channels(&mut self, channels: &[Var]) {
        for &var in channels {
            let sort = self.sorts.graph.unknown(Class::Channel, self.session.binder(var));
            self.sorts.vars.insert(var, sort);
        }
    }

    fn var(&mut self, var: Var) -> Sort {
        *self.sorts.vars.entry(var).or_insert_with(|| self.sorts.graph.unknown(Class::Any, Span::NOWHERE))
    }

    fn vars(&mut self, vars: &[Var]) -> Vec<Sort> {
        vars.iter().map(|&var| self.var(var)).collect()
    }

    fn proc(&mut self, proc: &Proc<Source>) {
        deep(|| match *proc {
            Proc::Case(_) => todo!(),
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
                self.sorts.vars.insert(var, sort);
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
        let args = Vec::from_iter(args.iter().map(|arg| self.expr(arg)));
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
        self.parts_allowed += PARTS_PER_ARGUMENT * args.len();
        let (status, copied) = (self.statuses[def.index()], self.sorts.graph.parts_copied());
        let copies = status == Status::Generalised || (status == Status::CalledOnce && copied < PARTS_COPIED_FREELY);
        if copies && copied > self.parts_allowed && !self.gave_up {
            let hint = "each call copies the sort of a polymorphic definition, and nested calls can double it";
            self.errors.push(Diagnostic::error(span, "the sorts of this program grow too large").hint(hint));
            self.gave_up = true;
        }
        if self.gave_up {
            return;
        }
        let name = self.session.text(self.program.defs[def.index()].name);
        let subject = Subject::Argument { def: name, is_recursive: status == Status::Open };
        let params = self.sorts.graph.parts(self.sorts.defs[def.index()]);
        let params = if copies { self.sorts.graph.instantiate(params) } else { params.to_vec() };
        for (param, arg) in params.into_iter().zip(args) {
            let found = self.expr(arg);
            self.unify(param, found, subject, arg.span);
        }
    }

    fn condition(&mut self, expr: &Expr<Source>) {
        let (expected, found) = (self.sorts.graph.known(Head::Bool, &[], expr.span), self.expr(expr));
        self.unify(expected, found, Subject::Condition, expr.span);
    }

    /// The sort of `operand`, if it is in the class that the construct `taker` at `span` needs.
    fn require_class(&mut self, operand: &Expr<Source>, class: Class, taker: &str, span: Span) -> Option<Sort> {
        let (expected, found) = (self.sorts.graph.unknown(class, span), self.expr(operand));
        self.unify(expected, found, Subject::Operand(taker), operand.span).then_some(found)
    }

    fn expr(&mut self, expr: &Expr<Source>) -> Sort {
        let span = expr.span;
        let head = match expr.kind {
            ExprKind::Data(..)
            | ExprKind::If(_)
            | ExprKind::Const(_)
            | ExprKind::Builtin(Builtin::Slice | Builtin::Find | Builtin::Ord | Builtin::Chr | Builtin::Unmatched, _) =>
            {
                todo!()
            }
            ExprKind::Var(var) => return self.var(var),
            ExprKind::Abstraction((), code) => {
                let params = self.vars(code.params);
                self.proc(&code.body);
                return self.sorts.graph.known(Head::Proc, &params, span);
            }
            ExprKind::Literal(Literal::Int(_)) => Head::Int,
            ExprKind::Literal(Literal::Bool(_)) => Head::Bool,
            ExprKind::Literal(Literal::String(_)) => Head::String,
            ExprKind::Unary(op, operand) => {
                let head = if op == UnaryOp::Not { Head::Bool } else { Head::Int };
                return self.operation([operand], (head, head), op.spelling(), span);
            }
            ExprKind::Binary(op, left, right) => return deep(|| self.binary(op, left, right, span)),
            ExprKind::Builtin(Builtin::Show, args) => {
                deep(|| self.require_class(&args[0], Class::Showable, "show", span));
                Head::String
            }
            ExprKind::Builtin(builtin @ Builtin::Arg, args) => {
                return self.operation(args, (Head::Int, Head::String), builtin.spelling(), span);
            }
            ExprKind::Builtin(builtin @ (Builtin::Int | Builtin::Len | Builtin::Argc), args) => {
                return self.operation(args, (Head::String, Head::Int), builtin.spelling(), span);
            }
        };
        self.sorts.graph.known(head, &[], span)
    }

    /// The result of the operator or function `taker`. After a wrong operand it may be any sort, since
    /// the operator itself may be the mistake.
    fn operation<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e Expr<'e, Source>>,
        (takes, gives): (Head, Head),
        taker: &str,
        span: Span,
    ) -> Sort {
        let mut agrees = true;
        for operand in operands {
            let (expected, found) = (self.sorts.graph.known(takes, &[], span), deep(|| self.expr(operand)));
            agrees = agrees && self.unify(expected, found, Subject::Operand(taker), operand.span);
        }
        if agrees { self.sorts.graph.known(gives, &[], span) } else { self.sorts.graph.unknown(Class::Any, span) }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr<Source>, right: &Expr<Source>, span: Span) -> Sort {
        use BinaryOp::*;
        let signature = match op {
            Equal | NotEqual => {
                let (expected, found) =
                    (self.require_class(left, Class::Comparable, op.spelling(), span), self.expr(right));
                expected.map(|expected| self.unify(expected, found, Subject::Compared, right.span));
                return self.sorts.graph.known(Head::Bool, &[], span);
            }
            // A written `and` is wider than its right side. This one joins the guards of a summand.
            And if span == right.span => {
                [left, right].into_iter().for_each(|guard| self.condition(guard));
                return self.sorts.graph.known(Head::Bool, &[], span);
            }
            Or | And => (Head::Bool, Head::Bool),
            Less | LessOrEqual | Greater | GreaterOrEqual => (Head::Int, Head::Bool),
            Add | Subtract | Multiply | Divide | Remainder => (Head::Int, Head::Int),
            Concat => (Head::String, Head::String),
        };
        self.operation([left, right], signature, op.spelling(), span)
    }

    /// Whether they agree.
    fn unify(&mut self, expected: Sort, found: Sort, subject: Subject, span: Span) -> bool {
        if self.gave_up {
            return false;
        }
        let Err(clash) = self.sorts.graph.unify(expected, found) else { return true };
        // A guard over several summands is checked once for each.
        if self.errors.last().is_none_or(|last| last.span != span) {
            self.errors.push(Mismatch { expected, found, clash, subject, span }.explain(&mut self.sorts.graph));
            self.gave_up = self.errors.len() >= MAX_ERRORS;
        }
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
    known(Head::Chan, &[sort, signal])
}
