//! Which variables hold channels, in a program that may have no sorts.
//!
//! Variables that meet in a message, a call or a `let` fall in one class, as in sort inference, but a clash is no
//! error: an encoding may well send a channel and then a number on one name. A variable holds a channel if its
//! class has channels and nothing else, or if it is itself made or used as one. A datum holds one if a part does.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::{Symbol, deep};
use crate::term::walk::Node;
use crate::term::{Action, BinaryOp, DataOp, Expr, ExprKind, Field, Proc, Program, Source, Var};

/// For each variable and each projection, whether it is known to hold a channel.
#[derive(Default)]
pub(super) struct Channels(FxHashMap<Holder, bool>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Var(Var),
    /// `e.x` or `e.0`, by the address of `e`, which a translation that keeps the expression keeps too.
    Projection(*const ()),
}

impl Channels {
    /// What `program` shows replaces what was known.
    pub fn learn(&mut self, program: &Program<Source>) {
        let mut classes = Classes::default();
        for &(var, _) in &Var::WORLD {
            classes.channel(var);
        }
        program.channels.iter().for_each(|&var| classes.channel(var));
        program.walk(&mut |node| classes.visit(program, node));
        self.0.extend(classes.verdicts());
    }

    /// Whether `left == right` compares channels. `x == #None` does not, whatever `x` holds.
    pub fn are_compared(&self, left: &Expr<Source>, right: &Expr<Source>) -> bool {
        let sides = [left, right].map(holders);
        sides.iter().all(|side| !side.is_empty()) && sides.iter().flatten().any(|one| self.0.get(one) == Some(&true))
    }
}

fn holder(value: &Expr<Source>) -> Option<Holder> {
    match value.kind {
        ExprKind::Var(var) => Some(Holder::Var(var)),
        ExprKind::Data(DataOp::Project(_) | DataOp::Part(_), datum) => Some(Holder::Projection(datum.as_ptr().cast())),
        _ => None,
    }
}

/// Those whose values become the value of this expression, or a part of it.
fn holders(value: &Expr<Source>) -> Vec<Holder> {
    let (mut found, mut pending) = (Vec::new(), vec![value]);
    while let Some(value) = pending.pop() {
        match value.kind {
            ExprKind::Data(DataOp::Make(_) | DataOp::List { .. } | DataOp::Form(_), parts) => pending.extend(parts),
            ExprKind::If([_, yes, no]) => pending.extend([yes, no]),
            _ => found.extend(holder(value)),
        }
    }
    found
}

/// Where a part stands in a datum. `e.0` does not name a tag, so all variants and tuples share their positions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    Number(usize),
    Label(Symbol),
}

#[derive(Default)]
struct Class {
    has_channel: bool,
    has_datum: bool,
    has_other: bool,
    parts: FxHashMap<Position, usize>,
    /// For each length of message, the classes of its values.
    messages: FxHashMap<usize, Vec<usize>>,
}

#[derive(Default)]
struct Classes {
    sets: UnionFind<usize>,
    classes: Vec<Class>,
    of_holder: FxHashMap<Holder, usize>,
    /// Those that are made or used as channels.
    evident: Vec<Var>,
    /// The parameters and `let`s that each variable is given to, whole or inside a datum.
    given_to: FxHashMap<Var, Vec<Var>>,
}

impl Classes {
    fn add(&mut self, class: Class) -> usize {
        self.classes.push(class);
        self.sets.new_set()
    }

    fn var(&mut self, var: Var) -> usize {
        let class = self.of_holder.get(&Holder::Var(var)).copied().unwrap_or_else(|| self.add(Class::default()));
        self.of_holder.insert(Holder::Var(var), class);
        self.sets.find_mut(class)
    }

    fn channel(&mut self, var: Var) {
        let class = self.var(var);
        self.classes[class].has_channel = true;
        self.evident.push(var);
    }

    fn value(&mut self, value: &Expr<Source>) -> usize {
        let messages = match value.kind {
            ExprKind::Var(var) => return self.var(var),
            ExprKind::Abstraction((), code) => FxHashMap::from_iter([(code.params.len(), self.vars(code.params))]),
            ExprKind::If([_, yes, no]) => return deep(|| self.alike([yes, no])),
            ExprKind::Data(op, operands) => {
                let class = deep(|| self.operation(op, operands));
                self.of_holder.extend(holder(value).map(|projection| (projection, class)));
                return class;
            }
            _ => FxHashMap::default(),
        };
        self.add(Class { has_other: true, messages, ..Class::default() })
    }

    fn alike(&mut self, values: [&Expr<Source>; 2]) -> usize {
        let [one, other] = values.map(|value| self.value(value));
        self.join(one, other);
        one
    }

    fn operation(&mut self, op: DataOp, operands: &[Expr<Source>]) -> usize {
        let operands = Vec::from_iter(operands.iter().map(|operand| self.value(operand)));
        let is_made = matches!(op, DataOp::Make(_) | DataOp::List { .. } | DataOp::Form(_));
        let result =
            self.add(Class { has_datum: is_made, has_other: matches!(op, DataOp::Is(..)), ..Class::default() });
        for (index, &operand) in operands.iter().enumerate() {
            match op {
                DataOp::Make(_) => self.has_part(result, Position::Number(index), operand),
                DataOp::List { has_rest: true } if index + 1 == operands.len() => self.join(result, operand),
                DataOp::List { .. } => {
                    self.has_part(result, Position::Number(0), operand);
                    self.has_part(result, Position::Number(1), result);
                }
                DataOp::Form(fields) => match fields[index] {
                    Field::Label(label) => self.has_part(result, Position::Label(label), operand),
                    Field::Spread => self.join(result, operand),
                },
                DataOp::Project(label) => self.has_part(operand, Position::Label(label), result),
                DataOp::Part(number) => self.has_part(operand, Position::Number(number), result),
                DataOp::Is(..) => {}
            }
        }
        result
    }

