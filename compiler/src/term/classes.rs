//! Which values may flow to the same place, in a whole program that need not have sorts.
//!
//! Two variables are in one *class* if a value could pass from one to the other, or to both: Steensgaard's analysis,
//! from "Points-to Analysis in Almost Linear Time". What holds of a class holds of every value in it, in every run.
//! Nobody outside the program may know a global channel, but for the world and its four.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::walk::{Node, walk};
use super::{
    Action, BinaryOp, Builtin, DataOp, Expr, ExprKind, Field, FirstOrder, Literal, Proc, Program, UnaryOp, Var,
    WallKind,
};
use crate::session::{Session, Symbol, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Int,
    Bool,
    String,
    Channel,
    Code,
    Datum,
}

/// What all of some things have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Agreement<T> {
    #[default]
    Vacuous,
    On(T),
    None,
}

impl<T: Copy + PartialEq> Agreement<T> {
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Agreement::Vacuous, only) | (only, Agreement::Vacuous) => only,
            _ if self == other => self,
            _ => Agreement::None,
        }
    }

    pub fn value(self) -> Option<T> {
        if let Agreement::On(value) = self { Some(value) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Class(u32);

#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub kind: Agreement<Kind>,
    /// Of the messages that are sent or awaited on it.
    pub arity: Agreement<usize>,
    /// An operator looks at it, or at a datum that holds it.
    pub is_inspected: bool,
    pub is_in_data: bool,
    /// The world sends or receives on it.
    pub is_worldly: bool,
    /// A wall names it.
    pub is_port: bool,
    /// It may be a channel that is not administrative.
    is_stopped_by_filters: bool,
}

impl Facts {
    fn and(self, other: Facts) -> Facts {
        Facts {
            kind: self.kind.and(other.kind),
            arity: self.arity.and(other.arity),
            is_inspected: self.is_inspected || other.is_inspected,
            is_in_data: self.is_in_data || other.is_in_data,
            is_worldly: self.is_worldly || other.is_worldly,
            is_port: self.is_port || other.is_port,
            is_stopped_by_filters: self.is_stopped_by_filters || other.is_stopped_by_filters,
        }
    }

    /// Whether a prefix on it can find neither another kind of value, nor a partner of another arity.
    pub fn is_sound_channel(self) -> bool {
        self.kind == Agreement::On(Kind::Channel) && self.arity != Agreement::None
    }
}

/// A place in a value for another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    /// In a message, or among the arguments of code. Nothing passes between two arities.
    Message {
        arity: usize,
        index: usize,
    },
    Part(usize),
    Label(Symbol),
}

pub struct Classes {
    of_var: FxHashMap<Var, Class>,
    sets: UnionFind<u32>,
    /// These two are kept at the representative of each set.
    facts: Vec<Facts>,
    slots: Vec<FxHashMap<Slot, Class>>,
    has_filters: bool,
}

impl std::ops::Index<Class> for Classes {
    type Output = Facts;

    fn index(&self, class: Class) -> &Facts {
        &self.facts[self.sets.find(class.0) as usize]
    }
}

impl Classes {
    pub fn of<C: FirstOrder>(session: &Session, program: &Program<C>) -> Classes {
        let classes = Classes {
            of_var: FxHashMap::default(),
            sets: UnionFind::new(0),
            facts: Vec::new(),
            slots: Vec::new(),
            has_filters: false,
        };
        let mut analysis = Analysis { session, program, classes, read_whole: Vec::new() };
        analysis.world();
        program.channels.iter().for_each(|&var| analysis.channel(var));
        for body in program.defs.iter().map(|def| &def.body).chain(&program.main) {
            walk(body, &mut |node| {
                if let Node::Proc(proc) = node {
                    analysis.proc(proc);
                }
            });
        }
        analysis.finish()
    }

    /// `None` for a variable that nothing uses or gives a value.
    pub fn class(&self, var: Var) -> Option<Class> {
        self.of_var.get(&var).map(|class| Class(self.sets.find(class.0)))
    }

    pub fn facts(&self, var: Var) -> Facts {
        self.class(var).map(|class| self[class]).unwrap_or_default()
    }

    /// Whether any wall of the program could stop a message on it.
    pub fn may_be_stopped(&self, channel: Var) -> bool {
        let facts = self.facts(channel);
        facts.is_port || (self.has_filters && facts.is_stopped_by_filters)
    }

    /// The kind of its value, if it has one and that is known.
    pub fn kind<C: FirstOrder>(&self, expr: &Expr<C>) -> Option<Kind> {
        if let ExprKind::Var(var) = expr.kind { self.facts(var).kind.value() } else { made_by(expr) }
    }

    fn add(&mut self, kind: Option<Kind>) -> Class {
        self.facts.push(Facts { kind: kind.map_or(Agreement::Vacuous, Agreement::On), ..Facts::default() });
        self.slots.push(FxHashMap::default());
        Class(self.sets.new_set())
    }

    fn var(&mut self, var: Var) -> Class {
        self.of_var.get(&var).copied().unwrap_or_else(|| {
            let class = self.add(None);
            *self.of_var.entry(var).or_insert(class)
        })
    }

