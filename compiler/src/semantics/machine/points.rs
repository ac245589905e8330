//! Numbers the places where a process can rest, and finds what each needs to go on.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::usage::{self, Usages};
use super::value::Usage;
use crate::session::{Session, Symbol, deep};
use crate::source::Span;
use crate::term::walk::callees;
use crate::term::{
    Action, BinaryOp, Branch, Builtin, Calculus, Code, DefId, Expr, ExprKind, Literal, Polarity, Proc, Program,
    UnaryOp, Var, WallKind,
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
    pub owner: Option<Symbol>,
}

pub struct Points<'a, C: Calculus> {
    session: &'a Session,
    points: Vec<Point<'a, C>>,
    ids: FxHashMap<(usize, usize), PointId>,
    classes: FxHashMap<Vec<Token>, PointId>,
    globals: FxHashSet<Var>,
    params: Vec<&'a [Var]>,
    pub usages: Usages,
    /// The `new`s, by their bodies, that make a served channel.
    served: FxHashSet<(usize, Var)>,
    owner: Option<Symbol>,
    captures: usize,
    walls: usize,
    pub var_count: usize,
    pub administrative: FxHashSet<Var>,
}

/// A term, spelled out as far as the points inside it. Equal spellings mean equal behaviour.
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
    /// Keeps apart the places that an error can name.
    Place(Span),
}

#[derive(Default)]
struct Spelling {
    tokens: Vec<Token>,
    /// In order of first occurrence; `None` for a bound variable.
    vars: IndexMap<Var, Option<Capture>, FxBuildHasher>,
    /// Administrative channels without a reader so far, each with the stretch of `|` and `new`
    /// that made it.
    unserved: FxHashMap<Var, usize>,
    stretches: usize,
}

