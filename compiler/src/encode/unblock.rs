//! Blocking as match and mismatch: Vivas, "Dynamic Binding of Names in Calculi for Mobile Processes",
//! sections 3.2.5 and 4.2.
//!
//! A wall on `z` becomes a new channel `z'` that only the processes behind it know. Each prefix there
//! tests its channel against `z`, and is offered on `z'` too; or on `z'` alone, if the wall stops it.

use rustc_hash::FxHashMap;

use super::Translated;
use super::generated::Generated;
use crate::diagnostic::Diagnostic;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::recursion::Recursion;
use crate::term::rewrite::Rewrite;
use crate::term::walk::walk;
use crate::term::{
    Action, BinaryOp, Branch, Builder, DefId, Expr, ExprKind, Literal, Name, Pi, Polarity, Proc, Program, Source, Var,
    Wall, WallKind,
};

/// The printed clauses copy a prefix's continuation, which is exponential. One with more nodes than
/// this becomes a definition.
const MAX_COPIED_NODES: usize = 24;
/// The tests grow with the square of the number of ports around a prefix.
const MAX_NODES: usize = 5_000_000;

pub(super) fn translate<'a>(session: &'a Session, program: &Program<'a, Source>) -> Translated<'a> {
    let mut unblocker = Unblocker {
        build: Builder(session),
        source: program,
        recursion: Recursion::of(program),
        context: Context::default(),
        generated: Generated::after(session, program),
        walled_defs: FxHashMap::default(),
        nodes: 0,
        errors: Vec::new(),
    };
    let defs = program.def_ids().zip(&program.defs).map(|(id, def)| def.with_body(unblocker.body(id, Vec::new())));
    let defs = Vec::from_iter(defs);
    let unblocked = Program { defs, ..unblocker.program(&Program { defs: Vec::new(), ..program.clone() }) };
    if unblocker.errors.is_empty() {
        Ok(unblocker.generated.append_to(unblocked).into())
    } else {
        Err(unblocker.errors)
    }
}

/// One port of a wall: the thesis's `z` and `w`.
#[derive(Clone, Copy)]
struct Barrier {
    blocked: Var,
    inside: Var,
    polarity: Polarity,
}

/// Where the process being translated stands.
#[derive(Default)]
struct Context {
    /// Outermost first, with those of the callers.
    barriers: Vec<Barrier>,
    def: Option<DefId>,
    /// The innermost wall in the text of `def` or the root.
    wall: Option<Span>,
}

