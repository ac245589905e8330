//! Which variables hold channels, in a program that may have no sorts.
//!
//! Variables that meet in a message, a call or a `let` fall in one class, as in sort inference, but a clash is no
//! error: an encoding may well send a channel and then a number on one name. A variable holds a channel if its
//! class has channels and nothing else, or if it is itself made or used as one.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::walk::Node;
use crate::term::{Action, BinaryOp, Expr, ExprKind, Proc, Program, Source, Var};

/// For each variable of `program`, whether it is known to hold a channel.
pub(super) fn holds_channel(program: &Program<Source>) -> FxHashMap<Var, bool> {
    let mut classes = Classes::default();
    for &(var, _) in &Var::WORLD {
        classes.channel(var);
    }
    program.channels.iter().for_each(|&var| classes.channel(var));
    program.walk(&mut |node| classes.visit(program, node));
    classes.verdicts()
}

#[derive(Default)]
struct Class {
    has_channel: bool,
    has_other: bool,
    /// For each length of message, the classes of its values.
    messages: FxHashMap<usize, Vec<usize>>,
}

#[derive(Default)]
struct Classes {
    sets: UnionFind<usize>,
    classes: Vec<Class>,
    of_var: FxHashMap<Var, usize>,
    /// Those that are made or used as channels.
    evident: Vec<Var>,
    /// The parameters and `let`s that each variable is given to.
    given_to: FxHashMap<Var, Vec<Var>>,
}

impl Classes {
    fn add(&mut self, class: Class) -> usize {
        self.classes.push(class);
        self.sets.new_set()
    }

    fn var(&mut self, var: Var) -> usize {
        let class = self.of_var.get(&var).copied().unwrap_or_else(|| self.add(Class::default()));
        self.of_var.insert(var, class);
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
            _ => FxHashMap::default(),
        };
        self.add(Class { has_channel: false, has_other: true, messages })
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
        if let ExprKind::Var(var) = value.kind {
            self.given_to.entry(var).or_default().push(receiver);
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
            let merged = std::mem::take(&mut self.classes[if root == one { other } else { one }]);
            let class = &mut self.classes[root];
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
                let (left, right) = (self.value(left), self.value(right));
                self.join(left, right);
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

    fn verdicts(mut self) -> FxHashMap<Var, bool> {
        let mut evident = FxHashSet::default();
        while let Some(var) = self.evident.pop() {
            evident.insert(var);
            self.evident.extend(self.given_to.remove(&var).unwrap_or_default());
        }
        let verdict = |(&var, &class): (&Var, &usize)| {
            let class = &self.classes[self.sets.find(class)];
            (var, evident.contains(&var) || (class.has_channel && !class.has_other))
        };
        self.of_var.iter().map(verdict).collect()
    }
}