impl<'a, C: Calculus> Points<'a, C> {
    /// The points of `roots` and of all that they call.
    pub fn new(session: &'a Session, program: &Program<'a, C>, roots: &[Proc<'a, C>]) -> Self {
        let reached = program.reachable(roots.iter().flat_map(callees));
        let defs = Vec::from_iter(program.defs.iter().zip(reached).filter_map(|(def, used)| used.then_some(def)));
        let bodies = Vec::from_iter(defs.iter().map(|def| def.body).chain(roots.iter().copied()));
        let globals = FxHashSet::from_iter(Var::WORLD.iter().map(|(var, _)| var).chain(&program.channels).copied());
        let mut points = Points {
            session,
            points: Vec::new(),
            ids: FxHashMap::default(),
            classes: FxHashMap::default(),
            var_count: globals.iter().map(|var| var.index() + 1).max().unwrap_or(0),
            globals,
            params: program.defs.iter().map(|def| def.params).collect(),
            usages: Usages::new(&program.defs, &bodies),
            served: FxHashSet::default(),
            owner: None,
            captures: 0,
            walls: 0,
            administrative: FxHashSet::default(),
        };
        for (index, body) in bodies.iter().enumerate() {
            let mut spelling = Spelling::default();
            points.owner = defs.get(index).map(|def| def.name);
            points.bind(&mut spelling, defs.get(index).map_or(&[], |def| def.params));
            points.proc(&mut spelling, body, 0);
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

    fn point(&mut self, outer: &mut Spelling, body: Body<'a, C>, serves: bool) {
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
        let mut spelling = Spelling::default();
        match body {
            Body::Sum(branches) => {
                spelling.tokens.push(Token::Node(if serves { "server" } else { "sum" }, branches.len()));
                branches.iter().for_each(|branch| self.branch(&mut spelling, branches, branch));
            }
            Body::Code(code) => {
                // A closure holds its point, and a trace shows that point's names and places.
                spelling.tokens.push(Token::Node("code", body.key().0));
                self.bind(&mut spelling, code.params);
                self.proc(&mut spelling, &code.body, 0);
            }
            Body::Replicated(proc) => {
                spelling.tokens.push(Token::Node("!", 0));
                self.proc(&mut spelling, proc, 0);
            }
        }
        let id = PointId(self.points.len() as u32);
        let class = *self.classes.entry(spelling.tokens).or_insert(id);
        let captures = spelling.vars.into_values().flatten().collect();
        self.points.push(Point { body, captures, class, serves, owner: self.owner });
        self.ids.insert(body.key(), id);
        id
    }

    fn branch(&mut self, spelling: &mut Spelling, branches: &[Branch<'a, C>], branch: &Branch<'a, C>) {
        if let Some(guard) = branch.guard {
            spelling.tokens.push(Token::Node("guard", 0));
            self.expr(spelling, guard, Usage::NONE);
        }
        let now = usage::of_prefix(branches, branch);
        match branch.action {
            Action::Output(channel, args) => {
                spelling.tokens.push(Token::Node("output", args.len()));
                self.mention(spelling, channel.var, now, Usage::NONE);
                args.iter().for_each(|arg| self.expr(spelling, arg, Usage::ANY));
            }
            Action::Input(channel, params) => {
                spelling.tokens.push(Token::Node("input", 0));
                self.mention(spelling, channel.var, now, Usage::NONE);
                self.bind(spelling, params);
            }
            Action::Tau => spelling.tokens.push(Token::Node("tau", 0)),
        }
        self.apart(spelling, &branch.then);
    }

    /// A process that begins a new stretch.
    fn apart(&mut self, spelling: &mut Spelling, proc: &Proc<'a, C>) {
        spelling.stretches += 1;
        self.proc(spelling, proc, spelling.stretches);
    }

    fn proc(&mut self, spelling: &mut Spelling, proc: &Proc<'a, C>, stretch: usize) {
        deep(|| match *proc {
            Proc::Nil => spelling.tokens.push(Token::Node("0", 0)),
            Proc::Par(parts) => {
                spelling.tokens.push(Token::Node("|", parts.len()));
                parts.iter().for_each(|part| self.proc(spelling, part, stretch));
            }
            Proc::Sum(branches) => self.point(spelling, Body::Sum(branches), false),
            Proc::Bang(&Proc::Sum(branches)) => {
                let serves = matches!(branches, [Branch { guard: None, action: Action::Input(channel, _), .. }]
                    if spelling.unserved.get(&channel.var) == Some(&stretch)
                        && spelling.unserved.remove(&channel.var).is_some());
                spelling.tokens.push(Token::Node("!", 1));
                self.point(spelling, Body::Sum(branches), serves);
            }
            Proc::Bang(body) => self.point(spelling, Body::Replicated(body), false),
            Proc::New(vars, body) => self.restriction(spelling, vars, body, stretch),
            Proc::If(condition, yes, no) => {
                spelling.tokens.push(Token::Node("if", 0));
                self.expr(spelling, condition, Usage::NONE);
                self.apart(spelling, yes);
                self.apart(spelling, no);
            }
            Proc::Let(var, value, body) => {
                spelling.tokens.push(Token::Node("let", 0));
                self.expr(spelling, value, self.usages.of(var));
                self.bind(spelling, &[var]);
                self.proc(spelling, body, stretch);
            }
            Proc::Call(def, args, _) => {
                spelling.tokens.push(Token::Call(def));
                for (arg, &param) in args.iter().zip(self.params[def.index()]) {
                    self.expr(spelling, arg, self.usages.of(param));
                }
            }
            Proc::Wall(wall, body) => {
                self.walls += 1;
                spelling.tokens.push(Token::Wall(wall.kind));
                for &(port, polarity) in wall.ports {
                    spelling.tokens.push(Token::Port(polarity));
                    self.mention(spelling, port.var, Usage::NONE, Usage::PARTICULAR);
                }
                self.apart(spelling, body);
            }
            Proc::Apply(_, abstraction, args) => {
                spelling.tokens.push(Token::Node("apply", args.len()));
                self.mention(spelling, abstraction.var, Usage::NONE, Usage::NONE);
                args.iter().for_each(|arg| self.expr(spelling, arg, Usage::ANY));
            }
            Proc::Serve(_, var, code, scope) => {
                spelling.tokens.push(Token::Node("serve", 0));
                self.point(spelling, Body::Code(code), false);
                self.bind(spelling, &[var]);
                self.proc(spelling, scope, stretch);
            }
        });
    }

    fn restriction(&mut self, spelling: &mut Spelling, vars: &[Var], body: &Proc<'a, C>, stretch: usize) {
        let session = self.session;
        let administrative = || vars.iter().copied().enumerate().filter(|&(_, var)| session.is_administrative(var));
        spelling.tokens.push(Token::Node("new", 0));
        self.bind(spelling, vars);
        for (position, var) in administrative() {
            self.administrative.insert(var);
            spelling.unserved.insert(var, stretch);
            spelling.tokens.push(Token::Node("$", position));
        }
        self.proc(spelling, body, stretch);
        for (_, var) in administrative() {
            if spelling.unserved.remove(&var).is_none() {
                self.served.insert((std::ptr::from_ref(body).addr(), var));
            }
        }
    }

    /// `usage` is what becomes of the expression's value.
    fn expr(&mut self, spelling: &mut Spelling, expr: &Expr<'a, C>, usage: Usage) {
        use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
        if let ExprKind::Unary(UnaryOp::Negate, _)
        | ExprKind::Binary(Add | Subtract | Multiply | Divide | Remainder, ..)
        | ExprKind::Builtin(Builtin::Int | Builtin::Arg, _) = expr.kind
        {
            spelling.tokens.push(Token::Place(expr.span));
        }
        deep(|| match expr.kind {
            ExprKind::Literal(Literal::Int(value)) => spelling.tokens.push(Token::Int(value)),
            ExprKind::Literal(Literal::Bool(value)) => spelling.tokens.push(Token::Bool(value)),
            ExprKind::Literal(Literal::String(value)) => spelling.tokens.push(Token::String(value)),
            ExprKind::Var(var) => self.mention(spelling, var, Usage::NONE, usage),
            ExprKind::Unary(op, operand) => {
                spelling.tokens.push(Token::Unary(op));
                self.expr(spelling, operand, Usage::NONE);
            }
            ExprKind::Binary(op, left, right) => {
                spelling.tokens.push(Token::Binary(op));
                self.expr(spelling, left, Usage::PARTICULAR);
                self.expr(spelling, right, Usage::PARTICULAR);
            }
            ExprKind::Builtin(builtin, args) => {
                spelling.tokens.push(Token::Builtin(builtin));
                args.iter().for_each(|arg| self.expr(spelling, arg, Usage::NONE));
            }
            ExprKind::Abstraction(_, code) => self.point(spelling, Body::Code(code), false),
        });
    }

    fn bind(&mut self, spelling: &mut Spelling, vars: &[Var]) {
        spelling.tokens.push(Token::Node("bind", vars.len()));
        for &var in vars {
            self.var_count = self.var_count.max(var.index() + 1);
            spelling.tokens.push(Token::Local(spelling.vars.insert_full(var, None).0 as u32));
        }
    }

    fn mention(&self, spelling: &mut Spelling, var: Var, now: Usage, later: Usage) {
        if self.globals.contains(&var) {
            return spelling.tokens.push(Token::Global(var));
        }
        let entry = spelling.vars.entry(var);
        spelling.tokens.push(Token::Local(entry.index() as u32));
        if let Some(capture) = entry.or_insert(Some(Capture { var, now, later })) {
            capture.now |= now;
            capture.later |= later;
        }
    }
}

impl<'a, C: Calculus> std::ops::Index<PointId> for Points<'a, C> {
    type Output = Point<'a, C>;

    fn index(&self, id: PointId) -> &Point<'a, C> {
        &self.points[id.0 as usize]
    }
}
