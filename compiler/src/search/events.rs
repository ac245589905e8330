//! Steps, told in the names and places of the source.

use super::graph::show;
use super::successors::{Choice, Successors};
use crate::semantics::{Direction, Machine, Move, OfferRef, Soup, Value};
use crate::session::Session;
use crate::source::Span;
use crate::term::{Action, Calculus, ExprKind};

/// A sequential process, at one of its prefixes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Party {
    /// The same through a whole trace.
    pub actor: u32,
    /// The definition that it is in, or `main` or `assert`.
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
    /// What tells it from another move that reads the same, such as `where c = a`. Most have none.
    pub distinction: String,
}

impl Event {
    pub fn of_nobody(action: String) -> Event {
        Event { action, from: None, to: None, distinction: String::new() }
    }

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
        let gap = if self.distinction.is_empty() { "" } else { "  " };
        match self.action.as_str() {
            action if self.from.is_none() && self.to.is_none() => action.to_owned(),
            "tau" => format!("tau  {}{gap}{}", party(&self.from), self.distinction),
            action => format!("{action}  {} -> {}{gap}{}", party(&self.from), party(&self.to), self.distinction),
        }
    }
}

pub(super) fn event<C: Calculus>(successors: &Successors<C>, soup: &Soup, choice: &Choice) -> Event {
    let (machine, root) = (&successors.machine, if successors.is_running() { "main" } else { "assert" });
    let party = |offer: OfferRef| {
        let (point, branch) = machine.summand(soup, offer)?;
        let role = machine.points[point]
            .owner
            .map_or(root, |def| machine.session.text(machine.defs[def.index()].name))
            .to_owned();
        Some(Party { actor: soup.atoms[offer.atom as usize].actor(), role, span: branch.span })
    };
    let [first, second] = choice.step.parties();
    let (from, to) = match choice.step {
        Move::Tau(_) | Move::Meet(..) => (party(first), party(second)),
        Move::Open(_, Direction::Output, _) => (party(first), None),
        Move::Open(_, Direction::Input, _) => (None, party(first)),
    };
    let action = match &choice.exchange {
        Some(exchange) => exchange.label.to_string(),
        None => action(machine, soup, first, second),
    };
    Event { action, from, to, distinction: String::new() }
}

fn action<C: Calculus>(machine: &Machine<C>, soup: &Soup, sender: OfferRef, receiver: OfferRef) -> String {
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
    let captured = machine.summand(soup, sender).map(|(sum, _)| &machine.points[sum].captures);
    let held = machine.store.shape(soup.atoms[sender.atom as usize].shape).values;
    // A channel inside a datum is spelled as a variable of the sender's that holds it.
    let holder = |leaf: Value| {
        let position = held.iter().position(|&own| own == leaf && leaf.is_channel())?;
        Some(captured?[position].var)
    };
    let word = |value, var: Option<_>| {
        let spelling = |leaf| if leaf == value { var.or_else(|| holder(leaf)) } else { holder(leaf) };
        show(machine, value, |leaf| spelling(leaf).map(|var| machine.session.name(var).to_owned()))
    };
    let values = offer.payload.iter().enumerate().map(|(at, &value)| word(value, spellings.get(at).copied().flatten()));
    format!("{}!({})", word(channel, name), Vec::from_iter(values).join(", "))
}
