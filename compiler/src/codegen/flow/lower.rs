//! A term to blocks.

use hopi_runtime::abi::tag;
use rustc_hash::{FxHashMap, FxHashSet};

use super::direct::{self, Function};
use super::{Block, BlockId, Flow, Local, LocalInfo, Role, Scope, ScopeId, Step, Value, ValueKind, joins};
use crate::codegen::Target;
use crate::session::{Session, Symbol, deep};
use crate::term::classes::{Classes, Kind};
use crate::term::walk::Node;
use crate::term::{Code, Def, DefId, Expr, ExprKind, Fused, Name, Polarity, Proc, Var};

/// A longer stretch of code is cut, as Cranelift is slow on large functions.
const MAX_BLOCK_SIZE: usize = 64;
/// In a longer list of values, each further one counts toward the size of its block.
const SHORT_LIST: usize = 8;

pub fn lower<'a>(session: &'a Session, target: &Target<'a>, instrumented: bool) -> Flow<'a> {
    // Whether closures must take a token is known only when all has been lowered. It is rare.
    let lowering = Lowering::run(session, target, instrumented, false);
    if lowering.applies_with_token { Lowering::run(session, target, instrumented, true).flow } else { lowering.flow }
}

fn tag_of(kind: Kind) -> Option<u64> {
    match kind {
        Kind::Int => Some(tag::INT),
        Kind::Bool => Some(tag::BOOL),
        Kind::String => Some(tag::STRING),
        Kind::Channel => Some(tag::CHANNEL),
        Kind::Code | Kind::Datum => None,
    }
}

/// Where a process stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// The innermost wall, unless it is known that there is none.
    pub wall: Option<Local>,
    /// Inside an untouched copy of a replication: the channel on which its first step is to signal.
    pub token: Option<Local>,
}

/// A definition is compiled once for each of the kinds of place that call it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    walled: bool,
    has_token: bool,
    is_replicated: bool,
}

pub struct Lowering<'a> {
    pub session: &'a Session,
    pub defs: &'a [Def<'a, Fused>],
    pub flow: Flow<'a>,
    pub instrumented: bool,
    pub functions: FxHashMap<DefId, Function<'a>>,
    /// They tell the kinds of variables, unless the program is taken literally.
    pub classes: Option<Classes>,
    /// What all closures take. They need a token, and a flag that says to replicate them, if any is applied at the
    /// top of a replication.
    closures: Variant,
    applies_with_token: bool,
    pub joins: FxHashSet<Var>,
    globals: FxHashMap<Var, ValueKind<'a>>,
    names: FxHashMap<Var, ValueKind<'a>>,
    variants: FxHashMap<(DefId, Option<Variant>), BlockId>,
    unlowered: Vec<(DefId, Option<Variant>, BlockId)>,
    owner: Symbol,
    current: BlockId,
}

impl<'a> Lowering<'a> {
    fn run(session: &'a Session, target: &Target<'a>, instrumented: bool, closures_take_token: bool) -> Self {
        let program = &target.program;
        let classes = target.is_optimised.then(|| Classes::of(session, program));
        let functions =
            classes.as_ref().map(|classes| direct::functions(session, program, (!target.is_sorted).then_some(classes)));
        let mut has_walls = false;
        program.walk(&mut |node| has_walls |= matches!(node, Node::Proc(Proc::Wall(..))));
        let globals =
            Vec::from_iter(Var::WORLD.map(|(var, _)| var).into_iter().chain(program.channels.iter().copied()));
        let mut this = Lowering {
            session,
            defs: session.slice(program.defs.iter().copied()),
            names: FxHashMap::default(),
            globals: globals.iter().zip(0..).map(|(&var, index)| (var, ValueKind::Global(index))).collect(),
            flow: Flow { globals, has_walls, ..Flow::default() },
            instrumented,
            functions: functions.unwrap_or_default(),
            classes,
            closures: Variant { walled: has_walls, has_token: closures_take_token, is_replicated: false },
            applies_with_token: false,
            joins: joins::find(program),
            variants: FxHashMap::default(),
            unlowered: Vec::new(),
            owner: session.intern("main"),
            current: Flow::MAIN,
        };
        let main = this.open_scope(Role::Plain, None);
        this.fill(main, |this| this.proc(program.main.as_ref().unwrap_or(&Proc::Nil), Place::default()));
        while let Some((id, variant, block)) = this.unlowered.pop() {
            (this.owner, this.names) = (this.flow[block].owner, FxHashMap::default());
            this.fill(block, |this| this.def(id, variant));
        }
        this
    }

