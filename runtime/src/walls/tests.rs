//! Gates against the rule of the language, on trees of walls.

use std::collections::BTreeSet;

use crate::abi::{Header, NONE, field, port, tag, wall};
use crate::object::{Object, Value};
use crate::queue::Direction::{self, Input, Output};
use crate::testing::worker;
use crate::worker::Worker;

/// A wall, and for it and each wall around it, outermost first, its number and the ports that it stops.
type Place = (Value, Vec<(usize, u8)>);

fn random_tree(worker: &mut Worker, channel: Object, random: &mut fastrand::Rng) -> Vec<Place> {
    let (mut places, other) = (vec![(Value::ZERO, Vec::new())], worker.channel());
    let (usual, variety) = (random.u8(port::OUTPUT..=port::INPUT), random.u8(..8));
    for number in 0..40 {
        let (outer, mut path) = places[random.usize(places.len().saturating_sub(4)..places.len())].clone();
        // Most walls are of one kind, which makes long runs.
        let is_usual = random.u8(..8) >= variety;
        let ports = if is_usual { usual } else { random.u8(port::OUTPUT..=port::BOTH) };
        let (is_filter, is_named) = (!is_usual && random.bool(), is_usual || random.u8(..4) != 0);
        let named = if is_named { channel } else { other }.tagged(tag::CHANNEL);
        let listed = if is_named { ports } else { 0 };
        let (kind, stops) = if is_filter { (wall::FILTER, port::BOTH & !listed) } else { (wall::BLOCK, listed) };
        path.push((number, stops));
        places.push((worker.build_wall(outer, &[kind, ports], &[named], NONE), path));
    }
    places
}

fn may_meet(sender: &Place, receiver: &Place) -> bool {
    let shared = sender.1.iter().zip(&receiver.1).take_while(|(one, other)| one == other).count();
    let passes = |place: &Place, port: u8| place.1[shared..].iter().all(|(_, stops)| stops & port == 0);
    passes(sender, port::OUTPUT) && passes(receiver, port::INPUT)
}

struct Waiter<'p> {
    number: u32,
    place: &'p Place,
    direction: Direction,
    claim: Object,
}

/// Offers come, meet and are withdrawn at random. `check` sees each with the numbers of those that it may meet,
/// oldest first, and a way to ask for a partner. Returns how many had none, and how many had some.
fn traffic(check: impl Fn(&Place, Direction, &[u32], &mut dyn FnMut(bool) -> Option<u32>)) -> [usize; 2] {
    let mut outcomes = [0; 2];
    for seed in 0..40 {
        let (mut worker, mut random) = (worker(), fastrand::Rng::with_seed(seed));
        let channel = worker.channel();
        let places = random_tree(&mut worker, channel, &mut random);
        let mut waiters = Vec::<Waiter>::new();
        for number in 0..200 {
            let (place, direction) = (&places[random.usize(..places.len())], random.choice([Input, Output]).unwrap());
            let is_partner = |other: &&Waiter| match (direction, other.direction) {
                (Output, Input) => may_meet(place, other.place),
                (Input, Output) => may_meet(other.place, place),
                _ => false,
            };
            let partners = Vec::from_iter(waiters.iter().filter(is_partner).map(|other| other.number));
            outcomes[usize::from(!partners.is_empty())] += 1;
            let route = worker.route_at(place.0, channel);
            check(place, direction, &partners, &mut |at_random| {
                Some(worker.queue_of_partners(route, direction, channel, at_random)?.first_open()?.index())
            });

            // It waits even beside a partner, as a deferred sum does.
            let claim = worker.open_offer(number, false, Value::ZERO).get(field::CLAIM);
            worker.wait_along(route, direction, channel, Header::offer(number, 0, false), claim);
            waiters.push(Waiter { number, place, direction, claim: claim.object() });
            while random.usize(..30) < waiters.len() {
                waiters.remove(random.usize(..waiters.len())).claim.claim().take(false);
            }
        }
    }
    outcomes
}

#[test]
fn an_offer_finds_a_partner_exactly_when_no_wall_between_them_stops_either() {
    let outcomes = traffic(|_, _, partners, find| {
        for at_random in [false, true] {
            assert!(find(at_random).map_or(partners.is_empty(), |found| partners.contains(&found)));
        }
    });
    assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
}

#[test]
fn an_offer_that_its_nearest_gate_stops_finds_the_partner_that_has_waited_longest() {
    traffic(|place, direction, partners, find| {
        if place.1.iter().rfind(|(_, stops)| *stops != 0).is_none_or(|(_, stops)| stops & direction.port() != 0) {
            assert_eq!(find(false), partners.first().copied());
        }
    });
}

#[test]
fn every_gate_of_a_run_can_be_drawn_from_either_end() {
    const DEPTH: usize = 20;
    for (waiting, asking_depth) in [(Input, DEPTH), (Output, 2)] {
        let mut worker = worker();
        let (channel, mut walls) = (worker.channel(), vec![Value::ZERO]);
        for depth in 1..=DEPTH {
            let ports = [channel.tagged(tag::CHANNEL)];
            walls.push(worker.build_wall(walls[depth - 1], &[wall::BLOCK, port::INPUT], &ports, NONE));
        }
        for (depth, &wall) in (0..).zip(&walls) {
            let (route, offer) = (worker.route_at(wall, channel), worker.open_offer(0, true, Value::ZERO));
            worker.wait_along(route, waiting, channel, Header::offer(depth, 0, true), offer.get(field::CLAIM));
        }
        let route = worker.route_at(walls[asking_depth], channel);
        let mut draw = || worker.queue_of_partners(route, waiting.opposite(), channel, true)?.first_open();
        let drawn = BTreeSet::from_iter((0..2000).map(|_| draw().unwrap().index() as usize));
        assert_eq!(drawn, BTreeSet::from_iter(if waiting == Input { 0 } else { asking_depth }..=DEPTH));
    }
}
