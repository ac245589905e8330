//! Takes administrative steps at once, where no choice is lost by it.
//!
//! A step on a private `$` channel is confluent if neither party can do anything else, now or after
//! other steps. That is read off the state, from what every holder of the channel may still do.
//! The state after a confluent step is weakly bisimilar to the one before, with the same endless runs.
//! The same holds for any other private channel, whose steps a reduced search takes at once too.

use super::moves::End;
use super::shape::{Names, Shape, Slot, channel_of};
use super::soup::Soup;
use super::value::{Direction, Privacy, Usage, Value};
use super::walls::Walls;
use super::{Attempt, Machine, Stop};
use crate::term::Calculus;

/// Rounds of steps after which a state is kept as it is, since the steps may never end.
const MAX_ROUNDS: usize = 4096;
const ROUNDS_BETWEEN_COLLECTIONS: usize = 32;

/// How many atoms may use a channel in each way.
#[derive(Clone, Copy, Default)]
struct Holders {
    inputs: u32,
    outputs: u32,
    particular: u32,
}

impl Holders {
    fn add(&mut self, usage: Usage) {
        self.inputs += u32::from(usage.has(Usage::INPUT));
        self.outputs += u32::from(usage.has(Usage::OUTPUT));
        self.particular += u32::from(usage.has(Usage::PARTICULAR));
    }

    fn without(self, usage: Usage) -> Holders {
        Holders {
            inputs: self.inputs - u32::from(usage.has(Usage::INPUT)),
            outputs: self.outputs - u32::from(usage.has(Usage::OUTPUT)),
            particular: self.particular - u32::from(usage.has(Usage::PARTICULAR)),
        }
    }
}

/// The only offer of its atom that can ever be taken.
#[derive(Clone, Copy)]
struct Sole {
    end: End,
    direction: Direction,
    channel: Value,
    name: u32,
    now: Usage,
    later: Usage,
    replicated: bool,
}

