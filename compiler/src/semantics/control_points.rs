//! Control points: the places in the text where a process can rest, and the variables that it needs to go on.
//!
//! Points that are the same up to the names of their variables form a class. States are made of classes, so
//! a process is one state wherever it was written.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::rounds::{self, Rest};
use super::usage::{self, Usage, Usages};
use crate::session::{Catalogue, Symbol, deep};
use crate::source::{Dialect, Span};
use crate::term::recursion::Recursion;
use crate::term::walk::callees;
use crate::term::{
    Action, BinaryOp, Branch, Builtin, Calculus, Code, Constructor, DataOp, DefId, Expr, ExprKind, Field, Literal,
    Polarity, Proc, Program, UnaryOp, Var, WallKind,
};

/// Free variables, summed over all points. Their number can be quadratic in the text.
const MAX_CAPTURES: usize = 60_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PointId(pub u32);

#[derive(Clone, Copy)]
pub enum Body<'a, C: Calculus> {
    Sum(&'a [Branch<'a, C>]),
    Code(&'a Code<'a, C>),
    /// What stands under a `!`.
    Replicated(&'a Proc<'a, C>),
}

impl<C: Calculus> Body<'_, C> {
    /// Terms live in an arena, so an address names a node.
    fn key(self) -> (usize, usize) {
        match self {
            Body::Sum(branches) => (branches.as_ptr().addr(), branches.len() + 1),
            Body::Code(code) => (std::ptr::from_ref(code).addr(), 0),
            Body::Replicated(proc) => (std::ptr::from_ref(proc).addr(), 1),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Capture {
    pub var: Var,
    /// By the prefixes of a sum, as their channel.
    now: Usage,
    pub later: Usage,
}

pub struct Point<'a, C: Calculus> {
    pub body: Body<'a, C>,
    pub captures: Box<[Capture]>,
    /// The first point that is the same up to the names of its variables.
    pub class: PointId,
    /// It is the presumed reader of a served channel.
    pub serves: bool,
    /// The definition in which it stands.
    pub owner: Option<DefId>,
    /// It is a sum that a recursive definition reaches before any prefix.
    pub starts_round: bool,
}

pub struct ControlPoints<'a, C: Calculus> {
    session: &'a Catalogue,
    points: Vec<Point<'a, C>>,
    ids: FxHashMap<(usize, usize), PointId>,
    classes: FxHashMap<Vec<Token>, PointId>,
    pub globals: FxHashSet<Var>,
    params: Vec<&'a [Var]>,
    pub usages: Usages,
    /// The `new`s, by their bodies, that make a served channel.
    served: FxHashSet<(usize, Var)>,
    pub recursion: Recursion,
    pub unguarded_recursion: Recursion,
    /// The sums that start a round, by their keys.
    round_starts: FxHashSet<(usize, usize)>,
    /// Whether [`Rest::Strict`] makes a difference.
    pub has_one_offs: bool,
    rest: Rest,
    owner: Option<DefId>,
    captures: usize,
    walls: usize,
    pub var_count: usize,
    pub administrative: FxHashSet<Var>,
}

/// A piece of a [`Fingerprint`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Token {
    Node(&'static str, usize),
    Local(u32),
    Global(Var),
    Point(PointId),
    Call(DefId),
    Wall(WallKind),
    Port(Polarity),
    Int(i64),
    Bool(bool),
    String(Symbol),
    Unary(UnaryOp),
    Binary(BinaryOp),
    Builtin(Builtin),
    Constructor(Constructor),
    Field(Field),
    /// Keeps apart the places that an error can name.
    Place(Span),
}

/// A term, spelled out as far as the points inside it. Equal fingerprints mean equal behaviour.
#[derive(Default)]
struct Fingerprint {
    tokens: Vec<Token>,
    /// In order of first occurrence; `None` for a bound variable.
    vars: IndexMap<Var, Option<Capture>, FxBuildHasher>,
    /// Administrative channels without a reader so far, each with the stretch that made it. A *stretch* is a
    /// part of the term that comes to the top all at once: no prefix, condition or wall divides it.
    unserved: FxHashMap<Var, usize>,
    stretches: usize,
}

