//! Takes internal steps at once, where no choice is lost by it.
//!
//! A step on a private channel is *confluent* if neither party can do anything else, now or after other steps. That
//! is read off the state, from what every holder of the channel may still do. Any other step then commutes with it
//! and leaves it possible. So the state after it is branching bisimilar to the one before, with the same endless runs.

use crate::semantics::{
    Attempt, Direction, Machine, Names, OfferRef, Privacy, Shape, Slot, Soup, Stop, Store, Usage, Value, Walls, rules,
};
use crate::term::Calculus;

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
    offer: OfferRef,
    direction: Direction,
    channel: Value,
    name: u32,
    now: Usage,
    later: Usage,
    replicated: bool,
}

/// Takes the steps that are confluent now, on the private channels that pass `is_hidden`, and says whether there was
/// any. With `late_errors`, a step that ends in a run-time error is left to compete with the others.
pub fn take_steps<C: Calculus>(
    machine: &mut Machine<C>,
    soup: &mut Soup,
    next: &mut Soup,
    is_hidden: impl Fn(Value) -> bool,
    late_errors: bool,
) -> Attempt<bool> {
    let steps = confluent_steps(machine, soup, is_hidden);
    let mut taken = vec![false; soup.atoms.len()];
    next.copy_from(soup);
    for (sender, receiver) in steps {
        let before = next.atoms.len();
        match machine.communicate(soup, sender.offer, receiver.offer, next) {
            Err(stop) if late_errors && matches!(*stop, Stop::Fault { .. }) => next.atoms.truncate(before),
            Err(stop) => return Err(stop),
            Ok(()) => {
                taken[sender.offer.atom as usize] = true;
                taken[receiver.offer.atom as usize] = !receiver.replicated;
            }
        }
    }
    next.retain(|index| taken.get(index) != Some(&true));
    std::mem::swap(soup, next);
    Ok(taken.contains(&true))
}

/// Gives each holder its own copy of a `$` channel that is only signalled on, with nobody to hear.
/// Who shares such a channel says where processes came from, and nothing about their future.
pub fn unshare_unheard(store: &Store, soup: &mut Soup) {
    let holders = holders(store, soup);
    let is_unheard = |name: u32, slot: &Slot| {
        slot.privacy == Privacy::Administrative
            && matches!(holders[name as usize], Holders { inputs: 0, particular: 0, .. })
    };
    for index in 0..soup.atoms.len() {
        let atom = soup.atoms[index];
        let mut names = Names::from_slice(soup.names(&atom));
        for (name, slot) in names.iter_mut().zip(&store.shape(atom.shape).facts.slots) {
            if is_unheard(*name, slot) {
                *name = soup.fresh_name();
            }
        }
        soup.atoms[index] = soup.atom(atom.shape, atom.place, names).standing_for(&atom);
    }
}

/// By name.
fn holders(store: &Store, soup: &Soup) -> Vec<Holders> {
    let mut holders = vec![Holders::default(); soup.name_count as usize];
    for atom in &soup.atoms {
        for (&name, slot) in soup.names(atom).iter().zip(&store.shape(atom.shape).facts.slots) {
            holders[name as usize].add(slot.now | slot.later);
        }
    }
    holders
}

/// Senders with their receivers. Only a replicated receiver is in more than one pair.
fn confluent_steps<C: Calculus>(
    machine: &mut Machine<C>,
    soup: &Soup,
    is_hidden: impl Fn(Value) -> bool,
) -> Vec<(Sole, Sole)> {
    let (store, holders) = (&machine.store, holders(&machine.store, soup));
    let soles = (0..soup.atoms.len()).filter_map(|index| sole(store, soup, index, &holders));
    let mut soles = Vec::from_iter(soles.filter(|sole| is_hidden(sole.channel)));
    soles.sort_unstable_by_key(|sole| (sole.name, sole.direction, sole.offer));

    let walls = Walls::of(store, soup);
    let reach = |sole: &Sole| {
        rules::reach(&walls, store, soup, soup.atoms[sole.offer.atom as usize].place, sole.direction, sole.channel)
    };
    let mut steps = Vec::new();
    for group in soles.chunk_by(|one, other| one.name == other.name) {
        let [senders @ .., receiver @ Sole { direction: Direction::Input, .. }] = group else { continue };
        let able = senders.iter().filter(|sender| {
            sender.direction == Direction::Output
                && is_confluent(sender, receiver, holders[sender.name as usize])
                && rules::can_meet(&walls, reach(sender), reach(receiver))
        });
        steps.extend(able.take(if receiver.replicated { usize::MAX } else { 1 }).map(|sender| (*sender, *receiver)));
    }
    machine.work += soup.atoms.len() + walls.work();
    steps
}

fn sole(store: &Store, soup: &Soup, index: usize, holders: &[Holders]) -> Option<Sole> {
    let atom = &soup.atoms[index];
    let (shape, names) = (store.shape(atom.shape), soup.names(atom));
    let mut possible = shape.facts.offers.iter().enumerate().filter(|(_, offer)| match offer.port {
        Some((direction, Value::Private(slot, _))) => {
            may_meet(shape, slot, direction, holders[names[slot as usize] as usize])
        }
        _ => true,
    });
    let (position, offer) = possible.next().filter(|_| possible.next().is_none() && !shape.is_bang())?;
    let (direction, channel @ Value::Private(slot, _)) = offer.port? else { return None };
    let Slot { now, later, .. } = shape.facts.slots[slot as usize];
    Some(Sole {
        offer: OfferRef { atom: index as u32, index: position as u32 },
        direction,
        channel: channel.with_names(names),
        name: names[slot as usize],
        now,
        later,
        replicated: shape.is_replicated(),
    })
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
