//! The transitions of a state.

use std::ops::Range;

use smallvec::SmallVec;

use super::points::{Body, PointId};
use super::shape::{Form, Offer, Values, channel_of};
use super::soup::{ROOT, Soup};
use super::value::{Direction, Value};
use super::walls::Walls;
use super::{Attempt, Machine, ill_sorted};
use crate::diagnostic::counted;
use crate::semantics::Limit;
use crate::session::deep;
use crate::source::Span;
use crate::term::{Action, Branch, Calculus, Proc};

/// Moves of one state.
const MAX_MOVES: usize = 4_000_000;

/// An offer, by its indices in a soup.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct End {
    pub atom: u32,
    pub offer: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Move {
    Tau(End),
    /// A sender and a receiver.
    Meet(End, End),
    /// An offer on a channel that is not private, which no wall stops.
    Open(End, Direction, Value),
}

impl Move {
    pub fn ends(self) -> [End; 2] {
        match self {
            Move::Tau(end) | Move::Open(end, ..) => [end; 2],
            Move::Meet(sender, receiver) => [sender, receiver],
        }
    }
}

/// A state with its replications unfolded as far as one step can need, and the moves among its atoms.
#[derive(Default)]
pub struct Menu {
    pub soup: Soup,
    pub moves: Vec<Move>,
    /// For each atom, the copy that it is part of.
    copy_of: Vec<Option<usize>>,
    copies: Vec<Copy>,
    ports: Vec<Port>,
}

struct Copy {
    within: Option<usize>,
    /// A second copy is there only to receive from the first, whose atoms these are.
    listens_to: Option<Range<usize>>,
}

struct Port {
    /// The channel, and in the lowest bit the direction.
    rank: u128,
    direction: Direction,
    end: End,
    reach: u32,
    /// The atoms that it may receive from.
    senders: (usize, usize),
}

impl Menu {
    pub fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    /// The indices of the atoms that a move uses up, the higher first.
    pub fn spent<C: Calculus>(&self, machine: &Machine<C>, chosen: Move) -> SmallVec<[usize; 2]> {
        let [one, other] = chosen.ends().map(|end| end.atom as usize);
        let atoms = [one.max(other), one.min(other)].into_iter().take(if one == other { 1 } else { 2 });
        atoms.filter(|&index| !machine.store.shape(self.soup.atoms[index].shape).is_replicated()).collect()
    }

    /// Makes `next` the state that is left when the offers of `chosen` are taken away.
    pub fn remainder<C: Calculus>(&self, machine: &Machine<C>, chosen: Move, next: &mut Soup) {
        let spent = self.spent(machine, chosen);
        next.copy_from(&self.soup);
        if !self.has_copies() {
            return spent.into_iter().for_each(|index| _ = next.atoms.remove(index));
        }
        let mut touched = vec![false; self.copies.len()];
        for end in chosen.ends() {
            let copies = std::iter::successors(self.copy_of[end.atom as usize], |&copy| self.copies[copy].within);
            copies.for_each(|copy| touched[copy] = true);
        }
        next.retain(|index| !spent.contains(&index) && self.copy_of[index].is_none_or(|copy| touched[copy]));
    }
}

impl<'a, C: Calculus> Machine<'a, C> {
    /// Fills in the menu of the state that is in `menu.soup`.
    pub fn list_moves(&mut self, menu: &mut Menu) -> Attempt {
        let own_atoms = menu.soup.atoms.len();
        menu.moves.clear();
        menu.copies.clear();
        menu.copy_of.clear();
        menu.copy_of.resize(own_atoms, None);
        self.add_copies(menu, 0..own_atoms, None)?;

        let Menu { soup, moves, copy_of, copies, ports } = menu;
        let walls = Walls::of(&self.store, soup);
        ports.clear();
        let mut repeats = 0;
        for (index, atom) in soup.atoms.iter().enumerate() {
            let shape = self.store.shape(atom.shape);
            // Of equal atoms, the second is needed only to receive from the first, and the rest not at all.
            let is_repeat = (1..own_atoms).contains(&index) && soup.same(atom, &soup.atoms[index - 1]);
            repeats = if is_repeat { repeats + 1 } else { 0 };
            if repeats > 1 || shape.is_bang() {
                continue;
            }
            let listens_to = copy_of[index].and_then(|copy| copies[copy].listens_to.clone());
            let listens_to = listens_to.or_else(|| is_repeat.then(|| index - 1..index));
            for (offer, Offer { port, .. }) in shape.facts.offers.iter().enumerate() {
                let end = End { atom: index as u32, offer: offer as u32 };
                let Some((direction, channel)) = *port else {
                    moves.extend(listens_to.is_none().then_some(Move::Tau(end)));
                    continue;
                };
                let channel = channel_of(channel, soup.names(atom));
                let reach = walls.reach(&self.store, soup, atom.place, direction, channel);
                if listens_to.is_none() && reach == ROOT && !matches!(channel, Value::Private(..)) {
                    moves.push(Move::Open(end, direction, channel));
                }
                if listens_to.is_none() || direction == Direction::Input {
                    let senders = listens_to.as_ref().map_or((0, usize::MAX), |atoms| (atoms.start, atoms.end));
                    let rank = channel.channel_number() << 1 | direction as u128;
                    ports.push(Port { rank, direction, end, reach, senders });
                }
            }
        }

        ports.sort_unstable_by_key(|port| port.rank);
        for group in ports.chunk_by(|one, other| one.rank >> 1 == other.rank >> 1) {
            let (senders, receivers) =
                group.split_at(group.partition_point(|port| port.direction == Direction::Output));
            if moves.len() + senders.len() * receivers.len() > MAX_MOVES {
                return Err(Limit::Work.into());
            }
            for (sender, receiver) in senders.iter().flat_map(|one| receivers.iter().map(move |other| (one, other))) {
                let [from, to] = [sender, receiver].map(|port| &soup.atoms[port.end.atom as usize]);
                if (sender.end.atom != receiver.end.atom || self.store.shape(from.shape).is_replicated())
                    && (receiver.senders.0..receiver.senders.1).contains(&(sender.end.atom as usize))
                    && walls.encloses(sender.reach, to.place)
                    && walls.encloses(receiver.reach, from.place)
                {
                    moves.push(Move::Meet(sender.end, receiver.end));
                }
            }
            self.work += senders.len() * receivers.len() / 8;
        }
        self.work += soup.atoms.len() + walls.work.get();
        Ok(())
    }