impl<'a, C: Calculus> ControlPoints<'a, C> {
    /// The points of `roots` and of all that they call.
    pub fn new(session: &'a Catalogue, program: &Program<'a, C>, roots: &[Proc<'a, C>], rest: Rest) -> Self {
        let reached = program.reachable(roots.iter().flat_map(callees));
        let ids = Vec::from_iter(program.def_ids().filter(|id| reached[id.index()]));
        let (defs, recursion) =
            (Vec::from_iter(ids.iter().map(|id| &program.defs[id.index()])), Recursion::of(program));
        let bodies = Vec::from_iter(defs.iter().map(|def| def.body).chain(roots.iter().copied()));
        let globals = FxHashSet::from_iter(Var::WORLD.iter().map(|(var, _)| var).chain(&program.channels).copied());
        let mut round_starts = rounds::starts(program, &ids, &recursion);
        let has_one_offs = round_starts.iter().any(|branches| rounds::is_one_off(branches));
        round_starts.retain(|branches| rest != Rest::Strict || !rounds::is_one_off(branches));
        let mut points = ControlPoints {
            session,
            points: Vec::new(),
            ids: FxHashMap::default(),
            classes: FxHashMap::default(),
            var_count: globals.iter().map(|var| var.index() + 1).max().unwrap_or(0),
            globals,
            params: program.defs.iter().map(|def| def.params).collect(),
            usages: Usages::new(&program.defs, &bodies),
            served: FxHashSet::default(),
            round_starts: round_starts.into_iter().map(|branches| Body::Sum(branches).key()).collect(),
            has_one_offs,
            recursion,
            unguarded_recursion: Recursion::unguarded(program),
            rest,
            owner: None,
            captures: 0,
            walls: 0,
            administrative: FxHashSet::default(),
        };
        for (index, body) in bodies.iter().enumerate() {
            let mut fingerprint = Fingerprint::default();
            points.owner = ids.get(index).copied();
            points.bind(&mut fingerprint, defs.get(index).map_or(&[], |def| def.params));
            points.proc(&mut fingerprint, body, 0);
        }
        points.classes = FxHashMap::default();
        points
    }

    /// The points and walls in the text.
    pub fn count(&self) -> usize {
        self.points.len() + self.walls
    }

    /// If so, the points lack their captures and must not be used.
    pub fn overflowed(&self) -> bool {
        self.captures > MAX_CAPTURES
    }

    pub fn id(&self, body: Body<'a, C>) -> PointId {
        self.ids[&body.key()]
    }

    pub fn is_served(&self, scope: &Proc<C>, var: Var) -> bool {
        self.served.contains(&(std::ptr::from_ref(scope).addr(), var))
    }

    fn point(&mut self, outer: &mut Fingerprint, body: Body<'a, C>, serves: bool) {
        let id = match self.ids.get(&body.key()) {
            // A node that is shared might be a server in one place only.
            Some(&id) => {
                self.points[id.0 as usize].serves = false;
                id
            }
            None => self.add(body, serves),
        };
        outer.tokens.push(Token::Point(self[id].class));
        self.captures += self[id].captures.len();
        if !self.overflowed() {
            for &Capture { var, now, later } in &self[id].captures {
                self.mention(outer, var, Usage::NONE, now | later);
            }
        }
    }

    fn add(&mut self, body: Body<'a, C>, serves: bool) -> PointId {
        let (mut fingerprint, starts_round) = (Fingerprint::default(), self.round_starts.contains(&body.key()));
        fingerprint.tokens.extend((starts_round && self.rest != Rest::Untold).then_some(Token::Node("round", 0)));
        match body {
            Body::Sum(branches) => {
                fingerprint.tokens.push(Token::Node(if serves { "server" } else { "sum" }, branches.len()));
                branches.iter().for_each(|branch| self.branch(&mut fingerprint, branches, branch));
            }
            Body::Code(code) => {
                // A closure holds its point, and a trace shows that point's names and places.
                fingerprint.tokens.push(Token::Node("code", body.key().0));
                self.bind(&mut fingerprint, code.params);
                self.proc(&mut fingerprint, &code.body, 0);
            }
            Body::Replicated(proc) => {
                fingerprint.tokens.push(Token::Node("!", 0));
                self.proc(&mut fingerprint, proc, 0);
            }
        }
        let id = PointId(self.points.len() as u32);
        let class = *self.classes.entry(fingerprint.tokens).or_insert(id);
        let captures = fingerprint.vars.into_values().flatten().collect();
        self.points.push(Point { body, captures, class, serves, owner: self.owner, starts_round });
        self.ids.insert(body.key(), id);
        id
    }

    fn branch(&mut self, fingerprint: &mut Fingerprint, branches: &[Branch<'a, C>], branch: &Branch<'a, C>) {
        if let Some(guard) = branch.guard {
            fingerprint.tokens.push(Token::Node("guard", 0));
            self.expr(fingerprint, guard, Usage::NONE);
        }
        let now = usage::of_prefix(branches, branch);
        match branch.action {
            Action::Output(channel, args) => {
                fingerprint.tokens.push(Token::Node("output", args.len()));
                self.mention(fingerprint, channel.var, now, Usage::NONE);
                args.iter().for_each(|arg| self.expr(fingerprint, arg, Usage::ANY));
            }
            Action::Input(channel, params) => {
                fingerprint.tokens.push(Token::Node("input", 0));
                self.mention(fingerprint, channel.var, now, Usage::NONE);
                self.bind(fingerprint, params);
            }
            Action::Tau => fingerprint.tokens.push(Token::Node("tau", 0)),
        }
        self.apart(fingerprint, &branch.then);
    }

    /// A process that begins a new stretch.
    fn apart(&mut self, fingerprint: &mut Fingerprint, proc: &Proc<'a, C>) {
        fingerprint.stretches += 1;
        self.proc(fingerprint, proc, fingerprint.stretches);
    }

    fn proc(&mut self, fingerprint: &mut Fingerprint, proc: &Proc<'a, C>, stretch: usize) {
        deep(|| match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => fingerprint.tokens.push(Token::Node("0", 0)),
            Proc::Par(parts) => {
                fingerprint.tokens.push(Token::Node("|", parts.len()));
                parts.iter().for_each(|part| self.proc(fingerprint, part, stretch));
            }
            Proc::Sum(branches) => self.point(fingerprint, Body::Sum(branches), false),
            Proc::Bang(&Proc::Sum(branches)) => {
                let serves = matches!(branches, [Branch { guard: None, action: Action::Input(channel, _), .. }]
                    if fingerprint.unserved.get(&channel.var) == Some(&stretch)
                        && fingerprint.unserved.remove(&channel.var).is_some());
                fingerprint.tokens.push(Token::Node("!", 1));
                self.point(fingerprint, Body::Sum(branches), serves);
            }
            Proc::Bang(body) => self.point(fingerprint, Body::Replicated(body), false),
            Proc::New(vars, body) => self.restriction(fingerprint, vars, body, stretch),
            Proc::If(condition, yes, no) => {
                fingerprint.tokens.push(Token::Node("if", 0));
                self.expr(fingerprint, condition, Usage::NONE);
                self.apart(fingerprint, yes);
                self.apart(fingerprint, no);
            }
            Proc::Let(var, value, body) => {
                fingerprint.tokens.push(Token::Node("let", 0));
                self.expr(fingerprint, value, self.usages.of(var));
                self.bind(fingerprint, &[var]);
                self.proc(fingerprint, body, stretch);
            }
            Proc::Call(def, args, _) => {
                fingerprint.tokens.push(Token::Call(def));
                for (arg, &param) in args.iter().zip(self.params[def.index()]) {
                    self.expr(fingerprint, arg, self.usages.of(param));
                }
            }
            Proc::Wall(wall, body) => {
                self.walls += 1;
                fingerprint.tokens.push(Token::Wall(wall.kind));
                for &(port, polarity) in wall.ports {
                    fingerprint.tokens.push(Token::Port(polarity));
                    self.mention(fingerprint, port.var, Usage::NONE, Usage::PARTICULAR);
                }
                self.apart(fingerprint, body);
            }
            Proc::Apply(_, abstraction, args) => {
                fingerprint.tokens.push(Token::Node("apply", args.len()));
                self.mention(fingerprint, abstraction.var, Usage::NONE, Usage::NONE);
                args.iter().for_each(|arg| self.expr(fingerprint, arg, Usage::ANY));
            }
            Proc::Serve(_, var, code, scope) => {
                fingerprint.tokens.push(Token::Node("serve", 0));
                self.point(fingerprint, Body::Code(code), false);
                self.bind(fingerprint, &[var]);
                self.proc(fingerprint, scope, stretch);
            }
        });
    }

    fn restriction(&mut self, fingerprint: &mut Fingerprint, vars: &[Var], body: &Proc<'a, C>, stretch: usize) {
        let session = self.session;
        let administrative = || vars.iter().copied().enumerate().filter(|&(_, var)| session.is_administrative(var));
        fingerprint.tokens.push(Token::Node("new", 0));
        self.bind(fingerprint, vars);
        for (position, var) in administrative() {
            self.administrative.insert(var);
            fingerprint.unserved.insert(var, stretch);
            fingerprint.tokens.push(Token::Node("$", position));
        }
        self.proc(fingerprint, body, stretch);
        for (_, var) in administrative() {
            if fingerprint.unserved.remove(&var).is_none() {
                self.served.insert((std::ptr::from_ref(body).addr(), var));
            }
        }
    }

    /// `usage` is what becomes of the expression's value.
    fn expr(&mut self, fingerprint: &mut Fingerprint, expr: &Expr<'a, C>, usage: Usage) {
        fingerprint.tokens.extend(self.may_be_blamed(expr).then_some(Token::Place(expr.span)));
        deep(|| match expr.kind {
            ExprKind::Literal(Literal::Int(value)) => fingerprint.tokens.push(Token::Int(value)),
            ExprKind::Literal(Literal::Bool(value)) => fingerprint.tokens.push(Token::Bool(value)),
            ExprKind::Literal(Literal::String(value)) => fingerprint.tokens.push(Token::String(value)),
            ExprKind::Var(var) => self.mention(fingerprint, var, Usage::NONE, usage),
            ExprKind::Unary(op, operand) => {
                fingerprint.tokens.push(Token::Unary(op));
                self.expr(fingerprint, operand, Usage::NONE);
            }
            ExprKind::Binary(op, left, right) => {
                fingerprint.tokens.push(Token::Binary(op));
                self.expr(fingerprint, left, Usage::PARTICULAR);
                self.expr(fingerprint, right, Usage::PARTICULAR);
            }
            ExprKind::Builtin(builtin, args) => {
                fingerprint.tokens.push(Token::Builtin(builtin));
                args.iter().for_each(|arg| self.expr(fingerprint, arg, Usage::NONE));
            }
            ExprKind::Abstraction(_, code) => self.point(fingerprint, Body::Code(code), false),
            ExprKind::Data(op, operands) => {
                spell_operation(op, operands.len(), &mut fingerprint.tokens);
                operands.iter().for_each(|operand| self.expr(fingerprint, operand, usage::of_operand(op)));
            }
            ExprKind::If([condition, arms @ ..]) => {
                fingerprint.tokens.push(Token::Node("if", 1));
                self.expr(fingerprint, condition, Usage::NONE);
                arms.iter().for_each(|arm| self.expr(fingerprint, arm, usage));
            }
            ExprKind::Const(_) => unreachable!("`desugar` writes out each constant"),
        });
    }

    /// Whether a run-time error can name the place of this very expression.
    fn may_be_blamed(&self, expr: &Expr<'a, C>) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
        match expr.kind {
            ExprKind::Unary(UnaryOp::Negate, _)
            | ExprKind::Binary(Add | Subtract | Multiply | Divide | Remainder, ..)
            | ExprKind::Builtin(Builtin::Int | Builtin::Arg | Builtin::Ord | Builtin::Chr | Builtin::Unmatched, _) => {
                true
            }
            ExprKind::Data(DataOp::Project(_) | DataOp::Part(_), _) => {
                expr.span != Span::NOWHERE && self.session.file(expr.span.file).dialect == Dialect::FirstOrder
            }
            _ => false,
        }
    }

    fn bind(&mut self, fingerprint: &mut Fingerprint, vars: &[Var]) {
        fingerprint.tokens.push(Token::Node("bind", vars.len()));
        for &var in vars {
            self.var_count = self.var_count.max(var.index() + 1);
            fingerprint.tokens.push(Token::Local(fingerprint.vars.insert_full(var, None).0 as u32));
        }
    }

    fn mention(&self, fingerprint: &mut Fingerprint, var: Var, now: Usage, later: Usage) {
        if self.globals.contains(&var) {
            return fingerprint.tokens.push(Token::Global(var));
        }
        let entry = fingerprint.vars.entry(var);
        fingerprint.tokens.push(Token::Local(entry.index() as u32));
        if let Some(capture) = entry.or_insert(Some(Capture { var, now, later })) {
            capture.now |= now;
            capture.later |= later;
        }
    }
}

fn spell_operation(op: DataOp, operands: usize, tokens: &mut Vec<Token>) {
    match op {
        DataOp::Make(constructor) => tokens.extend([Token::Node("make", operands), Token::Constructor(constructor)]),
        DataOp::List { has_rest } => tokens.push(Token::Node(if has_rest { "[..]" } else { "[]" }, operands)),
        DataOp::Form(fields) => {
            tokens.push(Token::Node("form", operands));
            tokens.extend(fields.iter().copied().map(Token::Field));
        }
        DataOp::Project(label) => tokens.extend([Token::Node("project", 0), Token::Field(Field::Label(label))]),
        DataOp::Is(constructor, arity) => tokens.extend([Token::Node("is", arity), Token::Constructor(constructor)]),
        DataOp::Part(position) => tokens.push(Token::Node("part", position)),
    }
}

impl<'a, C: Calculus> std::ops::Index<PointId> for ControlPoints<'a, C> {
    type Output = Point<'a, C>;

    fn index(&self, id: PointId) -> &Point<'a, C> {
        &self.points[id.0 as usize]
    }
}
