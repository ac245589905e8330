//! Drops the processes that can never take a step.
//!
//! The live atoms are the least set with this property: an atom is live if one of its offers is
//! `tau`, or may meet the outside, or another atom's offer, or what a live atom does later.

use rustc_hash::FxHashMap;

use super::shape::channel_of;
use super::soup::{ROOT, Soup};
use super::value::{Direction, Usage, Value};
use super::walls::Walls;
use super::{Attempt, Machine};
use crate::term::Calculus;

const NONE: u32 = u32::MAX;
const SEVERAL: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
struct Channel {
    /// For each direction, the one atom that offers it, or `NONE` or `SEVERAL`.
    offered_by: [u32; 2],
    /// What live atoms may do later.
    later: Usage,
    /// The latest entry of `Liveness::waiting` for this channel.
    waiting: u32,
}

/// An offer that a wall stops.
struct Confined {
    atom: usize,
    direction: Direction,
    channel: Value,
    wall: u32,
}

struct Liveness<'m, 'a, C: Calculus> {
    machine: &'m Machine<'a, C>,
    soup: &'m Soup,
    walls: Walls,
    channels: Vec<Channel>,
    /// Linked lists of offers without a partner so far: atom, direction, and the next entry.
    waiting: Vec<(usize, Direction, u32)>,
    live: Vec<bool>,
    /// Live atoms whose futures have not been noted.
    woken: Vec<usize>,
    /// For each wall, whether a live atom is inside.
    busy: Vec<bool>,
}

impl<C: Calculus> Machine<'_, C> {
    /// Replaces the soup by a strongly bisimilar one without dead parts. Says whether it changed.
    pub fn collect(&mut self, soup: &mut Soup) -> Attempt<bool> {
        let mut changed = false;
        loop {
            self.work += soup.atoms.len();
            if !(self.drop_dead(soup) | self.simplify_walls(soup)? | self.absorb(soup)) {
                return Ok(changed);
            }
            changed = true;
        }
    }

    fn drop_dead(&mut self, soup: &mut Soup) -> bool {
        let walls = Walls::of(&self.store, soup);
        let unused = Channel { offered_by: [NONE; 2], later: Usage::NONE, waiting: NONE };
        let mut liveness = Liveness {
            machine: self,
            soup,
            busy: if walls.is_empty() { Vec::new() } else { vec![false; soup.name_count as usize] },
            walls,
            channels: vec![unused; soup.name_count as usize],
            waiting: Vec::with_capacity(soup.atoms.len()),
            live: soup.atoms.iter().map(|atom| !self.store.shape(atom.shape).is_process()).collect(),
            woken: Vec::with_capacity(soup.atoms.len()),
        };
        liveness.solve();
        let Liveness { live, walls, .. } = liveness;
        self.work += walls.work.get();
        soup.retain(|index| live[index]);
        soup.atoms.len() < live.len()
    }
}

impl<'m, C: Calculus> Liveness<'m, '_, C> {
    /// The ports of an atom's offers, with `None` for `tau`.
    fn ports(&self, index: usize) -> impl Iterator<Item = Option<(Direction, Value)>> + use<'m, C> {
        let atom = &self.soup.atoms[index];
        let (offers, names) = (&self.machine.store.shape(atom.shape).facts.offers, self.soup.names(atom));
        offers.iter().map(move |offer| offer.port.map(|(direction, channel)| (direction, channel_of(channel, names))))
    }

    fn is_replicated(&self, index: usize) -> bool {
        self.machine.store.shape(self.soup.atoms[index].shape).is_replicated()
    }

    fn solve(&mut self) {
        let indices = 0..self.soup.atoms.len();
        for index in indices.clone() {
            for port in self.ports(index) {
                if let Some((direction, Value::Private(name, _))) = port {
                    let alone = !self.is_replicated(index);
                    let by = &mut self.channels[name as usize].offered_by[direction as usize];
                    *by = if alone && (*by == NONE || *by == index as u32) { index as u32 } else { SEVERAL };
                }
            }
        }
        let mut confined = Vec::new();
        for atom in indices {
            for port in self.ports(atom) {
                let Some((direction, channel)) = port else {
                    self.wake(atom);
                    break;
                };
                let place = self.soup.atoms[atom].place;
                let wall = self.walls.reach(&self.machine.store, self.soup, place, direction, channel);
                if wall != ROOT {
                    confined.push(Confined { atom, direction, channel, wall });
                } else if self.may_have_partner(atom, direction, channel) {
                    self.wake(atom);
                    break;
                } else if let Value::Private(name, _) = channel {
                    let head = &mut self.channels[name as usize].waiting;
                    self.waiting.push((atom, direction, std::mem::replace(head, self.waiting.len() as u32)));
                }
            }
        }
        self.propagate();
        if !confined.is_empty() {
            self.solve_confined(confined);
        }
    }

    /// Such an offer needs its partner inside the wall: an offer that is there now, or the future of
    /// a live atom there, which may yet learn the channel.
    fn solve_confined(&mut self, mut confined: Vec<Confined>) {
        let mut offering = FxHashMap::<_, Vec<usize>>::default();
        for index in 0..self.soup.atoms.len() {
            self.ports(index).flatten().for_each(|port| offering.entry(port).or_default().push(index));
        }
        for offer in &confined {
            let mut partners = offering.get(&(offer.direction.opposite(), offer.channel)).into_iter().flatten();
            let is_inside = |index: usize| self.walls.encloses(offer.wall, self.soup.atoms[index].place);
            if partners.any(|&index| (index != offer.atom || self.is_replicated(index)) && is_inside(index)) {
                self.wake(offer.atom);
            }
        }
        loop {
            self.propagate();
            confined.retain(|offer| !self.live[offer.atom]);
            self.walls.work.set(self.walls.work.get() + confined.len());
            for offer in &confined {
                if self.busy[offer.wall as usize] && self.may_have_partner(offer.atom, offer.direction, offer.channel) {
                    self.wake(offer.atom);
                }
            }
            if self.woken.is_empty() {
                return;
            }
        }
    }

    fn may_have_partner(&self, atom: usize, direction: Direction, channel: Value) -> bool {
        let wanted = direction.opposite();
        match channel {
            Value::Private(name, _) => {
                let Channel { offered_by, later, .. } = self.channels[name as usize];
                later.has(wanted.usage()) || ![NONE, atom as u32].contains(&offered_by[wanted as usize])
            }
            Value::Global(var, _) => {
                self.machine.public.contains(&var) || self.machine.points.usages.of(var).has(wanted.usage())
            }
            _ => true,
        }
    }

    fn wake(&mut self, atom: usize) {
        if !std::mem::replace(&mut self.live[atom], true) {
            self.woken.push(atom);
        }
    }

    fn propagate(&mut self) {
        while let Some(index) = self.woken.pop() {
            let atom = &self.soup.atoms[index];
            for wall in self.walls.around(atom.place) {
                if std::mem::replace(&mut self.busy[wall as usize], true) {
                    break;
                }
            }
            for (&name, slot) in self.soup.names(atom).iter().zip(&self.machine.store.shape(atom.shape).facts.slots) {
                let channel = &mut self.channels[name as usize];
                if channel.later.has(slot.later) {
                    continue;
                }
                channel.later |= slot.later;
                let mut entry = channel.waiting;
                while let Some(&(waiter, direction, next)) = self.waiting.get(entry as usize) {
                    if slot.later.has(direction.opposite().usage()) {
                        self.wake(waiter);
                    }
                    entry = next;
                }
            }
        }
    }
}
