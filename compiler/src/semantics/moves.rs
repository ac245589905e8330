//! Finds the moves that the rules allow in a state, without trying each pair of offers.

use std::ops::Range;

use smallvec::SmallVec;

use super::machine::Machine;
use super::rules::{self, Reach};
use super::shape::Offer;
use super::soup::{OfferRef, Soup};
use super::stop::{Attempt, Limit};
use super::value::{Direction, Value};
use super::walls::Walls;
use crate::session::deep;
use crate::term::Calculus;

/// Moves of one state.
const MAX_MOVES: usize = 4_000_000;
/// Copies are there for one step only, so this many of their atoms count as one towards the size of a state.
const COPIED_ATOMS_PER_ATOM: usize = 4;
/// How many pairs of offers are tried in one unit of work.
const PAIRS_PER_UNIT_OF_WORK: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Move {
    Tau(OfferRef),
    /// A sender and a receiver.
    Meet(OfferRef, OfferRef),
    /// An offer on a channel that is not private, which no wall stops.
    Open(OfferRef, Direction, Value),
}

impl Move {
    /// The sender and the receiver, or the one party twice.
    pub fn parties(self) -> [OfferRef; 2] {
        match self {
            Move::Tau(offer) | Move::Open(offer, ..) => [offer; 2],
            Move::Meet(sender, receiver) => [sender, receiver],
        }
    }
}

/// A state with its replications unfolded as far as one step can need, and the moves among its atoms.
#[derive(Default)]
pub struct Enabled {
    pub soup: Soup,
    pub moves: Vec<Move>,
    /// For each atom, or none: whether to leave out its offers, since others stand for them.
    pub muted: Vec<bool>,
    /// For each atom, the copy that it is part of.
    copy_of: Vec<Option<usize>>,
    copies: Vec<Replica>,
    ports: Vec<Port>,
}

/// One copy of a replicated process.
struct Replica {
    within: Option<usize>,
    /// A second copy is there only to receive from the first, whose atoms these are.
    listens_to: Option<Range<usize>>,
}

/// An offer on a channel.
struct Port {
    /// The channel, and in the lowest bit the direction.
    rank: u64,
    direction: Direction,
    offer: OfferRef,
    reach: Reach,
    /// The atoms that it may receive from.
    senders: Range<usize>,
}

impl Enabled {
    /// Its moves are yet to be listed.
    pub fn of(soup: Soup) -> Enabled {
        Enabled { soup, ..Enabled::default() }
    }

    pub fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    /// The indices of the atoms that a move uses up, the higher first.
    pub fn spent<C: Calculus>(&self, machine: &Machine<C>, chosen: Move) -> SmallVec<[usize; 2]> {
        let [one, other] = chosen.parties().map(|offer| offer.atom as usize);
        let atoms = [one.max(other), one.min(other)].into_iter().take(if one == other { 1 } else { 2 });
        atoms.filter(|&index| rules::is_used_up(machine.store.shape(self.soup.atoms[index].shape))).collect()
    }

    /// Makes `next` the state that is left when the offers of `chosen` are taken away.
    pub fn remainder<C: Calculus>(&self, machine: &Machine<C>, chosen: Move, next: &mut Soup) {
        let spent = self.spent(machine, chosen);
        next.copy_from(&self.soup);
        if !self.has_copies() {
            return spent.into_iter().for_each(|index| _ = next.atoms.remove(index));
        }
        let mut touched = vec![false; self.copies.len()];
        for offer in chosen.parties() {
            let copies = std::iter::successors(self.copy_of[offer.atom as usize], |&copy| self.copies[copy].within);
            copies.for_each(|copy| touched[copy] = true);
        }
        next.retain(|index| !spent.contains(&index) && self.copy_of[index].is_none_or(|copy| touched[copy]));
    }
}