impl<C: Calculus> Machine<'_, C> {
    /// Takes confluent steps until there is none, and collects. With `late_errors`, a step that ends
    /// in a run-time error is left to compete with the others.
    pub fn hurry(&mut self, soup: &mut Soup, late_errors: bool) -> Attempt {
        let mut next = Soup::default();
        for round in 1..=MAX_ROUNDS + 4 * self.points.count() {
            let steps = self.confluent_steps(soup);
            let mut taken = vec![false; soup.atoms.len()];
            next.copy_from(soup);
            for (sender, receiver) in steps {
                let before = next.atoms.len();
                match self.communicate(soup, sender.end, receiver.end, &mut next) {
                    Err(stop) if late_errors && matches!(*stop, Stop::Fault { .. }) => next.atoms.truncate(before),
                    Err(stop) => return Err(stop),
                    Ok(()) => {
                        taken[sender.end.atom as usize] = true;
                        taken[receiver.end.atom as usize] = !receiver.replicated;
                    }
                }
            }
            next.retain(|index| taken.get(index) != Some(&true));
            std::mem::swap(soup, &mut next);
            if !taken.contains(&true) && !self.collect(soup)? {
                self.part_unheard(soup);
                return Ok(());
            }
            if round % ROUNDS_BETWEEN_COLLECTIONS == 0 {
                self.collect(soup)?;
                soup.compact();
            }
        }
        self.collect(soup).map(drop)
    }

    /// Gives each holder its own copy of a `$` channel that is only signalled on, with nobody to hear.
    /// Who shares such a channel says where processes came from, and nothing about their future.
    fn part_unheard(&self, soup: &mut Soup) {
        let holders = self.holders(soup);
        let is_unheard = |name: u32, slot: &Slot| {
            slot.privacy == Privacy::Administrative
                && matches!(holders[name as usize], Holders { inputs: 0, particular: 0, .. })
        };
        for index in 0..soup.atoms.len() {
            let atom = soup.atoms[index];
            let mut names = Names::from_slice(soup.names(&atom));
            for (name, slot) in names.iter_mut().zip(&self.store.shape(atom.shape).facts.slots) {
                if is_unheard(*name, slot) {
                    *name = soup.fresh_name();
                }
            }
            soup.atoms[index] = soup.atom(atom.shape, atom.place, names).standing_for(&atom);
        }
    }

    /// By name.
    fn holders(&self, soup: &Soup) -> Vec<Holders> {
        let mut holders = vec![Holders::default(); soup.name_count as usize];
        for atom in &soup.atoms {
            for (&name, slot) in soup.names(atom).iter().zip(&self.store.shape(atom.shape).facts.slots) {
                holders[name as usize].add(slot.now | slot.later);
            }
        }
        holders
    }

    /// Senders with their receivers. Only a replicated receiver is in more than one pair.
    fn confluent_steps(&mut self, soup: &Soup) -> Vec<(Sole, Sole)> {
        let holders = self.holders(soup);
        let mut soles = Vec::from_iter((0..soup.atoms.len()).filter_map(|index| self.sole(soup, index, &holders)));
        soles.sort_unstable_by_key(|sole| (sole.name, sole.direction, sole.end));

        let walls = Walls::of(&self.store, soup);
        let place = |sole: &Sole| soup.atoms[sole.end.atom as usize].place;
        let reaches = |from: &Sole, to: &Sole| {
            walls.encloses(walls.reach(&self.store, soup, place(from), from.direction, from.channel), place(to))
        };
        let mut steps = Vec::new();
        for group in soles.chunk_by(|one, other| one.name == other.name) {
            let [senders @ .., receiver @ Sole { direction: Direction::Input, .. }] = group else { continue };
            let able = senders.iter().filter(|sender| {
                sender.direction == Direction::Output
                    && is_confluent(sender, receiver, holders[sender.name as usize])
                    && reaches(sender, receiver)
                    && reaches(receiver, sender)
            });
            steps
                .extend(able.take(if receiver.replicated { usize::MAX } else { 1 }).map(|sender| (*sender, *receiver)));
        }
        self.work += soup.atoms.len() + walls.work.get();
        steps
    }

    fn sole(&self, soup: &Soup, index: usize, holders: &[Holders]) -> Option<Sole> {
        let atom = &soup.atoms[index];
        let (shape, names) = (self.store.shape(atom.shape), soup.names(atom));
        let mut possible = shape.facts.offers.iter().enumerate().filter(|(_, offer)| match offer.port {
            Some((direction, Value::Private(slot, _))) => {
                may_meet(shape, slot, direction, holders[names[slot as usize] as usize])
            }
            _ => true,
        });
        let (position, offer) = possible.next().filter(|_| possible.next().is_none())?;
        let (direction, channel @ Value::Private(slot, _)) = offer.port? else { return None };
        if !self.hurries_all && !channel.is_administrative() {
            return None;
        }
        let end = End { atom: index as u32, offer: position as u32 };
        let (name, slot) = (names[slot as usize], shape.facts.slots[slot as usize]);
        let (now, later, replicated) = (slot.now, slot.later, shape.is_replicated());
        (!shape.is_bang()).then(|| Sole {
            end,
            direction,
            channel: channel_of(channel, names),
            name,
            now,
            later,
            replicated,
        })
    }
}

fn may_meet(shape: Shape, slot: u32, direction: Direction, holders: Holders) -> bool {
    let slot = shape.facts.slots[slot as usize];
    let others = if shape.is_replicated() { holders } else { holders.without(slot.now | slot.later) };
    (if direction == Direction::Output { others.inputs } else { others.outputs }) > 0
}

fn is_confluent(sender: &Sole, receiver: &Sole, holders: Holders) -> bool {
    if sender.replicated {
        return false;
    }
    let others = holders.without(sender.now | sender.later).without(receiver.now | receiver.later);
    if receiver.replicated {
        let is_served = matches!(receiver.channel, Value::Private(_, Privacy::Served));
        return is_served || (others.inputs == 0 && !receiver.later.has(Usage::INPUT));
    }
    // It makes no difference which of several bare signals is taken.
    let are_alike = others.particular == 0 && !sender.now.has(Usage::PARTICULAR);
    others.inputs == 0 && (others.outputs == 0 || are_alike)
}