struct Unblocker<'a, 'p> {
    build: Builder<'a>,
    source: &'p Program<'a, Source>,
    recursion: Recursion,
    context: Context,
    generated: Generated<'a, Pi>,
    /// A copy of a definition for each row of barriers that it is called behind.
    walled_defs: FxHashMap<(DefId, Vec<Polarity>), DefId>,
    nodes: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Rewrite<'a> for Unblocker<'a, '_> {
    type From = Source;
    type To = Pi;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Pi> {
        let (build, walled) = (self.build, !self.context.barriers.is_empty());
        deep(|| match *proc {
            _ if self.nodes > MAX_NODES => Proc::Nil,
            Proc::Apply((), abstraction, _) => self.refuse(higher_order(abstraction.span, "an application")),
            Proc::Wall(wall, _) if wall.kind == WallKind::Filter => self.refuse(filter(wall.span)),
            Proc::Wall(wall, body) => self.wall(wall, body),
            Proc::Sum(branches) if walled => build.sum(branches.iter().flat_map(|branch| self.offers(branch))),
            Proc::Call(def, args, span) if walled => self.walled_call(def, args, span),
            _ => self.descend(proc),
        })
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Pi> {
        if let ExprKind::Abstraction(..) = expr.kind {
            self.refuse(higher_order(expr.span, "an abstraction"));
            return Expr::literal(Literal::Bool(false));
        }
        self.descend_expr(expr)
    }
}

impl<'a> Unblocker<'a, '_> {
    fn refuse(&mut self, error: Diagnostic) -> Proc<'a, Pi> {
        self.errors.push(error);
        Proc::Nil
    }

    /// Counts `proc` towards the limit, and tells whether there is room for more.
    fn has_room_after(&mut self, proc: &Proc<Pi>, span: Span) -> bool {
        let before = self.nodes;
        self.nodes += size(proc);
        if before <= MAX_NODES && self.nodes > MAX_NODES {
            let error = Diagnostic::error(span, format!("the `unblock` translation has over {MAX_NODES} nodes"));
            self.refuse(error.hint("each prefix is tested against every port around it; use fewer walls"));
        }
        self.nodes <= MAX_NODES
    }

    fn body(&mut self, def: DefId, barriers: Vec<Barrier>) -> Proc<'a, Pi> {
        let outer = std::mem::replace(&mut self.context, Context { barriers, def: Some(def), wall: None });
        let body = self.proc(&self.source.defs[def.index()].body);
        self.context = outer;
        body
    }

    fn barrier(&self, blocked: Var, polarity: Polarity) -> Barrier {
        let session = self.build.0;
        Barrier { blocked, inside: session.fresh(&format!("{}'", session.name(blocked))), polarity }
    }

    /// `T(P \ z) = new w. T_wz(P)`
    fn wall(&mut self, wall: &Wall, body: &Proc<'a, Source>) -> Proc<'a, Pi> {
        let (count, outer_wall) = (self.context.barriers.len(), self.context.wall);
        for &(port, polarity) in wall.ports.iter().rev() {
            self.context.barriers.push(self.barrier(port.var, polarity));
            self.context.wall = Some(wall.span);
        }
        let body = self.proc(body);
        self.context.wall = outer_wall;
        self.build.restrict(self.context.barriers.drain(count..).rev().map(|barrier| barrier.inside), body)
    }

    /// `T_wz(x!(y).P) = [x = z] w!(y).T_wz(P) + [x != z] x!(y).T_wz(P)`, for each barrier from the
    /// inside out. A barrier that lets the prefix pass leaves out the mismatch.
    fn offers(&mut self, branch: &Branch<'a, Source>) -> Vec<Branch<'a, Pi>> {
        let build = self.build;
        let mut outward = self.branch_then(branch, Self::proc);
        let (subject, stops): (Name, fn(Polarity) -> bool) = match outward.action {
            Action::Output(subject, _) => (subject, Polarity::has_output),
            Action::Input(subject, _) => (subject, Polarity::has_input),
            Action::Tau => return vec![outward],
        };
        outward.then = self.shared(outward.then);

        let mut offers = Vec::new();
        for index in (0..self.context.barriers.len()).rev() {
            let Barrier { blocked, inside, polarity } = self.context.barriers[index];
            let reached = outward.guard;
            let and_test = |op| {
                let test = build.binary(op, subject, blocked);
                Some(build.0.alloc(reached.map_or(test, |&reached| build.binary(BinaryOp::And, reached, test))))
            };
            let action = on_channel(outward.action, Name { var: inside, ..subject });
            let offer = Branch { guard: and_test(BinaryOp::Equal), action, ..outward };
            if !self.has_room_after(&build.sum([offer]), branch.span) {
                break;
            }
            offers.push(offer);
            if stops(polarity) {
                outward.guard = and_test(BinaryOp::NotEqual);
            }
        }
        offers.push(outward);
        offers
    }

    /// `then` if it is small, and otherwise a call that does the same.
    fn shared(&mut self, then: Proc<'a, Pi>) -> Proc<'a, Pi> {
        if matches!(then, Proc::Call(..)) || size(&then) <= MAX_COPIED_NODES {
            return then;
        }
        let id = self.generated.declare("$Then", "What follows one prefix, on whichever channel it is taken.");
        let captures = self.generated.captures(&then);
        self.generated.define(id, captures.iter().copied(), then);
        self.build.call(id, captures)
    }

    /// The callee's prefixes stand behind the same walls, so it is given each `z` and `w`.
    fn walled_call(&mut self, def: DefId, args: &[Expr<'a, Source>], span: Span) -> Proc<'a, Pi> {
        if let (Some(caller), Some(wall)) = (self.context.def, self.context.wall)
            && self.recursion.joins(caller, def)
        {
            return self.refuse(recursion(span, wall, self.build.0.text(self.source.defs[caller.index()].name)));
        }
        let args = self.exprs(args).iter().copied().chain(channels(&self.context.barriers).map(Expr::from));
        let args = self.build.exprs(args);
        if !self.has_room_after(&Proc::Call(def, args, span), span) {
            return Proc::Nil;
        }
        Proc::Call(self.walled_def(def, span), args, span)
    }

    fn walled_def(&mut self, def: DefId, call: Span) -> DefId {
        let polarities = Vec::from_iter(self.context.barriers.iter().map(|barrier| barrier.polarity));
        let key = (def, polarities);
        if let Some(&known) = self.walled_defs.get(&key) {
            return known;
        }
        let (session, original) = (self.build.0, self.source.defs[def.index()]);
        let ports = key.1.iter().zip(1..).map(|(&polarity, n)| self.barrier(session.fresh(&format!("z{n}")), polarity));
        let barriers = Vec::from_iter(ports);
        let spell = |barrier: &Barrier| format!("{}{}", session.name(barrier.blocked), barrier.polarity.spelling());
        let (name, ports) = (session.text(original.name), Vec::from_iter(barriers.iter().map(spell)).join(", "));
        let id = self.generated.declare(
            &format!("$Walled_{}", name.trim_start_matches('$')),
            &format!("{name} behind walls on {ports}, outermost first."),
        );
        self.walled_defs.insert(key, id);
        let params = Vec::from_iter(original.params.iter().copied().chain(channels(&barriers)));
        let body = self.body(def, barriers);
        self.has_room_after(&body, call);
        self.generated.define(id, params, body);
        id
    }
}

fn channels(barriers: &[Barrier]) -> impl Iterator<Item = Var> {
    barriers.iter().flat_map(|barrier| [barrier.blocked, barrier.inside])
}

fn on_channel(action: Action<Pi>, channel: Name) -> Action<Pi> {
    match action {
        Action::Output(_, args) => Action::Output(channel, args),
        Action::Input(_, params) => Action::Input(channel, params),
        Action::Tau => Action::Tau,
    }
}

fn size(proc: &Proc<Pi>) -> usize {
    let mut nodes = 0;
    walk(proc, &mut |_| nodes += 1);
    nodes
}

fn higher_order(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, "the `unblock` encoding takes only first-order programs")
        .label(format!("this is {what}"))
        .hint("it rewrites the prefixes behind each wall, and those of received code are not known until it arrives")
}

fn filter(span: Span) -> Diagnostic {
    Diagnostic::error(span, "the `unblock` encoding cannot remove a filter")
        .label("this stops every channel that it does not list")
        .hint("each stopped channel needs a new name of its own, and a filter stops infinitely many; block with `\\`")
}

fn recursion(call: Span, wall: Span, caller: &str) -> Diagnostic {
    Diagnostic::error(call, "the `unblock` encoding cannot follow recursion through a wall")
        .label(format!("this call leads back to `{caller}`"))
        .related(wall, "so each round adds this wall again")
        .hint("a prefix has one test for each wall around it, so they must be bounded; put the wall around the first call")
}
