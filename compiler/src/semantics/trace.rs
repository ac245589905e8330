//! Steps, told in the names and places of the source.

use rustc_hash::FxHashSet;

use super::graph::{Path, quoted};
use super::machine::Machine;
use super::machine::moves::{End, Menu, Move};
use super::machine::soup::Soup;
use super::machine::value::{Direction, Value};
use super::space::Space;
use super::system::Choice;
use crate::session::Session;
use crate::source::Span;
use crate::term::{Action, Calculus, ExprKind};

/// A sequential process, at one of its prefixes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Party {
    /// The same through a whole trace.
    pub actor: u32,
    /// The definition that it is in, or `main`.
    pub role: String,
    pub span: Span,
}

/// One step. A party that is `None` is outside the program, and a `tau` has one process as both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// Such as `reply!(42, k)`. Channels are spelled as the sender spells them.
    pub action: String,
    pub from: Option<Party>,
    pub to: Option<Party>,
}

impl Event {
    /// Such as `reply!(42)  Server 3:7 -> main 9:5`.
    pub fn describe(&self, session: &Session) -> String {
        let party = |party: &Option<Party>| match party {
            None => "outside".to_owned(),
            Some(Party { role, span: Span::NOWHERE, .. }) => role.clone(),
            Some(Party { role, span, .. }) => {
                let (line, column) = session.file(span.file).position(span.start);
                format!("{role} {line}:{column}")
            }
        };
        match self.action.as_str() {
            "tau" => format!("tau  {}", party(&self.from)),
            action => format!("{action}  {} -> {}", party(&self.from), party(&self.to)),
        }
    }
}

/// A value as it is written. `spelling` is for those that have no name of their own.
pub(super) fn show<C: Calculus>(machine: &Machine<C>, value: Value, spelling: &str) -> String {
    match value {
        Value::Int(value) => value.to_string(),
        Value::Bool(value) => value.to_string(),
        Value::String(text) => quoted(machine.store.text(text)),
        Value::Global(var, _) => machine.session.name(var).to_owned(),
        Value::Closure(..) if spelling.is_empty() => "{…}".to_owned(),
        Value::Private(..) | Value::Known(_) | Value::Closure(..) => spelling.to_owned(),
    }
}

pub(super) fn event<C: Calculus>(machine: &Machine<C>, soup: &Soup, choice: &Choice) -> Event {
    let party = |end: End| {
        let (point, branch) = machine.summand(soup, end)?;
        let role = machine.points[point].owner.map_or("main", |name| machine.session.text(name)).to_owned();
        Some(Party { actor: soup.atoms[end.atom as usize].actor, role, span: branch.span })
    };
    let [first, second] = choice.step.ends();
    let (from, to) = match choice.step {
        Move::Tau(_) | Move::Meet(..) => (party(first), party(second)),
        Move::Open(_, Direction::Output, _) => (party(first), None),
        Move::Open(_, Direction::Input, _) => (None, party(first)),
    };
    let action = match &choice.exchange {
        Some(exchange) => exchange.label.clone(),
        None => action(machine, soup, first, second),
    };
    Event { action, from, to }
}

fn action<C: Calculus>(machine: &Machine<C>, soup: &Soup, sender: End, receiver: End) -> String {
    let offer = machine.offer(soup, sender);
    let Some((_, channel)) = offer.port else { return "tau".to_owned() };
    let summand = machine.summand(soup, sender).or_else(|| machine.summand(soup, receiver));
    let (name, spellings): (_, Vec<_>) = match summand.map(|(_, branch)| branch.action) {
        Some(Action::Output(channel, args)) => {
            let vars = args.iter().map(|arg| if let ExprKind::Var(var) = arg.kind { Some(var) } else { None });
            (Some(channel.var), vars.collect())
        }
        Some(Action::Input(channel, params)) => (Some(channel.var), params.iter().copied().map(Some).collect()),
        _ => (None, Vec::new()),
    };
    let word = |value, var: Option<_>| show(machine, value, var.map_or("", |var| machine.session.name(var)));
    let values = offer.payload.iter().enumerate().map(|(at, &value)| word(value, spellings.get(at).copied().flatten()));
    format!("{}!({})", word(channel, name), Vec::from_iter(values).join(", "))
}

/// Gives a number of its own to each process that has just forked from another. Of the parts of
/// `P | Q`, the last goes on as the original, as the loop does in `reply!() | Loop()`.
pub(super) fn name_actors<C: Calculus>(machine: &Machine<C>, soup: &mut Soup, count: &mut u32) {
    let mut taken = FxHashSet::default();
    for replicated in [true, false] {
        for atom in soup.atoms.iter_mut().rev() {
            let shape = machine.store.shape(atom.shape);
            if shape.is_process() && shape.is_replicated() == replicated && !taken.insert(atom.actor) {
                *count += 1;
                atom.actor = *count;
            }
        }
    }
}

impl<C: Calculus> Space<'_, C> {
    /// Takes the steps of a path again, this time with places and processes in view.
    pub fn replay(&mut self, path: &Path) -> Vec<Event> {
        let (mut menu, mut next, mut choices) = (Menu::default(), Soup::default(), Vec::new());
        let root = self.roots.iter().position(|&root| root == path.start).expect("a path starts at a root");
        let (mut events, mut actors) = (Vec::new(), 0);
        let started = self.system.start(&self.processes[root], &mut next).ok();
        let mut current = started.and_then(|()| self.arrive(&next, path.start, &mut actors));
        for edge in &path.edges {
            let Some(soup) = current.take() else { break };
            menu.soup = soup;
            if self.system.list_choices(&mut menu, &mut choices).is_err() {
                break;
            }
            // The edge from an error to the end has no choice behind it.
            let choice = choices.iter().find(|choice| {
                if self.system.take(&menu, choice, &mut next).is_ok_and(|label| label == *self.graph.label(edge.label))
                {
                    current = self.arrive(&next, edge.target, &mut actors);
                }
                current.is_some()
            });
            events.extend(choice.map(|choice| event(&self.system.machine, &menu.soup, choice)));
        }
        events
    }

    /// The first `stem` steps of a path, and the rest.
    pub fn replay_lasso(&mut self, path: &Path, stem: usize) -> (Vec<Event>, Vec<Event>) {
        let mut events = self.replay(path);
        let cycle = events.split_off(stem.min(events.len()));
        (events, cycle)
    }

    /// The soup of `state`, if `next` comes to that state in any of the ways that the search takes:
    /// in its own order or in plain order, and as it stands or settled.
    fn arrive(&mut self, next: &Soup, state: u32, actors: &mut u32) -> Option<Soup> {
        let (mut named, mut count) = (next.clone(), *actors);
        name_actors(&self.system.machine, &mut named, &mut count);
        for (sorts, settles) in [(false, false), (false, true), (true, false), (true, true)] {
            let mut soup = named.clone();
            if sorts {
                self.states.plain.key(&mut soup);
            }
            if settles {
                self.system.settle(&mut soup).ok()?;
            }
            if let Some(mut found) = self.states.recognise(&self.system.machine.store, &soup, state) {
                name_actors(&self.system.machine, &mut found, &mut count);
                *actors = count;
                return Some(found);
            }
        }
        None
    }
}