    /// Unfolds each `Bang` among `atoms`, which are part of the copy `within`.
    fn add_copies(&self, menu: &mut Menu, atoms: Range<usize>, within: Option<usize>) -> Attempt {
        for index in atoms {
            let bang = menu.soup.atoms[index];
            if !self.store.shape(bang.shape).is_bang() {
                continue;
            }
            let add = |menu: &mut Menu, listens_to| {
                let (start, copy) = (menu.soup.atoms.len(), Some(menu.copies.len()));
                menu.copies.push(Copy { within, listens_to });
                self.add_copy(&mut menu.soup, &bang);
                let end = menu.soup.atoms.len();
                menu.copy_of.resize(end, copy);
                self.check_size(end / 4)?;
                deep(|| self.add_copies(menu, start..end, copy))?;
                Attempt::Ok(start..menu.soup.atoms.len())
            };
            let listens_to = within.and_then(|copy| menu.copies[copy].listens_to.clone());
            let first = add(menu, listens_to.clone())?;
            if listens_to.is_none() {
                add(menu, Some(first))?;
            }
        }
        Ok(())
    }

    pub fn offer(&self, soup: &Soup, end: End) -> &Offer {
        &self.store.shape(soup.atoms[end.atom as usize].shape).facts.offers[end.offer as usize]
    }

    pub fn payload(&mut self, soup: &Soup, end: End) -> Values {
        let mut payload = Values::from_slice(&self.offer(soup, end).payload);
        self.store.fill(&mut payload, soup.names(&soup.atoms[end.atom as usize]));
        payload
    }

    /// The summand that makes an offer, and its sum. A message from outside has none.
    pub fn summand(&self, soup: &Soup, end: End) -> Option<(PointId, &'a Branch<'a, C>)> {
        let atom = &soup.atoms[end.atom as usize];
        let Form::Sum { point, .. } = self.store.shape(atom.shape).form else { return None };
        let point = atom.site.unwrap_or(point);
        let Body::Sum(branches) = self.points[point].body else { unreachable!("the point is a sum") };
        Some((point, &branches[self.offer(soup, end).branch as usize]))
    }

    pub fn span(&self, soup: &Soup, end: End) -> Span {
        self.summand(soup, end).map_or(Span::NOWHERE, |(_, branch)| branch.span)
    }

    /// Adds to `next` what follows an offer of `soup`.
    pub fn resume(&mut self, soup: &Soup, end: End, received: &[Value], next: &mut Soup) -> Attempt {
        let Some((point, branch)) = self.summand(soup, end) else { return Ok(()) };
        if matches!(branch.then, Proc::Nil) {
            return Ok(());
        }
        let (atom, first) = (&soup.atoms[end.atom as usize], next.atoms.len());
        let captured = self.store.values(atom.shape, soup.names(atom));
        self.restore(point, &captured);
        if let Action::Input(_, params) = branch.action {
            self.bind(params, received);
        }
        self.spawn(next, &branch.then, atom.place)?;
        next.atoms[first..].iter_mut().for_each(|child| child.actor = atom.actor);
        Ok(())
    }

    pub fn communicate(&mut self, soup: &Soup, sender: End, receiver: End, next: &mut Soup) -> Attempt {
        let (payload, expected) = (self.payload(soup, sender), self.offer(soup, receiver).arity as usize);
        if payload.len() != expected {
            let message = format!("an input of {} meets an output of {}", counted(expected, "value"), payload.len());
            return ill_sorted(self.span(soup, receiver), message);
        }
        self.resume(soup, sender, &[], next)?;
        self.resume(soup, receiver, &payload, next)
    }
}