    /// The first block of a definition, which is filled later. The direct form has no variant.
    pub fn block_of_def(&mut self, def: DefId, variant: Option<Variant>, role: Role) -> BlockId {
        self.variants.get(&(def, variant)).copied().unwrap_or_else(|| {
            let block = self.open_scope(role, None);
            self.flow[block].owner = self.defs[def.index()].name;
            self.variants.insert((def, variant), block);
            self.unlowered.push((def, variant, block));
            block
        })
    }

    fn def(&mut self, id: DefId, variant: Option<Variant>) -> Step<'a> {
        let Some(variant) = variant else { return self.direct_body(id) };
        let def = self.defs[id.index()];
        let place = self.parameters(def.params, variant);
        if variant.is_replicated {
            return self.replicate(&def.body, place);
        }
        let is_direct = !variant.has_token && self.functions.get(&id).is_some_and(|function| function.is_entered);
        if is_direct { self.enter_direct(id, place) } else { self.proc(&def.body, place) }
    }

    /// An empty block, nested in the current one.
    pub fn open(&mut self, role: Role) -> BlockId {
        self.add_block(role, Some(self.current), self.flow[self.current].scope)
    }

    /// An empty block that starts a scope.
    pub fn open_scope(&mut self, role: Role, parent: Option<BlockId>) -> BlockId {
        let first_block = self.add_block(role, parent, ScopeId(self.flow.scopes.len() as u32));
        let outer = parent.map(|parent| self.flow[parent].scope);
        self.flow.scopes.push(Scope { first_block, outer, frame: None });
        first_block
    }

    fn add_block(&mut self, role: Role, parent: Option<BlockId>, scope: ScopeId) -> BlockId {
        let (params, captures, owner) = (Vec::new(), Vec::new(), self.owner);
        self.flow.blocks.push(Block {
            owner,
            role,
            parent,
            scope,
            params,
            captures,
            body: Step::Done,
            size: 0,
            hot: false,
            is_call_loop: false,
            callers: 0,
        });
        BlockId(self.flow.blocks.len() as u32 - 1)
    }

    pub fn current(&self) -> BlockId {
        self.current
    }

    pub fn fill(&mut self, block: BlockId, body: impl FnOnce(&mut Self) -> Step<'a>) -> BlockId {
        let outer = std::mem::replace(&mut self.current, block);
        self.flow[block].body = deep(|| body(self));
        self.flow.inner_first.push(block);
        self.current = outer;
        block
    }

    /// Puts `rest` in a block of its own if the current one is full.
    pub fn step(&mut self, rest: impl FnOnce(&mut Self) -> Step<'a>) -> Step<'a> {
        self.flow[self.current].size += 1;
        if self.flow[self.current].size <= MAX_BLOCK_SIZE {
            return deep(|| rest(self));
        }
        let block = self.open(Role::Plain);
        Step::Goto(self.fill(block, rest), &[])
    }

    pub fn local(&mut self) -> Local {
        self.flow.locals.push(LocalInfo { scope: self.flow[self.current].scope, frame_index: None, tag: None });
        Local(self.flow.locals.len() as u32 - 1)
    }

    pub fn param(&mut self) -> Local {
        let local = self.local();
        self.flow[self.current].params.push(local);
        local
    }

    /// Adds to the size of the current block.
    pub fn charge(&mut self, size: usize) {
        self.flow[self.current].size += size;
    }

    pub fn charge_for_list(&mut self, length: usize) {
        self.charge(length.saturating_sub(SHORT_LIST));
    }

    fn stand_for(&mut self, var: Var, value: ValueKind<'a>) {
        if let (ValueKind::Local(local), Some(classes)) = (value, &self.classes) {
            self.flow[local].tag = self.flow[local].tag.or(classes.facts(var).kind.value().and_then(tag_of));
        }
        self.names.insert(var, value);
    }

    pub fn locals_for(&mut self, vars: &[Var]) -> &'a [Local] {
        self.session.slice(vars.iter().map(|&var| {
            let local = self.local();
            self.stand_for(var, ValueKind::Local(local));
            local
        }))
    }

    pub fn bind_params(&mut self, vars: &[Var]) {
        self.charge_for_list(vars.len());
        let locals = self.locals_for(vars);
        self.flow[self.current].params.extend(locals);
    }

    /// `let x = value in rest`
    pub fn bind(&mut self, value: Value<'a>, rest: impl FnOnce(&mut Self, Local) -> Step<'a>) -> Step<'a> {
        let local = self.local();
        Step::Let(local, self.session.alloc(value), self.session.alloc(rest(self, local)))
    }

    pub fn bind_var(&mut self, var: Var, value: Value<'a>, rest: &dyn Fn(&mut Self) -> Step<'a>) -> Step<'a> {
        if value.kind.is_atom() {
            self.stand_for(var, value.kind);
            return rest(self);
        }
        self.bind(value, |this, local| {
            this.stand_for(var, ValueKind::Local(local));
            rest(this)
        })
    }

    fn bind_all(&mut self, vars: &[Var], values: &[Value<'a>], rest: &dyn Fn(&mut Self) -> Step<'a>) -> Step<'a> {
        let (Some((&var, vars)), Some((&value, values))) = (vars.split_first(), values.split_first()) else {
            return self.step(rest);
        };
        self.bind_var(var, value, &|this| this.bind_all(vars, values, rest))
    }

    fn is_join(&self, expr: &Expr<'a, Fused>) -> bool {
        matches!(expr.kind, ExprKind::Var(var) if matches!(self.names.get(&var), Some(ValueKind::Join(_))))
    }

    pub fn fork(&mut self, child: Step<'a>, rest: Step<'a>) -> Step<'a> {
        match (child, rest) {
            (Step::Done, only) | (only, Step::Done) => only,
            _ => Step::Fork(self.session.alloc(child), self.session.alloc(rest)),
        }
    }

    /// The same, where the source has one more process.
    pub fn counted_fork(&mut self, child: Step<'a>, rest: Step<'a>) -> Step<'a> {
        let both = self.fork(child, rest);
        if self.instrumented { self.fork(Step::Count, both) } else { both }
    }

    /// Those of a definition or a closure. The wall and the token follow the others.
    fn parameters(&mut self, params: &[Var], variant: Variant) -> Place {
        self.bind_params(params);
        Place { wall: variant.walled.then(|| self.param()), token: variant.has_token.then(|| self.param()) }
    }

    fn arguments(&mut self, args: &[Expr<'a, Fused>], place: Place, variant: Variant) -> &'a [Value<'a>] {
        self.charge_for_list(args.len());
        let hidden = [variant.walled.then_some(place.wall), variant.has_token.then_some(place.token)];
        self.session.slice(args.iter().map(|arg| self.value(arg)).chain(hidden.into_iter().flatten().map(Value::from)))
    }

    /// The block of a closure or a join.
    pub fn nested_code(&mut self, role: Role, code: &Code<'a, Fused>) -> BlockId {
        let block = self.open_scope(role, Some(self.current));
        self.fill(block, |this| {
            let place = this.parameters(code.params, this.closures);
            match this.closures.has_token.then(|| this.param()) {
                Some(flag) => this.replicate_if(flag, &code.body, place),
                None => this.proc(&code.body, place),
            }
        })
    }

    /// Forgets afterwards what `lower` binds, which may be variables that are in scope.
    pub fn apart<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> R {
        let names = self.names.clone();
        let lowered = lower(self);
        self.names = names;
        lowered
    }

    pub fn proc(&mut self, proc: &Proc<'a, Fused>, place: Place) -> Step<'a> {
        match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => Step::Done,
            Proc::Par(_) | Proc::If(..) | Proc::Let(..) | Proc::Serve(..) => {
                self.structure(proc, &|this, part| this.proc(part, place))
            }
            Proc::Bang(body) => self.replicate(body, place),
            Proc::New(vars, body) => self.channels(vars, &|this| this.proc(body, place)),
            Proc::Sum(branches) => self.step(|this| this.sum(branches, place, None)),
            Proc::Wall(wall, body) => self.step(|this| {
                this.charge_for_list(wall.ports.len());
                this.flow.has_one_way_walls |= wall.ports.iter().any(|(_, polarity)| *polarity != Polarity::Both);
                let ports =
                    this.session.slice(wall.ports.iter().map(|&(channel, polarity)| (this.name(channel), polarity)));
                let value = Value { kind: ValueKind::Wall(place.wall, wall.kind, ports), span: wall.span };
                this.bind(value, |this, wall| this.proc(body, Place { wall: Some(wall), ..place }))
            }),
            Proc::Call(def, args, _) => self.call_def(def, args, place, false),
            Proc::Apply(_, pointer, args) => self.apply(pointer, args, place, None),
        }
    }

    pub fn call_def(&mut self, def: DefId, args: &[Expr<'a, Fused>], place: Place, is_replicated: bool) -> Step<'a> {
        if args.iter().any(|arg| self.is_join(arg)) {
            let (def, args) = (self.defs[def.index()], self.values(args));
            // Another definition may bind the same variables.
            let outer = std::mem::take(&mut self.names);
            let body = self.bind_all(def.params, args, &|this| {
                if is_replicated { this.replicate(&def.body, place) } else { this.proc(&def.body, place) }
            });
            self.names = outer;
            return body;
        }
        let variant = Variant { walled: place.wall.is_some(), has_token: place.token.is_some(), is_replicated };
        Step::Goto(self.block_of_def(def, Some(variant), Role::Plain), self.arguments(args, place, variant))
    }

    /// The body is replicated if there is a `flag`, and it is set.
    pub fn apply(
        &mut self,
        pointer: Name,
        args: &[Expr<'a, Fused>],
        place: Place,
        flag: Option<Value<'a>>,
    ) -> Step<'a> {
        self.applies_with_token |= place.token.is_some() || flag.is_some();
        let mut args = self.arguments(args, place, self.closures);
        if self.closures.has_token {
            args = self.session.slice(args.iter().copied().chain([flag.unwrap_or(None.into())]));
        }
        match self.name(pointer) {
            Value { kind: ValueKind::Join(block), .. } => Step::Goto(block, args),
            closure => Step::Apply(self.session.alloc(closure), args),
        }
    }

    /// Lowers a node that only computes or splits, and leaves the processes in it to `inner`.
    pub fn structure(
        &mut self,
        proc: &Proc<'a, Fused>,
        inner: &dyn Fn(&mut Self, &Proc<'a, Fused>) -> Step<'a>,
    ) -> Step<'a> {
        self.step(|this| match *proc {
            Proc::Par([]) => Step::Done,
            Proc::Par([only]) => inner(this, only),
            Proc::Par([first, others @ ..]) => {
                let (child, rest) = (inner(this, first), this.structure(&Proc::Par(others), inner));
                this.counted_fork(child, rest)
            }
            Proc::If(condition, yes, no) => {
                let session = this.session;
                Step::If(
                    session.alloc(this.value(condition)),
                    session.alloc(inner(this, yes)),
                    session.alloc(inner(this, no)),
                )
            }
            Proc::Let(var, value, body) => {
                let value = this.value(value);
                this.bind_var(var, value, &|this| inner(this, body))
            }
            Proc::Serve(_, pointer, code, scope) => {
                let is_join = this.joins.contains(&pointer);
                let block = this.nested_code(if is_join { Role::Plain } else { Role::Closure }, code);
                if is_join {
                    return this.bind_var(pointer, ValueKind::Join(block).into(), &|this| inner(this, scope));
                }
                let arity = this.flow[block].params.len();
                this.flow.closures_by_arity.entry(arity).or_default().push(block);
                this.bind_var(pointer, ValueKind::Closure(block).into(), &|this| inner(this, scope))
            }
            _ => inner(this, proc),
        })
    }

    pub fn channels(&mut self, vars: &[Var], body: &dyn Fn(&mut Self) -> Step<'a>) -> Step<'a> {
        let Some((&first, others)) = vars.split_first() else { return body(self) };
        self.step(|this| {
            this.bind_var(first, ValueKind::Channel(Some(first)).into(), &|this| this.channels(others, body))
        })
    }

    pub fn name(&self, name: Name) -> Value<'a> {
        Value { kind: *self.names.get(&name.var).unwrap_or_else(|| &self.globals[&name.var]), span: name.span }
    }
}
