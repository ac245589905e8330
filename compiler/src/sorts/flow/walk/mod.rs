//! The flows of a program, definition by definition, callees first.

mod data;

use rustc_hash::FxHashMap;

use super::annotation::{Annotation, Annotations};
use super::explain::Explainer;
use super::network::{Kind, Network, Origin, Step, Term};
use super::partner::Partner;
use super::summary::{Root, Summary};
use crate::diagnostic::Diagnostic;
use crate::session::deep;
use crate::sorts::Sorts;
use crate::sorts::coverage::Positions;
use crate::sorts::graph::{Class, Graph, Head, Shape, Sort};
use crate::sorts::order::{Group, callees_first};
use crate::sorts::written::Written;
use crate::source::Span;
use crate::term::{Action, Case, DefId, Expr, ExprKind, Name, Proc, Program, Source, Var};

/// Many unlike values can meet many uses, so the flows may take only so many steps.
const WORK_FOR_ANY_PROGRAM: usize = 10_000_000;
/// The allowance grows with the program, so that size alone is never refused.
const WORK_PER_NODE: usize = 1_000;

/// How a call gets at a definition.
enum Callee<'a> {
    /// The calls share its slots: they are its own, or there is just one.
    Shared,
    /// It needs a summary, which the first call makes.
    Solved,
    Summarised(Summary<'a>),
}

