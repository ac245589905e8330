//! Gates against the rule of the language, on trees of walls.

use super::Gate;
use crate::abi::{Header, NONE, field, port, tag, wall};
use crate::object::{Object, Value};
use crate::queue::Direction::{self, Input, Output};
use crate::testing::worker;
use crate::worker::Worker;

fn block(worker: &mut Worker, outer: Value, channel: Object, ports: u8) -> Value {
    worker.build_wall(outer, &[wall::BLOCK, ports], &[channel.tagged(tag::CHANNEL)], NONE)
}

/// Where an offer behind `wall` waits, and looks for partners.
fn meeting_places(worker: &mut Worker, wall: Value, direction: Direction, channel: Object) -> Vec<Gate> {
    let nearest = worker.gate_at(wall, channel);
    worker.wake_gate(nearest.home(direction, channel), direction, channel);
    nearest.meeting_places(direction, channel).collect()
}

/// A wall, and for it and each wall around it, outermost first, its number and the ports that it stops.
type Place = (Value, Vec<(usize, u8)>);

fn random_tree(worker: &mut Worker, channel: Object, random: &mut fastrand::Rng) -> Vec<Place> {
    let (mut places, other) = (vec![(Value::ZERO, Vec::new())], worker.channel());
    for number in 0..12 {
        let (outer, mut path) = places[random.usize(places.len().saturating_sub(3)..places.len())].clone();
        let ports = random.choice([port::OUTPUT, port::OUTPUT, port::INPUT, port::INPUT, port::BOTH]).unwrap();
        let (is_filter, is_named) = (random.u8(..4) == 0, random.u8(..4) != 0);
        let named = if is_named { channel } else { other }.tagged(tag::CHANNEL);
        let listed = if is_named { ports } else { 0 };
        let (kind, stops) = if is_filter { (wall::FILTER, port::BOTH & !listed) } else { (wall::BLOCK, listed) };
        path.push((number, stops));
        places.push((worker.build_wall(outer, &[kind, ports], &[named], NONE), path));
    }
    places
}

#[test]
fn two_offers_find_each_other_exactly_when_no_wall_between_them_stops_either() {
    let mut outcomes = [0; 2];
    for seed in 0..60 {
        let (mut worker, mut random) = (worker(), fastrand::Rng::with_seed(seed));
        let channel = worker.channel();
        let places = random_tree(&mut worker, channel, &mut random);
        for (sender, receiver) in places.iter().flat_map(|one| places.iter().map(move |other| (one, other))) {
            let shared = sender.1.iter().zip(&receiver.1).take_while(|(one, other)| one == other).count();
            let passes = |place: &Place, port: u8| place.1[shared..].iter().all(|(_, stops)| stops & port == 0);
            let may_meet = passes(sender, port::OUTPUT) && passes(receiver, port::INPUT);

            let mut offers = [(sender.0, Output), (receiver.0, Input)];
            random.shuffle(&mut offers);
            let [(first_wall, first), (second_wall, second)] = offers;
            let origin = worker.gate_at(first_wall, channel).stored();
            let claim = worker.open_offer(0, false, origin).get(field::CLAIM);
            for gate in meeting_places(&mut worker, first_wall, first, channel) {
                gate.queue(first).push(worker.offer_node(Header::offer(0, false), claim, origin));
            }
            let gates = meeting_places(&mut worker, second_wall, second, channel);
            let is_found = gates.iter().any(|gate| gate.queue(first).nodes().any(|node| !node.is_closed_offer()));
            assert_eq!(is_found, may_meet, "seed {seed}: from {:?} to {:?}", sender.1, receiver.1);
            claim.object().claim().take(false);
            outcomes[usize::from(may_meet)] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
}

#[test]
fn empty_gates_fall_dormant_and_one_that_wakes_fetches_only_the_visitors_from_inside_it() {
    let mut worker = worker();
    let (channel, mut walls) = (worker.channel(), vec![Value::ZERO]);
    for depth in 0..100 {
        walls.push(block(&mut worker, walls[depth], channel, port::INPUT));
    }
    assert_eq!(meeting_places(&mut worker, walls[100], Output, channel).len(), 3, "its home, and the nearest two");

    let beside = block(&mut worker, walls[49], channel, port::INPUT);
    for (index, wall) in (0..).zip([walls[100], walls[49], beside, walls[50]]) {
        let origin = worker.gate_at(wall, channel).stored();
        Gate(channel).queue(Output).push(worker.open_offer(index, false, origin));
    }
    let home = meeting_places(&mut worker, walls[50], Input, channel)[0];
    assert_eq!(Vec::from_iter(home.queue(Output).nodes().map(Object::index)), [0, 3]);
    assert!(meeting_places(&mut worker, walls[100], Output, channel).contains(&home));
}
