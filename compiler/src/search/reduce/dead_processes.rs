//! Drops the processes that can never take a step.
//!
//! The live atoms are the least set with this property: an atom is live if one of its offers is `tau`, or may meet
//! the outside, or another atom's offer, or what a live atom does later. The first step of any other atom would need
//! a partner from one of those, so it has none in any run, and dropping it keeps strong bisimilarity.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::semantics::{Direction, Machine, Offer, ROOT, Soup, Usage, Value, Walls, rules};
use crate::term::{Calculus, Var};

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
    public: &'m FxHashSet<Var>,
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

/// `public` are the global channels that have a partner outside the program. Says whether any process was dead.
pub fn drop_dead<C: Calculus>(machine: &mut Machine<C>, public: &FxHashSet<Var>, soup: &mut Soup) -> bool {
    if are_plainly_live(machine, public, soup) {
        return false;
    }
    let walls = Walls::of(&machine.store, soup);
    let unused = Channel { offered_by: [NONE; 2], later: Usage::NONE, waiting: NONE };
    let mut liveness = Liveness {
        machine,
        public,
        soup,
        busy: if walls.is_empty() { Vec::new() } else { vec![false; soup.name_count as usize] },
        walls,
        channels: vec![unused; soup.name_count as usize],
        waiting: Vec::with_capacity(soup.atoms.len()),
        live: soup.atoms.iter().map(|atom| !machine.store.shape(atom.shape).is_process()).collect(),
        woken: Vec::with_capacity(soup.atoms.len()),
    };
    liveness.solve();
    let Liveness { live, walls, .. } = liveness;
    machine.work += walls.work();
    soup.retain(|index| live[index]);
    soup.atoms.len() < live.len()
}

/// The same analysis with a bit for each name, for the common state that has few names, no walls and nothing dead.
fn are_plainly_live<C: Calculus>(machine: &Machine<C>, public: &FxHashSet<Var>, soup: &Soup) -> bool {
    /// A set of names for each direction.
    type Ports = [u64; 2];
    if soup.name_count > u64::BITS || soup.atoms.iter().any(|atom| atom.place != ROOT) {
        return false;
    }
    let (mut once, mut twice, mut later): (Ports, Ports, Ports) = Default::default();
    // The offers and the future of each atom that is not yet known to be live.
    let mut waiting = SmallVec::<[(Ports, Ports); 64]>::new();
    for atom in &soup.atoms {
        let (shape, mut now, mut future) = (machine.store.shape(atom.shape), [0; 2], [0; 2]);
        for (&name, slot) in soup.names(atom).iter().zip(&shape.facts.slots) {
            for direction in [Direction::Output, Direction::Input] {
                now[direction as usize] |= slot.now.bit(direction) << name;
                future[direction as usize] |= slot.later.bit(direction) << name;
            }
        }
        for side in 0..2 {
            twice[side] |= if shape.is_replicated() { now[side] } else { once[side] & now[side] };
            once[side] |= now[side];
        }
        let is_free = |offer: &Offer| match offer.port {
            Some((_, Value::Private(..))) => false,
            Some((direction, channel)) => may_meet_globally(machine, public, direction, channel),
            None => true,
        };
        match !shape.is_process() || shape.facts.offers.iter().any(is_free) {
            true => later = [later[0] | future[0], later[1] | future[1]],
            false => waiting.push((now, future)),
        }
    }
    loop {
        let before = waiting.len();
        waiting.retain(|&mut (now, future)| {
            let partners = |side: usize| later[side] | twice[side] | (once[side] & !now[side]);
            let is_live = (now[0] & partners(1)) | (now[1] & partners(0)) != 0;
            if is_live {
                later = [later[0] | future[0], later[1] | future[1]];
            }
            !is_live
        });
        if waiting.is_empty() || waiting.len() == before {
            return waiting.is_empty();
        }
    }
}

/// For an offer on a channel that is not private.
fn may_meet_globally<C: Calculus>(
    machine: &Machine<C>,
    public: &FxHashSet<Var>,
    direction: Direction,
    channel: Value,
) -> bool {
    let Value::Global(var, _) = channel else { return true };
    public.contains(&var) || machine.points.usages.of(var).has(Usage::of(direction.opposite()))
}

impl<'m, C: Calculus> Liveness<'m, '_, C> {
    /// The ports of an atom's offers, with `None` for `tau`.
    fn ports(&self, index: usize) -> impl Iterator<Item = Option<(Direction, Value)>> + use<'m, C> {
        let atom = &self.soup.atoms[index];
        let (offers, names) = (&self.machine.store.shape(atom.shape).facts.offers, self.soup.names(atom));
        offers.iter().map(move |offer| offer.port.map(|(direction, channel)| (direction, channel.with_names(names))))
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
                let wall = rules::reach(&self.walls, &self.machine.store, self.soup, place, direction, channel).bound;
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
            self.walls.add_work(confined.len());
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
                later.has(Usage::of(wanted)) || ![NONE, atom as u32].contains(&offered_by[wanted as usize])
            }
            _ => may_meet_globally(self.machine, self.public, direction, channel),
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
                    if slot.later.has(Usage::of(direction.opposite())) {
                        self.wake(waiter);
                    }
                    entry = next;
                }
            }
        }
    }
}