pub struct Walk<'w, 'a> {
    program: &'w Program<'a, Source>,
    graph: &'w mut Graph<'a>,
    sorts: Inferred<'w>,
    network: Network<'w, 'a>,
    annotations: Annotations,
    cases: Vec<(&'a Case<'a, Source>, Positions)>,
    /// What each variable holds.
    sources: FxHashMap<Var, Term>,
    /// The messages on each global channel.
    messages: FxHashMap<Var, Term>,
    defs: Vec<(Vec<Root>, Callee<'a>)>,
    work_allowed: usize,
    /// The first call that should have had a copy. After it, a conflict may be a false one.
    shared_for_want_of_work: Option<Span>,
}

/// What unification found.
struct Inferred<'w> {
    vars: &'w FxHashMap<Var, Sort>,
    defs: &'w [Sort],
    annotations: &'w FxHashMap<Var, Vec<(Written, Span)>>,
    projections: &'w FxHashMap<Span, Sort>,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub fn new(sorts: &'w mut Sorts<'a>, program: &'w Program<'a, Source>) -> Self {
        let Sorts { graph, vars, defs, table, annotations, projections } = sorts;
        Walk {
            program,
            network: Network::new(graph.session, table),
            graph,
            sorts: Inferred { vars, defs, annotations, projections },
            annotations: Annotations::default(),
            cases: Vec::new(),
            sources: FxHashMap::default(),
            messages: FxHashMap::default(),
            defs: program.defs.iter().map(|_| (Vec::new(), Callee::Shared)).collect(),
            work_allowed: WORK_FOR_ANY_PROGRAM,
            shared_for_want_of_work: None,
        }
    }

    pub fn errors(mut self) -> Vec<Diagnostic> {
        if let Err(place) = self.run() {
            return vec![too_large(place)];
        }
        if let Some(call) = self.shared_for_want_of_work.filter(|_| !self.network.conflicts.is_empty()) {
            return vec![too_large(call)];
        }
        Explainer { network: &self.network, annotations: &self.annotations.list, cases: &self.cases }.errors()
    }

    pub fn partner(mut self) -> Option<Partner<'w, 'a>> {
        let is_exact = self.run().is_ok() && self.shared_for_want_of_work.is_none();
        is_exact.then_some(Partner { network: self.network, messages: self.messages })
    }

    /// Makes and solves all flows. An error is the place where the work ran out.
    fn run(&mut self) -> Result<(), Span> {
        let program = self.program;
        self.sources.insert(Var::READLN, self.network.slot());
        self.messages = program.channels.iter().map(|&channel| (channel, self.new_channel(channel))).collect();
        for Group { defs, callers } in callees_first(program) {
            defs.iter().for_each(|&def| self.declare(def));
            defs.iter().for_each(|&def| self.define(def));
            if !self.network.solve(self.work_allowed) {
                return Err(program.defs[defs[0].index()].span);
            }
            // With a summary, an error in a library is shown at the program's call.
            for def in defs.iter().filter(|def| callers > 1 || program.defs[def.index()].imported) {
                self.defs[def.index()].1 = Callee::Solved;
            }
        }
        program.roots().for_each(|root| self.proc(root));
        if self.network.solve(self.work_allowed) { Ok(()) } else { Err(self.network.last_site) }
    }

    fn declare(&mut self, id: DefId) {
        let (def, sort) = (&self.program.defs[id.index()], self.sorts.defs[id.index()]);
        self.defs[id.index()].0 = match def.is_const {
            true => vec![(self.slot_unless_flat(Some(sort)), true, sort)],
            false => def
                .params
                .iter()
                .zip(self.graph.parts(sort))
                .map(|(&param, &sort)| (self.bind(param), false, sort))
                .collect(),
        };
    }

    fn define(&mut self, id: DefId) {
        let def = &self.program.defs[id.index()];
        self.proc(&def.body);
        if def.is_const
            && let Proc::Let(var, ..) = def.body
        {
            self.network.flow(self.sources[&var], self.defs[id.index()].0[0].0, def.span);
        }
    }

    /// The targets of a call's arguments, or the source of a constant.
    fn instance(&mut self, def: DefId, sites: &[Span]) -> Vec<Term> {
        let (roots, callee) = &mut self.defs[def.index()];
        if self.network.work < self.work_allowed / 2 {
            if let Callee::Solved = callee {
                self.network.solve(self.work_allowed);
                *callee = Callee::Summarised(Summary::of(&mut self.network, self.graph, roots));
            }
            if let Callee::Summarised(summary) = callee {
                return summary.instantiate(&mut self.network, sites);
            }
        }
        // Sharing is sound, and only refuses more: it is better than to run out of work.
        if !matches!(callee, Callee::Shared) {
            self.shared_for_want_of_work = self.shared_for_want_of_work.or(sites.first().copied());
        }
        roots.iter().map(|&(term, ..)| term).collect()
    }

    fn is_flat(&mut self, sort: Option<Sort>) -> bool {
        let shape = sort.map(|sort| self.graph.node(sort).shape);
        matches!(shape, Some(Shape::Known(Head::Int | Head::Bool | Head::String, _) | Shape::Unknown(Class::Ordered)))
    }

    fn slot_unless_flat(&mut self, sort: Option<Sort>) -> Term {
        if self.is_flat(sort) { Term::Flat } else { self.network.slot() }
    }

    /// Where the values for a variable go.
    fn bind(&mut self, var: Var) -> Term {
        let declared = self.sorts.annotations.get(&var).into_iter().flatten();
        let ends = Vec::from_iter(declared.map(|&(written, span)| {
            (self.annotations.add(&mut self.network, Annotation { var, written, span }), span)
        }));
        let [target, source] = match ends[..] {
            [] => [self.slot_unless_flat(self.sorts.vars.get(&var).copied()); 2],
            [(only, _)] => only,
            _ => {
                let [all_targets, all_sources] = [self.network.slot(), self.network.slot()];
                for ([target, source], span) in ends {
                    self.network.flow(all_targets, target, span);
                    self.network.flow(source, all_sources, span);
                }
                [all_targets, all_sources]
            }
        };
        self.sources.insert(var, source);
        target
    }

    fn assign(&mut self, var: Var, source: Term, site: Span) {
        if self.sorts.annotations.contains_key(&var) {
            let target = self.bind(var);
            self.network.flow(source, target, site);
        } else {
            self.sources.insert(var, source);
        }
    }

    /// Gives the slot of its messages.
    fn new_channel(&mut self, var: Var) -> Term {
        let (messages, span) = (self.network.slot(), self.network.session.binder(var));
        let channel =
            self.network.value(Kind::Channel, [(Step::Input, messages), (Step::Output, messages)], Origin::Code(span));
        self.assign(var, channel, span);
        messages
    }

    fn name(&mut self, Name { var, span }: Name) -> Term {
        let source = self.sources.get(&var).copied().unwrap_or(Term::Flat);
        if var != Var::READLN {
            return source;
        }
        // The outside world answers on the two channels of a request.
        let (network, origin) = (&mut self.network, Origin::Code(span));
        let (requests, answers) = (network.slot(), network.need(Step::Output, Term::Flat, origin));
        let world = network.tuple(&[answers, answers], false, origin);
        [world, source].into_iter().for_each(|target| network.flow(requests, target, span));
        network.value(Kind::Channel, [(Step::Input, source), (Step::Output, requests)], origin)
    }

    fn params(&mut self, params: &[Var], span: Span) -> Term {
        let targets = Vec::from_iter(params.iter().map(|&param| self.bind(param)));
        self.network.tuple(&targets, false, Origin::Code(span))
    }

    fn exprs(&mut self, exprs: &[Expr<'a, Source>]) -> Vec<Term> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn take_step(&mut self, source: Term, step: Step, part: Term, span: Span) {
        let use_ = self.network.need(step, part, Origin::Code(span));
        self.network.flow(source, use_, span);
    }

    fn pass(&mut self, subject: Name, step: Step, args: &[Expr<'a, Source>], span: Span) {
        let (source, args) = (self.name(subject), self.exprs(args));
        let message = self.network.tuple(&args, true, Origin::Code(span));
        self.take_step(source, step, message, span);
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) {
        self.work_allowed += WORK_PER_NODE;
        deep(|| match *proc {
            Proc::Nil => {}
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part)),
            Proc::Sum(branches) => {
                for branch in branches {
                    branch.guard.map(|guard| self.expr(guard));
                    match branch.action {
                        Action::Output(channel, args) => self.pass(channel, Step::Output, args, branch.span),
                        Action::Input(channel, params) => {
                            let (source, message) = (self.name(channel), self.params(params, branch.span));
                            self.take_step(source, Step::Input, message, branch.span);
                        }
                        Action::Tau => {}
                    }
                    self.proc(&branch.then);
                }
            }
            Proc::Bang(body) | Proc::Wall(_, body) => self.proc(body),
            Proc::New(channels, body) => {
                channels.iter().for_each(|&channel| _ = self.new_channel(channel));
                self.proc(body);
            }
            Proc::If(condition, yes, no) => {
                self.expr(condition);
                self.proc(yes);
                self.proc(no);
            }
            Proc::Let(var, value, body) => {
                let source = self.expr(value);
                self.assign(var, source, value.span);
                self.proc(body);
            }
            Proc::Case(case) => self.case(case),
            Proc::Call(def, args, _) => {
                let sites = Vec::from_iter(args.iter().map(|arg| arg.span));
                let sources = self.exprs(args);
                if sources.len() == self.defs[def.index()].0.len() {
                    for ((source, target), site) in sources.into_iter().zip(self.instance(def, &sites)).zip(sites) {
                        self.network.flow(source, target, site);
                    }
                }
            }
            Proc::Apply((), abstraction, args) => {
                let span = args.last().map_or(abstraction.span, |last| abstraction.span.to(last.span));
                self.pass(abstraction, Step::Call, args, span);
            }
            Proc::Serve(never, ..) => match never {},
        });
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Term {
        self.work_allowed += WORK_PER_NODE;
        let span = expr.span;
        deep(|| match expr.kind {
            ExprKind::Var(var) => self.name(Name { var, span }),
            ExprKind::Const(def) => self.instance(def, &[span]).first().copied().unwrap_or(Term::Flat),
            ExprKind::Abstraction((), code) => {
                let params = self.params(code.params, span);
                self.proc(&code.body);
                self.network.value(Kind::Code, [(Step::Call, params)], Origin::Code(span))
            }
            ExprKind::Data(op, operands) => {
                let operands = self.exprs(operands);
                self.data(op, &operands, span)
            }
            ExprKind::If([condition, yes, no]) => {
                let (_, branches, either) =
                    (self.expr(condition), [self.expr(yes), self.expr(no)], self.network.slot());
                branches.into_iter().for_each(|branch| self.network.flow(branch, either, span));
                either
            }
            ExprKind::Literal(_) => Term::Flat,
            ExprKind::Unary(_, operand) => self.flat([operand]),
            ExprKind::Binary(_, left, right) => self.flat([left, right]),
            ExprKind::Builtin(_, args) => self.flat(args),
        })
    }

    fn flat<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr<'a, Source>>) -> Term
    where
        'a: 'e,
    {
        operands.into_iter().for_each(|operand| _ = self.expr(operand));
        Term::Flat
    }
}

fn too_large(span: Span) -> Diagnostic {
    let hint = "many unlike values meet many uses; annotate the channels or parameters where they meet";
    Diagnostic::error(span, "the flow of values in this program is too large to check").hint(hint)
}