impl<C: Calculus> Machine<'_, C> {
    /// Lists the moves of the state that is in `enabled.soup`.
    pub fn list_moves(&mut self, enabled: &mut Enabled) -> Attempt {
        let own_atoms = enabled.soup.atoms.len();
        enabled.moves.clear();
        enabled.ports.clear();
        enabled.copies.clear();
        enabled.copy_of.clear();
        enabled.copy_of.resize(own_atoms, None);
        self.add_copies(enabled, 0..own_atoms, None)?;

        let walls = Walls::of(&self.store, &enabled.soup);
        self.list_offers(enabled, own_atoms, &walls);
        self.list_meetings(enabled, &walls)?;
        self.work += enabled.soup.atoms.len() + walls.work();
        Ok(())
    }

    /// Lists the ports, and the moves that have one party.
    fn list_offers(&self, enabled: &mut Enabled, own_atoms: usize, walls: &Walls) {
        let Enabled { soup, moves, muted, copy_of, copies, ports } = enabled;
        let mut repeats = 0;
        for (index, atom) in soup.atoms.iter().enumerate() {
            let shape = self.store.shape(atom.shape);
            // Of equal atoms, the second is needed only to receive from the first, and the rest not at all.
            let is_repeat = (1..own_atoms).contains(&index) && soup.same(atom, &soup.atoms[index - 1]);
            repeats = if is_repeat { repeats + 1 } else { 0 };
            if repeats > 1 || shape.is_bang() || muted.get(index) == Some(&true) {
                continue;
            }
            let listens_to = copy_of[index].and_then(|copy| copies[copy].listens_to.clone());
            let listens_to = listens_to.or_else(|| is_repeat.then(|| index - 1..index));
            for (position, Offer { port, .. }) in shape.facts.offers.iter().enumerate() {
                let offer = OfferRef { atom: index as u32, index: position as u32 };
                let Some((direction, channel)) = *port else {
                    moves.extend(listens_to.is_none().then_some(Move::Tau(offer)));
                    continue;
                };
                let channel = channel.with_names(soup.names(atom));
                let reach = rules::reach(walls, &self.store, soup, atom.place, direction, channel);
                if listens_to.is_none() && rules::is_visible(reach, channel) {
                    moves.push(Move::Open(offer, direction, channel));
                }
                if listens_to.is_none() || direction == Direction::Input {
                    let (rank, senders) = (channel.channel_number() << 1 | direction as u64, listens_to.clone());
                    ports.push(Port { rank, direction, offer, reach, senders: senders.unwrap_or(0..usize::MAX) });
                }
            }
        }
    }

    fn list_meetings(&mut self, enabled: &mut Enabled, walls: &Walls) -> Attempt {
        let Enabled { soup, moves, ports, .. } = enabled;
        // Most offers have no partner. Those that a small hash shows to have none need not be sorted.
        let bit = |port: &Port| 1_u64 << (port.rank >> 1 & 63);
        let mut offered = [0; 2];
        ports.iter().for_each(|port| offered[port.direction as usize] |= bit(port));
        ports.retain(|port| offered[0] & offered[1] & bit(port) != 0);
        ports.sort_unstable_by_key(|port| (port.rank, port.offer));
        for group in ports.chunk_by(|one, other| one.rank >> 1 == other.rank >> 1) {
            let (senders, receivers) =
                group.split_at(group.partition_point(|port| port.direction == Direction::Output));
            if moves.len() + senders.len() * receivers.len() > MAX_MOVES {
                return Err(Limit::Work.into());
            }
            for (sender, receiver) in senders.iter().flat_map(|one| receivers.iter().map(move |other| (one, other))) {
                let from = sender.offer.atom as usize;
                let are_two = sender.offer.atom != receiver.offer.atom
                    || self.store.shape(soup.atoms[from].shape).is_replicated();
                if are_two && receiver.senders.contains(&from) && rules::can_meet(walls, sender.reach, receiver.reach) {
                    moves.push(Move::Meet(sender.offer, receiver.offer));
                }
            }
            self.work += senders.len() * receivers.len() / PAIRS_PER_UNIT_OF_WORK;
        }
        Ok(())
    }

    /// Unfolds each `Bang` among `atoms`, which are part of the copy `within`.
    fn add_copies(&self, enabled: &mut Enabled, atoms: Range<usize>, within: Option<usize>) -> Attempt {
        for index in atoms {
            let bang = enabled.soup.atoms[index];
            if !self.store.shape(bang.shape).is_bang() || enabled.muted.get(index) == Some(&true) {
                continue;
            }
            let add = |enabled: &mut Enabled, listens_to| {
                let (start, copy) = (enabled.soup.atoms.len(), Some(enabled.copies.len()));
                enabled.copies.push(Replica { within, listens_to });
                self.add_copy(&mut enabled.soup, &bang);
                let end = enabled.soup.atoms.len();
                enabled.copy_of.resize(end, copy);
                self.check_size(end / COPIED_ATOMS_PER_ATOM)?;
                deep(|| self.add_copies(enabled, start..end, copy))?;
                Attempt::Ok(start..enabled.soup.atoms.len())
            };
            let listens_to = within.and_then(|copy| enabled.copies[copy].listens_to.clone());
            let first = add(enabled, listens_to.clone())?;
            if listens_to.is_none() {
                add(enabled, Some(first))?;
            }
        }
        Ok(())
    }
}
