//! Walks a program in the order of its text, and unifies each use with what came before.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::Sorts;
use super::graph::{Clash, Class, Graph, Head, Sort};
use super::show::Shower;
use crate::diagnostic::{self, Diagnostic};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::walk::callees;
use crate::term::{
    Action, BinaryOp, Builtin, DefId, Expr, ExprKind, Literal, Name, Proc, Program, Source, UnaryOp, Var,
};

/// Polymorphism can double a sort with each definition. This many parts take about a second.
const MAX_GRAPH_SIZE: usize = 8_000_000;

/// The sorts, which are a best effort if there are errors.
pub fn infer<'a>(session: &'a Session, program: &Program<'a, Source>) -> (Sorts<'a>, Vec<Diagnostic>) {
    let sorts = Sorts { graph: Graph::new(session), vars: FxHashMap::default(), defs: Vec::new() };
    let generalised = vec![false; program.defs.len()];
    let mut inference = Inference { session, program, sorts, generalised, too_large: false, errors: Vec::new() };
    inference.declare_globals();
    for def in &program.defs {
        let params = inference.vars(def.params);
        let sort = inference.sorts.graph.known(Head::Proc, &params, def.span);
        inference.sorts.defs.push(sort);
    }
    for group in callees_first(program) {
        group.iter().for_each(|def| inference.proc(&program.defs[def.index()].body));
        group.iter().for_each(|def| inference.generalised[def.index()] = true);
    }
    program.roots().for_each(|root| inference.proc(root));
    (inference.sorts, inference.errors)
}

/// The groups of mutually recursive definitions, each after those that it calls.
fn callees_first(program: &Program<Source>) -> Vec<Vec<DefId>> {
    let mut calls = DiGraph::<(), ()>::new();
    let nodes = Vec::from_iter(program.defs.iter().map(|_| calls.add_node(())));
    // The numbering is reversed so that unrelated groups come out in the order of the text.
    let mirror = |index: usize| nodes.len() - 1 - index;
    for (caller, def) in program.defs.iter().enumerate() {
        calls.extend_with_edges(
            callees(&def.body).iter().map(|callee| (nodes[mirror(caller)], nodes[mirror(callee.index())])),
        );
    }
    let in_order = |group: Vec<petgraph::graph::NodeIndex>| {
        let mut defs = Vec::from_iter(group.iter().map(|node| DefId(mirror(node.index()) as u32)));
        defs.sort();
        defs
    };
    kosaraju_scc(&calls).into_iter().map(in_order).collect()
}

struct Inference<'a, 'p> {
    session: &'a Session,
    program: &'p Program<'a, Source>,
    sorts: Sorts<'a>,
    generalised: Vec<bool>,
    too_large: bool,
    errors: Vec<Diagnostic>,
}

/// What a unification is about, for its error.
#[derive(Clone, Copy)]
enum Subject {
    /// A variable, and the sort that this use needs.
    Use(Name),
    /// An expression, and the sort that it has.
    Value(Span),
    /// The same, as an argument of a definition.
    Argument(Span, DefId),
}