    fn note(&mut self, class: Class, more: Facts) {
        let facts = &mut self.facts[self.sets.find_mut(class.0) as usize];
        *facts = facts.and(more);
    }

    fn slot(&mut self, class: Class, slot: Slot) -> Class {
        let root = self.sets.find_mut(class.0) as usize;
        self.slots[root].get(&slot).copied().unwrap_or_else(|| {
            let content = self.add(None);
            self.note(content, Facts { is_in_data: !matches!(slot, Slot::Message { .. }), ..Facts::default() });
            *self.slots[root].entry(slot).or_insert(content)
        })
    }

    fn join(&mut self, one: Class, other: Class) {
        let mut pending = vec![[one, other]];
        while let Some(pair) = pending.pop() {
            let [one, other] = pair.map(|class| self.sets.find_mut(class.0));
            if !self.sets.union(one, other) {
                continue;
            }
            let root = self.sets.find_mut(one) as usize;
            self.facts[root] = self.facts[one as usize].and(self.facts[other as usize]);
            let mut maps = [one, other].map(|index| std::mem::take(&mut self.slots[index as usize]));
            maps.sort_by_key(FxHashMap::len);
            let [smaller, mut larger] = maps;
            pending
                .extend(smaller.into_iter().map(|(slot, content)| [content, *larger.entry(slot).or_insert(content)]));
            self.slots[root] = larger;
        }
    }

    /// The classes of the values in a message of this arity.
    fn message(&mut self, carrier: Class, arity: usize) -> Vec<Class> {
        self.note(carrier, Facts { arity: Agreement::On(arity), ..Facts::default() });
        (0..arity).map(|index| self.slot(carrier, Slot::Message { arity, index })).collect()
    }
}

/// The kind of value that the outermost operator makes, unless it only passes one on.
fn made_by<C: FirstOrder>(expr: &Expr<C>) -> Option<Kind> {
    use BinaryOp::{Add, Concat, Divide, Multiply, Remainder, Subtract};
    Some(match expr.kind {
        ExprKind::Literal(Literal::Int(_)) | ExprKind::Unary(UnaryOp::Negate, _) => Kind::Int,
        ExprKind::Binary(Add | Subtract | Multiply | Divide | Remainder, ..) => Kind::Int,
        ExprKind::Builtin(Builtin::Int | Builtin::Len | Builtin::Argc | Builtin::Find | Builtin::Ord, _) => Kind::Int,
        ExprKind::Literal(Literal::String(_)) | ExprKind::Binary(Concat, ..) => Kind::String,
        ExprKind::Builtin(Builtin::Show | Builtin::Arg | Builtin::Slice | Builtin::Chr, _) => Kind::String,
        ExprKind::Literal(Literal::Bool(_)) | ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Binary(..) => Kind::Bool,
        ExprKind::Data(DataOp::Is(..), _) => Kind::Bool,
        ExprKind::Data(DataOp::Make(_) | DataOp::List { .. } | DataOp::Form(_), _) => Kind::Datum,
        ExprKind::Data(DataOp::Part(_) | DataOp::Project(_), _) | ExprKind::Builtin(Builtin::Unmatched, _) => {
            return None;
        }
        ExprKind::Var(_) | ExprKind::If(_) | ExprKind::Const(_) | ExprKind::Abstraction(..) => return None,
    })
}

struct Analysis<'p, 'a, C: FirstOrder> {
    session: &'p Session,
    program: &'p Program<'a, C>,
    classes: Classes,
    /// What an operator may compare or show, with all its parts.
    read_whole: Vec<Class>,
}

impl<C: FirstOrder> Analysis<'_, '_, C> {
    fn world(&mut self) {
        let worldly = Facts { is_worldly: true, ..Facts::default() };
        for (var, _) in Var::WORLD {
            self.channel(var);
            let class = self.classes.var(var);
            self.classes.note(class, worldly);
            let message = self.classes.message(class, if var == Var::READLN { 2 } else { 1 });
            self.read_whole.extend(&message);
            if let [line, end] = message[..] {
                let (text, string) = (self.classes.message(line, 1)[0], self.classes.add(Some(Kind::String)));
                self.classes.join(text, string);
                self.classes.message(end, 0);
                [line, end].into_iter().for_each(|answer| self.classes.note(answer, worldly));
            }
        }
    }

    fn channel(&mut self, var: Var) {
        let (class, is_stopped_by_filters) = (self.classes.var(var), !self.session.is_administrative(var));
        self.classes
            .note(class, Facts { kind: Agreement::On(Kind::Channel), is_stopped_by_filters, ..Facts::default() });
    }

