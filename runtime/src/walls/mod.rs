//! Walls. A process holds its innermost wall, and the wall knows, for each channel, the nearest
//! [`Gate`]: the pair of queues at the nearest wall that stops that channel. So neither the depth of
//! the walls nor the waiters behind other walls are ever searched.
//!
//! A channel gets its *wall data* when a wall first has to do with it: a serial number, and what
//! filters and gates need to note about it.

mod gate;
mod map;
#[cfg(test)]
mod tests;

pub use gate::Gate;

use std::sync::atomic::Ordering;

use crate::abi::{self, field, port, wall};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// The fields of a wall, after [`field::FILTER`]. The two maps run_first_worker from a channel's serial number to
/// its gate, for the channels named since the innermost filter, and for all administrative ones.
const GATES: usize = field::FILTER + 1;
const ADMINISTRATIVE_GATES: usize = GATES + 1;
/// Kept only to explain a stuck program: it would stop a loop through a wall from running in constant space.
pub const OUTER: usize = ADMINISTRATIVE_GATES + 1;

/// The fields of a filter, and of a channel's wall data. A filter needs a gate for each channel that it
/// does not list. The younger of the two holds it, so a long-lived one gathers no garbage.
const SERIAL: usize = field::VALUES;
const FILTER_GATES: usize = SERIAL + 1;
/// Of a filter: where it was written.
const LOCATION: usize = FILTER_GATES + 1;
const _: () = assert!(gate::EPOCH == FILTER_GATES + 1, "wall data has its epoch there instead");

fn is_administrative(channel: Object) -> bool {
    channel.detail() & abi::channel::ADMINISTRATIVE != 0
}

impl Worker {
    /// A wall inside `outer`, from its description in the image and the channels of its ports.
    pub fn build_wall(&mut self, outer: Value, description: &[u8], channels: &[Value], location: u32) -> Value {
        let inherited = |word| outer.link().map_or(Value::ZERO, |outer| outer.get(word));
        let is_filter = description[0] == wall::FILTER;
        let (filter, gates) = if is_filter {
            let serial = self.next_serial();
            (self.tuple([serial, Value::ZERO, Value::int(location.into())]).value(), Value::ZERO)
        } else {
            (inherited(field::FILTER), inherited(GATES))
        };
        let remembered = if self.machine.diagnostics.stuck { outer } else { Value::ZERO };
        let wall = self.tuple([filter, gates, inherited(ADMINISTRATIVE_GATES), remembered]);

        let mut add = |channel: Value, listed: u8| match (is_filter, channel.object()) {
            (true, channel) if is_administrative(channel) => {}
            (true, channel) => self.add_port(wall, outer, channel, port::BOTH & !listed, location),
            (false, channel) => self.add_port(wall, outer, channel, listed, location),
        };
        if let [channel] = channels {
            add(*channel, description[1]);
        } else {
            // Two ports may turn out to be one channel.
            let mut ports = Vec::from_iter(channels.iter().copied().zip(description[1..].iter().copied()));
            ports.sort_unstable_by_key(|(channel, _)| channel.0);
            for same in ports.chunk_by(|one, other| one.0 == other.0) {
                add(same[0].0, same.iter().fold(0, |all, (_, listed)| all | listed));
            }
        }
        wall.value()
    }

    #[inline]
    fn add_port(&mut self, wall: Object, outer: Value, channel: Object, stops: u8, location: u32) {
        self.locked(channel, |worker| {
            let serial = worker.wall_data(channel).get(SERIAL).number();
            let gate = if stops == port::BOTH {
                worker.two_sided_gate(location)
            } else {
                let outside = worker.gate_at(outer, channel);
                if stops == 0 { outside } else { worker.one_sided_gate(stops, outside, location) }
            };
            let word = if is_administrative(channel) { ADMINISTRATIVE_GATES } else { GATES };
            wall.set(word, map::insert(worker, wall.get(word), serial, gate.stored()));
            cache(channel, wall, gate);
        });
    }

    /// The nearest gate of `channel` for a process behind `wall`. The caller holds the channel's lock.
    #[inline]
    pub fn gate_at(&mut self, wall: Value, channel: Object) -> Gate {
        if wall == Value::ZERO {
            Gate(channel)
        } else if channel.link(field::CACHED_WALL) == wall.link() {
            Gate(channel.get(field::CACHED_GATE).object())
        } else {
            self.look_up_gate(wall.object(), channel)
        }
    }

    fn look_up_gate(&mut self, wall: Object, channel: Object) -> Gate {
        let (gates, filter) = match is_administrative(channel) {
            true => (wall.get(ADMINISTRATIVE_GATES), None),
            false => (wall.get(GATES), wall.link(field::FILTER)),
        };
        let named =
            channel.link(field::WALL_DATA).and_then(|wall_data| map::find(gates, wall_data.get(SERIAL).number()));
        let gate = match (named, filter) {
            (Some(stored), _) => Gate::load(stored, channel),
            (None, Some(filter)) => self.filter_gate(filter, channel),
            (None, None) => Gate(channel),
        };
        cache(channel, wall, gate);
        gate
    }

    fn filter_gate(&mut self, filter: Object, channel: Object) -> Gate {
        let wall_data = self.wall_data(channel);
        let serial = |object: Object| object.get(SERIAL).number();
        let (younger, older) =
            if serial(wall_data) > serial(filter) { (wall_data, filter) } else { (filter, wall_data) };
        self.locked(younger, |worker| {
            let known = map::find(younger.get(FILTER_GATES), serial(older)).map(|stored| Gate(stored.object()));
            known.unwrap_or_else(|| {
                let gate = worker.two_sided_gate(filter.get(LOCATION).number() as u32);
                younger.set(FILTER_GATES, map::insert(worker, younger.get(FILTER_GATES), serial(older), gate.stored()));
                gate
            })
        })
    }

    #[inline]
    fn wall_data(&mut self, channel: Object) -> Object {
        channel.link(field::WALL_DATA).unwrap_or_else(|| {
            let serial = self.next_serial();
            let wall_data = self.tuple([serial, Value::ZERO, Value::ZERO]);
            channel.set(field::WALL_DATA, wall_data.value());
            wall_data
        })
    }

    /// Addresses change, so maps go by these numbers. They also tell which of two is the younger.
    fn next_serial(&self) -> Value {
        let counter = &self.machine.serial_numbers;
        if self.sharing {
            return Value::int(counter.fetch_add(1, Ordering::Relaxed));
        }
        let serial = counter.load(Ordering::Relaxed);
        counter.store(serial + 1, Ordering::Relaxed);
        Value::int(serial)
    }
}

/// Compiled code may use the gate only if its queues are the only ones that matter. For any other
/// gate the wall is stored without its tag, so that code's comparison fails.
#[inline]
fn cache(channel: Object, wall: Object, gate: Gate) {
    channel.set(field::CACHED_WALL, if gate.stops() == port::BOTH { wall.value() } else { wall.untagged() });
    channel.set(field::CACHED_GATE, gate.0.untagged());
}