impl<'a> Inference<'a, '_> {
    fn declare_globals(&mut self) {
        let graph = &mut self.sorts.graph;
        let mut known = |head, parts: &[Sort]| graph.known(head, parts, Span::NOWHERE);
        let (string, int, signal) = (known(Head::String, &[]), known(Head::Int, &[]), known(Head::Chan, &[]));
        let line = known(Head::Chan, &[string]);
        let (exit, readln) = (known(Head::Chan, &[int]), known(Head::Chan, &[line, signal]));
        self.sorts.vars.extend([(Var::PRINT, line), (Var::EPRINT, line), (Var::EXIT, exit), (Var::READLN, readln)]);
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
            Proc::Nil => {}
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part)),
            Proc::Sum(branches) => {
                for branch in branches {
                    branch.guard.into_iter().for_each(|guard| self.require(guard, Head::Bool, guard.span));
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
                self.require(condition, Head::Bool, condition.span);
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
                    let (sort, needed) =
                        (self.var(channel.var), self.sorts.graph.unknown(Class::Channel, channel.span));
                    self.unify(sort, needed, Subject::Use(channel));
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
        let (sort, needed) = (self.var(name.var), self.sorts.graph.known(head, parts, span));
        self.unify(sort, needed, Subject::Use(Name { span, ..name }));
    }

    fn call(&mut self, def: DefId, args: &[Expr<Source>], span: Span) {
        if self.sorts.graph.size() > MAX_GRAPH_SIZE {
            if !std::mem::replace(&mut self.too_large, true) {
                let error =
                    Diagnostic::error(span, format!("the sorts of this program have over {MAX_GRAPH_SIZE} parts"));
                self.errors.push(
                    error.hint("each call copies the sort of a polymorphic definition; make those sorts smaller"),
                );
            }
            return;
        }
        let params = self.sorts.graph.parts(self.sorts.defs[def.index()]);
        let params = if self.generalised[def.index()] { self.sorts.graph.instantiate(params) } else { params.to_vec() };
        for (param, arg) in params.into_iter().zip(args) {
            let found = self.expr(arg);
            self.unify(param, found, Subject::Argument(arg.span, def));
        }
    }

    /// `expr` must have a sort without parts, because of the construct at `reason`.
    fn require(&mut self, expr: &Expr<Source>, head: Head, reason: Span) {
        let (expected, found) = (self.sorts.graph.known(head, &[], reason), self.expr(expr));
        self.unify(expected, found, Subject::Value(expr.span));
    }

    fn require_class(&mut self, expr: &Expr<Source>, class: Class, reason: Span) -> Option<Sort> {
        let (expected, found) = (self.sorts.graph.unknown(class, reason), self.expr(expr));
        self.unify(expected, found, Subject::Value(expr.span)).then_some(found)
    }

    fn expr(&mut self, expr: &Expr<Source>) -> Sort {
        let span = expr.span;
        let head = match expr.kind {
            ExprKind::Var(var) => return self.var(var),
            ExprKind::Abstraction((), code) => {
                let params = self.vars(code.params);
                self.proc(&code.body);
                return self.sorts.graph.known(Head::Proc, &params, span);
            }
            ExprKind::Literal(Literal::Int(_)) => Head::Int,
            ExprKind::Literal(Literal::Bool(_)) => Head::Bool,
            ExprKind::Literal(Literal::String(_)) => Head::String,
            ExprKind::Unary(UnaryOp::Not, operand) => self.operation([operand], Head::Bool, Head::Bool, span),
            ExprKind::Unary(UnaryOp::Negate, operand) => self.operation([operand], Head::Int, Head::Int, span),
            ExprKind::Binary(op, left, right) => deep(|| self.binary(op, left, right, span)),
            ExprKind::Builtin(Builtin::Show, args) => {
                deep(|| self.require_class(&args[0], Class::Showable, span));
                Head::String
            }
            ExprKind::Builtin(Builtin::Int | Builtin::Len, args) => self.operation(args, Head::String, Head::Int, span),
            ExprKind::Builtin(Builtin::Arg, args) => self.operation(args, Head::Int, Head::String, span),
            ExprKind::Builtin(Builtin::Argc, _) => Head::Int,
        };
        self.sorts.graph.known(head, &[], span)
    }

    fn operation<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e Expr<'e, Source>>,
        takes: Head,
        gives: Head,
        span: Span,
    ) -> Head {
        deep(|| operands.into_iter().for_each(|operand| self.require(operand, takes, span)));
        gives
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr<Source>, right: &Expr<Source>, span: Span) -> Head {
        use BinaryOp::*;
        let (takes, gives) = match op {
            Equal | NotEqual => {
                let (expected, found) = (self.require_class(left, Class::Comparable, span), self.expr(right));
                expected.map(|expected| self.unify(expected, found, Subject::Value(right.span)));
                return Head::Bool;
            }
            Or | And => (Head::Bool, Head::Bool),
            Less | LessOrEqual | Greater | GreaterOrEqual => (Head::Int, Head::Bool),
            Add | Subtract | Multiply | Divide | Remainder => (Head::Int, Head::Int),
            Concat => (Head::String, Head::String),
        };
        self.operation([left, right], takes, gives, span)
    }

    /// Whether they agree.
    fn unify(&mut self, expected: Sort, found: Sort, subject: Subject) -> bool {
        let Err(clash) = self.sorts.graph.unify(expected, found) else { return true };
        if self.errors.len() < 10 * diagnostic::MAX_SHOWN {
            let error = self.explain(expected, found, &clash, subject);
            self.errors.push(error);
        }
        false
    }

    fn explain(&mut self, expected: Sort, found: Sort, clash: &Clash, subject: Subject) -> Diagnostic {
        let mut shower = Shower::new(&mut self.sorts.graph);
        let (expected, found) = (shower.describe(expected), shower.describe(found));
        let (part_expected, part_found) = (shower.describe(clash.expected.0), shower.describe(clash.found.0));
        let mut error = match subject {
            Subject::Use(name) => {
                let spelling = self.session.name(name.var);
                let title = format!("`{spelling}` is used here as {found}, but it is {expected}");
                Diagnostic::error(name.span, title).label(format!("used as {found}"))
            }
            Subject::Value(span) | Subject::Argument(span, _) => {
                Diagnostic::error(span, format!("expected {expected}, found {found}")).label(format!("this is {found}"))
            }
        };
        let sides = [(clash.expected.1, &part_expected), (clash.found.1, &part_found)];
        for (origin, part) in sides {
            if origin != error.span {
                error = error.related(origin, format!("this makes it {part}"));
            }
        }
        let recursive = matches!(subject, Subject::Argument(_, def) if !self.generalised[def.index()]);
        error.hint(match (clash.class, clash.heads) {
            (Some(Class::Comparable), _) => "abstractions cannot be compared",
            (Some(Class::Showable), _) => "`show` takes an integer, a boolean or a string",
            _ if recursive => "a definition has one sort in the calls that are part of its own recursion",
            (_, [Some(Head::Chan), Some(Head::Chan)]) => "a channel always carries the same number of values",
            (_, [Some(Head::Proc), Some(Head::Proc)]) => {
                "an abstraction is applied to as many values as it has parameters"
            }
            (_, [Some(Head::String), Some(Head::Int | Head::Bool)]) => "`show(…)` makes a string of it",
            (_, [Some(Head::Int), Some(Head::String)]) => {
                "`int(…)` reads a number from a string, and `++` joins strings"
            }
            (_, [Some(Head::Chan) | None, Some(Head::Proc)]) => {
                "a channel is used with `!` or `?`, and only an abstraction is applied"
            }
            _ => "every use of a name must agree on one sort",
        })
    }
}