    /// Takes in one node, without the processes under it.
    fn proc(&mut self, proc: &Proc<C>) {
        match *proc {
            Proc::Nil | Proc::Par(_) | Proc::Bang(_) => {}
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::New(vars, _) => vars.iter().for_each(|&var| self.channel(var)),
            Proc::If(condition, ..) => _ = self.inspect(condition),
            Proc::Let(var, value, _) => self.assign(var, value),
            Proc::Call(def, args, _) => {
                let params = self.program.defs[def.index()].params;
                params.iter().zip(args).for_each(|(&param, arg)| self.assign(param, arg));
            }
            Proc::Sum(branches) => {
                for branch in branches {
                    branch.guard.into_iter().for_each(|guard| _ = self.inspect(guard));
                    match branch.action {
                        Action::Output(channel, args) => self.send(channel.var, args),
                        Action::Input(channel, params) => self.receive(channel.var, params),
                        Action::Tau => {}
                    }
                }
            }
            Proc::Wall(wall, _) => {
                self.classes.has_filters |= wall.kind != WallKind::Block;
                for (port, _) in wall.ports {
                    let class = self.classes.var(port.var);
                    self.classes.note(class, Facts { is_port: true, ..Facts::default() });
                }
            }
            Proc::Apply(_, pointer, args) => self.send(pointer.var, args),
            Proc::Serve(_, pointer, code, _) => {
                let class = self.classes.var(pointer);
                self.classes.note(class, Facts { kind: Agreement::On(Kind::Code), ..Facts::default() });
                self.receive(pointer, code.params);
            }
        }
    }

    fn assign(&mut self, var: Var, value: &Expr<C>) {
        let class = self.classes.var(var);
        self.flow(value, class);
    }

    fn send(&mut self, carrier: Var, args: &[Expr<C>]) {
        let carrier = self.classes.var(carrier);
        self.classes.message(carrier, args.len()).into_iter().zip(args).for_each(|(place, arg)| self.flow(arg, place));
    }

    fn receive(&mut self, carrier: Var, params: &[Var]) {
        let carrier = self.classes.var(carrier);
        for (place, &param) in self.classes.message(carrier, params.len()).into_iter().zip(params) {
            let param = self.classes.var(param);
            self.classes.join(place, param);
        }
    }

    fn flow(&mut self, value: &Expr<C>, place: Class) {
        let class = self.value(value);
        self.classes.join(class, place);
    }

    fn store(&mut self, value: &Expr<C>, datum: Class, slot: Slot) {
        let place = self.classes.slot(datum, slot);
        self.flow(value, place);
    }

    fn inspect(&mut self, operand: &Expr<C>) -> Class {
        let class = self.value(operand);
        self.classes.note(class, Facts { is_inspected: true, ..Facts::default() });
        class
    }

    fn value(&mut self, expr: &Expr<C>) -> Class {
        if let ExprKind::Var(var) = expr.kind {
            return self.classes.var(var);
        }
        let result = self.classes.add(made_by(expr));
        deep(|| match expr.kind {
            ExprKind::If([condition, yes, no]) => {
                self.inspect(condition);
                [yes, no].into_iter().for_each(|arm| self.flow(arm, result));
            }
            ExprKind::Data(op, operands) => self.data(op, operands, result),
            _ => {
                for operand in expr.operands() {
                    let class = self.inspect(operand);
                    self.read_whole.push(class);
                }
            }
        });
        result
    }

    fn data(&mut self, op: DataOp, operands: &[Expr<C>], result: Class) {
        match op {
            DataOp::Make(_) => {
                operands.iter().zip(0..).for_each(|(part, index)| self.store(part, result, Slot::Part(index)))
            }
            DataOp::List { has_rest } => {
                let (items, rest) = operands.split_at(operands.len() - usize::from(has_rest));
                let tail = self.classes.slot(result, Slot::Part(1));
                self.classes.join(tail, result);
                items.iter().for_each(|item| self.store(item, result, Slot::Part(0)));
                rest.iter().for_each(|rest| self.flow(rest, result));
            }
            DataOp::Form(fields) => {
                for (field, operand) in fields.iter().zip(operands) {
                    match *field {
                        Field::Label(label) => self.store(operand, result, Slot::Label(label)),
                        Field::Spread => self.flow(operand, result),
                    }
                }
            }
            DataOp::Is(..) => _ = self.inspect(&operands[0]),
            DataOp::Part(index) => self.load(&operands[0], Slot::Part(index), result),
            DataOp::Project(label) => self.load(&operands[0], Slot::Label(label), result),
        }
    }

    fn load(&mut self, datum: &Expr<C>, slot: Slot, result: Class) {
        let datum = self.inspect(datum);
        let content = self.classes.slot(datum, slot);
        self.classes.join(content, result);
    }

    fn finish(self) -> Classes {
        let Analysis { mut classes, mut read_whole, .. } = self;
        while let Some(class) = read_whole.pop() {
            classes.note(class, Facts { is_inspected: true, ..Facts::default() });
            // Nothing asks for a slot any more, and without them a class is not followed twice.
            let slots = std::mem::take(&mut classes.slots[classes.sets.find_mut(class.0) as usize]);
            let parts = slots.into_iter().filter(|(slot, _)| !matches!(slot, Slot::Message { .. }));
            read_whole.extend(parts.map(|(_, content)| content));
        }
        classes
    }
}