    fn has_part(&mut self, datum: usize, position: Position, part: usize) {
        let whole = self.add(Class { parts: FxHashMap::from_iter([(position, part)]), ..Class::default() });
        self.join(datum, whole);
    }

    fn vars(&mut self, vars: &[Var]) -> Vec<usize> {
        vars.iter().map(|&var| self.var(var)).collect()
    }

    fn send(&mut self, subject: Var, values: &[Expr<Source>]) {
        let message = values.iter().map(|value| self.value(value)).collect();
        self.carries(subject, message);
    }

    fn carries(&mut self, subject: Var, message: Vec<usize>) {
        let carrier =
            self.add(Class { messages: FxHashMap::from_iter([(message.len(), message)]), ..Class::default() });
        let subject = self.var(subject);
        self.join(subject, carrier);
    }

    fn give(&mut self, value: &Expr<Source>, receiver: Var) {
        for holder in holders(value) {
            if let Holder::Var(var) = holder {
                self.given_to.entry(var).or_default().push(receiver);
            }
        }
        let (value, receiver) = (self.value(value), self.var(receiver));
        self.join(value, receiver);
    }

    fn join(&mut self, one: usize, other: usize) {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (self.sets.find_mut(one), self.sets.find_mut(other));
            if !self.sets.union(one, other) {
                continue;
            }
            let root = self.sets.find_mut(one);
            let mut merged = std::mem::take(&mut self.classes[if root == one { other } else { one }]);
            let class = &mut self.classes[root];
            if merged.parts.len() > class.parts.len() {
                std::mem::swap(&mut merged.parts, &mut class.parts);
            }
            for (position, part) in merged.parts {
                pending.push((*class.parts.entry(position).or_insert(part), part));
            }
            class.has_datum |= merged.has_datum;
            class.has_channel |= merged.has_channel;
            class.has_other |= merged.has_other;
            for (length, message) in merged.messages {
                let known = class.messages.entry(length).or_insert_with(|| message.clone());
                pending.extend(known.iter().copied().zip(message));
            }
        }
    }

    fn visit(&mut self, program: &Program<Source>, node: Node<Source>) {
        match node {
            Node::Use(name) => drop(self.var(name.var)),
            Node::Proc(Proc::New(vars, _)) => vars.iter().for_each(|&var| self.channel(var)),
            Node::Proc(Proc::Wall(wall, _)) => wall.ports.iter().for_each(|(port, _)| self.channel(port.var)),
            Node::Proc(Proc::Let(var, value, _)) => self.give(value, *var),
            Node::Proc(Proc::Apply((), name, args)) => self.send(name.var, args),
            Node::Proc(Proc::Call(def, args, _)) => {
                args.iter().zip(program.defs[def.index()].params).for_each(|(arg, &param)| self.give(arg, param));
            }
            Node::Proc(Proc::Sum(branches)) => branches.iter().for_each(|branch| self.action(branch.action)),
            Node::Expr(&Expr { kind: ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right), .. }) => {
                self.alike([left, right]);
            }
            _ => {}
        }
    }

    fn action(&mut self, action: Action<Source>) {
        match action {
            Action::Output(channel, args) => {
                self.channel(channel.var);
                self.send(channel.var, args);
            }
            Action::Input(channel, params) => {
                self.channel(channel.var);
                let message = self.vars(params);
                self.carries(channel.var, message);
            }
            Action::Tau => {}
        }
    }

    /// The classes that have only channels, and those that have only data with a part in such a class.
    fn holding_channels(&self) -> FxHashSet<usize> {
        let (mut wholes, mut pending) = (FxHashMap::<usize, Vec<usize>>::default(), Vec::new());
        for (index, class) in self.classes.iter().enumerate() {
            match (class.has_channel, class.has_datum, class.has_other) {
                (true, false, false) => pending.push(index),
                (false, true, false) => {
                    class.parts.values().for_each(|&part| wholes.entry(self.sets.find(part)).or_default().push(index));
                }
                _ => {}
            }
        }
        let mut found = FxHashSet::default();
        while let Some(class) = pending.pop() {
            found.insert(class);
            pending.extend(wholes.remove(&class).unwrap_or_default());
        }
        found
    }

    fn verdicts(mut self) -> FxHashMap<Holder, bool> {
        let mut evident = FxHashSet::default();
        while let Some(var) = self.evident.pop() {
            evident.insert(Holder::Var(var));
            self.evident.extend(self.given_to.remove(&var).unwrap_or_default());
        }
        let holding = self.holding_channels();
        let verdict = |(&holder, &class): (&Holder, &usize)| {
            (holder, evident.contains(&holder) || holding.contains(&self.sets.find(class)))
        };
        self.of_holder.iter().map(verdict).collect()
    }
}
