//! Matches patterns against source terms, in time that depends on the pattern alone.

use std::slice;

use super::lists::Lists;
use super::{Expander, Term};
use crate::encode::clauses::table::{Clause, Constant, Form, FormKind, MAIN, Prefix, Slot, Value, ValueKind, lengths};
use crate::encode::features::is_report;
use crate::session::{Session, deep};
use crate::source::{Dialect, Span};
use crate::term::walk::{Node, walk_expr};
use crate::term::{
    Action, Branch, Builder, DataOp, Expr, ExprKind, Literal, Name, Polarity, Proc, Source, Var, Wall, WallKind,
};

/// What a slot holds. One value or binder is a list of one.
#[derive(Clone, Copy)]
pub(super) enum Bound<'a> {
    Unset,
    Process(Term<'a>),
    Values(&'a [Expr<'a, Source>]),
    Binders(&'a [Var]),
    Ports(&'a [(Name, Polarity)]),
}

pub(super) struct Match<'a> {
    pub clause: usize,
    pub bound: Vec<Bound<'a>>,
    pub lists: Lists<'a>,
}

/// A term as patterns see it: a composition of one part is that part, and a lone guarded summand is `[g] prefix.P`.
pub(super) fn view<'a>(session: &'a Session, mut term: Term<'a>) -> Term<'a> {
    while let Proc::Par([only]) | Proc::New([], only) = term {
        term = *only;
    }
    match term {
        Proc::Sum([branch @ Branch { guard: Some(guard), .. }]) => {
            Proc::If(guard, session.alloc(Builder(session).sum([Branch { guard: None, ..*branch }])), &Proc::Nil)
        }
        _ => term,
    }
}

/// `body` behind all but the last `count` ports of a blocking wall: `P \ {y, z}` is `(P \ y) \ z`.
pub(super) fn inside_ports<'a>(session: &'a Session, wall: &Wall<'a>, body: &'a Term<'a>, count: usize) -> Term<'a> {
    match &wall.ports[..wall.ports.len() - count] {
        [] => *body,
        ports => Proc::Wall(session.alloc(Wall { ports, ..*wall }), body),
    }
}

impl<'a> Expander<'a, '_> {
    pub(super) fn first_match(
        &self,
        function: usize,
        term: Term<'a>,
        args: &'a [Expr<'a, Source>],
    ) -> Option<Match<'a>> {
        if function == MAIN && matches!(term, Proc::Sum([branch]) if is_report(&branch.action)) {
            return None;
        }
        let (mut bound, mut lists) = (Vec::new(), Lists::default());
        let clause = self.table.functions[function].clauses.iter().copied().find(|&index| {
            let clause = &self.table.clauses[index];
            bound.resize(clause.slots.len(), Bound::Unset);
            let mut matcher = Matcher { session: self.session, clause, bound: &mut bound, lists: &mut lists };
            matcher.form(&clause.pattern, term) && matcher.values(&clause.params, args)
        })?;
        Some(Match { clause, bound, lists })
    }
}

struct Matcher<'a, 'm> {
    session: &'a Session,
    clause: &'m Clause,
    bound: &'m mut [Bound<'a>],
    lists: &'m mut Lists<'a>,
}

impl<'a> Matcher<'a, '_> {
    fn set(&mut self, slot: Slot, bound: Bound<'a>) -> bool {
        self.bound[slot] = bound;
        true
    }

    fn form(&mut self, pattern: &Form, term: Term<'a>) -> bool {
        deep(|| match (&pattern.kind, view(self.session, term)) {
            (FormKind::Metavariable(name), term) => self.set(name.slot, Bound::Process(term)),
            (FormKind::Nil, Proc::Nil) => true,
            (FormKind::Par(patterns), term) => self.operands(patterns, term, |term| match term {
                Proc::Par([first, rest @ ..]) => Some([*first, Proc::Par(rest)]),
                _ => None,
            }),
            (FormKind::Sum(patterns), term @ Proc::Sum(branches)) => {
                self.lists.sums.push(branches);
                self.operands(patterns, term, |term| match term {
                    Proc::Sum(branches @ [_, _, ..]) => Some([Proc::Sum(&branches[..1]), Proc::Sum(&branches[1..])]),
                    _ => None,
                })
            }
            (FormKind::Prefixed(prefix, then), Proc::Sum([branch])) => {
                self.prefix(prefix, branch.action) && self.form(then, branch.then)
            }
            (FormKind::Bang(pattern), Proc::Bang(body)) => self.form(pattern, *body),
            (FormKind::New(names, pattern), term) => self.restriction(names, pattern, term),
            (FormKind::If(test, then, otherwise), Proc::If(condition, yes, no)) => {
                self.value(test, condition) && self.form(then, *yes) && self.form(otherwise, *no)
            }
            (FormKind::Let(name, bound, pattern), Proc::Let(var, value, body)) => {
                self.value(bound, value)
                    && self.form(pattern, *body)
                    && self.set(*name, Bound::Binders(self.session.slice([var])))
            }
            (FormKind::Wall(pattern, kind, ports), Proc::Wall(wall, body)) if *kind == wall.kind => {
                self.wall(pattern, ports, wall, body)
            }
            (FormKind::Apply(applied, patterns), Proc::Apply((), name, args)) => {
                self.values(patterns, args) && self.name(applied, name)
            }
            _ => false,
        })
    }

    /// Each pattern but the last matches one operand, and the last matches the rest.
    fn operands(
        &mut self,
        patterns: &[Form],
        mut term: Term<'a>,
        split: fn(Term<'a>) -> Option<[Term<'a>; 2]>,
    ) -> bool {
        let Some((last, others)) = patterns.split_last() else { return false };
        for pattern in others {
            match split(view(self.session, term)) {
                Some([first, rest]) if self.form(pattern, first) => term = rest,
                _ => return false,
            }
        }
        self.form(last, term)
    }

    fn restriction(&mut self, names: &[Slot], pattern: &Form, mut term: Term<'a>) -> bool {
        for (index, &name) in names.iter().enumerate() {
            let is_list = self.clause.slots[name].kind.is_list();
            // The rest of a list of names may be empty, and ends with that list.
            if !(is_list && index > 0) {
                term = view(self.session, term);
            }
            let Proc::New(vars, body) = term else { return false };
            let (taken, rest) = vars.split_at(if is_list { vars.len() } else { 1 });
            self.set(name, Bound::Binders(taken));
            term = Proc::New(rest, body);
        }
        self.form(pattern, term)
    }

    fn wall(&mut self, pattern: &Form, ports: &[(Value, Polarity)], wall: &'a Wall<'a>, body: &'a Term<'a>) -> bool {
        let lengths = lengths(ports, |(port, _)| port.is_list());
        let takes_last =
            wall.kind == WallKind::Block && lengths.len() == 1 && (1..wall.ports.len()).contains(&ports.len());
        let (inside, found) = match takes_last {
            true => {
                (inside_ports(self.session, wall, body, ports.len()), &wall.ports[wall.ports.len() - ports.len()..])
            }
            false => (*body, wall.ports),
        };
        lengths.contains(&found.len())
            && ports.iter().enumerate().all(|(index, (port, polarity))| match &port.kind {
                ValueKind::List(list) => self.set(list.slot, Bound::Ports(&found[index..])),
                _ => found[index].1 == *polarity && self.name(port, found[index].0),
            })
            && self.form(pattern, inside)
    }

    fn prefix(&mut self, pattern: &Prefix, action: Action<'a, Source>) -> bool {
        match (pattern, action) {
            _ if self.clause.function == MAIN && is_report(&action) => false,
            (Prefix::Output(subject, patterns), Action::Output(channel, args)) => {
                self.values(patterns, args) && self.name(subject, channel)
            }
            (Prefix::Input(subject, names), Action::Input(channel, params)) => {
                self.binders(names, params) && self.name(subject, channel)
            }
            (Prefix::Tau, Action::Tau) => true,
            _ => false,
        }
    }

    fn binders(&mut self, names: &[Slot], vars: &'a [Var]) -> bool {
        self.lists.binders.push(vars);
        let slots = &self.clause.slots;
        let is_list = |&slot: &Slot| slots[slot].kind.is_list();
        lengths(names, is_list).contains(&vars.len())
            && names.iter().enumerate().all(|(index, slot)| {
                self.set(*slot, Bound::Binders(if is_list(slot) { &vars[index..] } else { &vars[index..=index] }))
            })
    }

    fn name(&mut self, pattern: &Value, name: Name) -> bool {
        self.value(pattern, self.session.alloc(name.into()))
    }

    fn values(&mut self, patterns: &[Value], values: &'a [Expr<'a, Source>]) -> bool {
        self.lists.values.push(values);
        lengths(patterns, Value::is_list).contains(&values.len())
            && patterns.iter().enumerate().all(|(index, pattern)| match &pattern.kind {
                ValueKind::List(list) => self.set(list.slot, Bound::Values(&values[index..])),
                _ => self.value(pattern, &values[index]),
            })
    }

    fn value(&mut self, pattern: &Value, value: &'a Expr<'a, Source>) -> bool {
        deep(|| match (&pattern.kind, value.kind) {
            (ValueKind::Slot(name), _) => self.set(name.slot, Bound::Values(slice::from_ref(value))),
            (ValueKind::Fallible(pattern), _) => is_fallible(self.session, value) && self.value(pattern, value),
            (ValueKind::Constant(constant), ExprKind::Literal(found)) => literal(self.session, constant) == found,
            (ValueKind::Unary(wanted, pattern), ExprKind::Unary(op, operand)) => {
                *wanted == op && self.value(pattern, operand)
            }
            (ValueKind::Binary(wanted, first, second), ExprKind::Binary(op, left, right)) => {
                *wanted == op && self.value(first, left) && self.value(second, right)
            }
            (ValueKind::Builtin(wanted, patterns), ExprKind::Builtin(builtin, args)) => {
                *wanted == builtin && self.values(patterns, args)
            }
            (ValueKind::Data(wanted, patterns), ExprKind::Data(op, operands)) => {
                wanted.in_session(self.session) == op && self.values(patterns, operands)
            }
            (ValueKind::If(patterns), ExprKind::If(parts)) => self.values(&**patterns, parts),
            (ValueKind::Abstraction(names, pattern), ExprKind::Abstraction((), code)) => {
                self.binders(names, code.params) && self.form(pattern, code.body)
            }
            _ => false,
        })
    }
}

/// No sorts make sure that the forms of a `.pi` file have the labels that it uses.
fn is_fallible(session: &Session, value: &Expr<Source>) -> bool {
    let is_unsorted = |span: Span| span != Span::NOWHERE && session.file(span.file).dialect != Dialect::HigherOrder;
    let mut found = value.may_fault();
    walk_expr(value, &mut |node| {
        found |= matches!(node, Node::Expr(&Expr { kind: ExprKind::Data(DataOp::Project(_), _), span }) if is_unsorted(span));
    });
    found
}

pub(super) fn literal(session: &Session, constant: &Constant) -> Literal {
    match constant {
        Constant::Int(value) => Literal::Int(*value),
        Constant::Bool(value) => Literal::Bool(*value),
        Constant::String(text) => Literal::String(session.intern(text)),
    }
}
