//! Walls. A process holds its innermost wall, and the wall knows, for each channel, the [`Route`] to the
//! nearest [`Gate`]: the pair of queues at the nearest wall that stops that channel. So neither the depth of
//! the walls nor the waiters behind other walls are ever searched.
//!
//! A channel gets its *wall data* when a wall first has to do with it. That is its key in the maps of walls.

mod crowd;
mod gate;
pub mod map;
mod meet;
#[cfg(test)]
mod tests;
mod tour;

pub use gate::{Gate, MARK, PARENT, Route};

use std::sync::atomic::Ordering;

use crate::abi::{self, Header, Kind, field, port, wall};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// The fields of a wall, after [`field::FILTER`]. The two maps lead from a channel's wall data to
/// its route, for the channels named since the innermost filter, and for all administrative ones.
const GATES: usize = field::FILTER + 1;
const ADMINISTRATIVE_GATES: usize = GATES + 1;
/// Kept only to explain a stuck program: it would stop a loop through a wall from running in constant space.
pub const OUTER: usize = ADMINISTRATIVE_GATES + 1;

/// The fields of a filter, and of a channel's wall data. A filter needs a gate for each channel that it
/// does not list. The younger of the two holds it, so a long-lived one gathers no garbage.
const FILTER_GATES: usize = map::WAITING_ENTRIES + 1;
/// Of a filter: where it was written.
const LOCATION: usize = FILTER_GATES + 1;

fn is_administrative(channel: Object) -> bool {
    channel.detail() & abi::channel::ADMINISTRATIVE != 0
}

impl Worker {
    /// A wall inside `outer`, from its description in the image and the channels of its ports.
    pub fn build_wall(&mut self, outer: Value, description: &[u8], channels: &[Value], location: u32) -> Value {
        let inherited = |word| outer.link().map_or(Value::ZERO, |outer| outer.get(word));
        let is_filter = description[0] == wall::FILTER;
        let (filter, gates) = if is_filter {
            let filter = self.key::<LOCATION>();
            filter.set(LOCATION, Value::int(location.into()));
            (filter.value(), Value::ZERO)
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
            let key = worker.wall_data(channel);
            let route = if stops == port::BOTH {
                worker.two_sided_gate(location)
            } else {
                let outside = worker.route_at(outer, channel);
                if stops == 0 { outside } else { worker.one_sided_gate(stops, outside, location) }
            };
            let word = if is_administrative(channel) { ADMINISTRATIVE_GATES } else { GATES };
            wall.set(word, map::insert(worker, wall.get(word), key, route.stored()));
            cache(channel, wall, route);
        });
    }

    /// The route of `channel` for a process behind `wall`. The caller holds the channel's lock.
    #[inline]
    pub fn route_at(&mut self, wall: Value, channel: Object) -> Route {
        if wall == Value::ZERO {
            Route(channel)
        } else if channel.link(field::CACHED_WALL) == wall.link() {
            Route(channel.get(field::CACHED_GATE).object())
        } else {
            self.look_up_route(wall.object(), channel)
        }
    }

    /// The same, when it is not in the channel's cache.
    pub fn look_up_route(&mut self, wall: Object, channel: Object) -> Route {
        let (gates, filter) = match is_administrative(channel) {
            true => (wall.get(ADMINISTRATIVE_GATES), None),
            false => (wall.get(GATES), wall.link(field::FILTER)),
        };
        let named = channel.link(field::WALL_DATA).and_then(|wall_data| map::find(gates, wall_data));
        let route = match (named, filter) {
            (Some(stored), _) => Route::load(stored, channel),
            (None, Some(filter)) => self.filter_gate(filter, channel),
            (None, None) => Route(channel),
        };
        cache(channel, wall, route);
        route
    }

    #[inline(never)]
    fn filter_gate(&mut self, filter: Object, channel: Object) -> Route {
        let wall_data = self.wall_data(channel);
        let (younger, older) =
            if map::serial(wall_data) > map::serial(filter) { (wall_data, filter) } else { (filter, wall_data) };
        self.locked(younger, |worker| {
            let known = map::find(younger.get(FILTER_GATES), older).map(|stored| Route(stored.object()));
            known.unwrap_or_else(|| {
                let route = worker.two_sided_gate(filter.get(LOCATION).number() as u32);
                younger.set(FILTER_GATES, map::insert(worker, younger.get(FILTER_GATES), older, route.stored()));
                route
            })
        })
    }

    #[inline]
    fn wall_data(&mut self, channel: Object) -> Object {
        channel.link(field::WALL_DATA).unwrap_or_else(|| {
            let wall_data = self.key::<FILTER_GATES>();
            channel.set(field::WALL_DATA, wall_data.value());
            wall_data
        })
    }

    #[inline]
    fn key<const FIELDS: usize>(&mut self) -> Object {
        let key = self.object(Header::of(Kind::Key, FIELDS as u32), [Value::ZERO; FIELDS]);
        key.set(map::SERIAL, self.next_serial());
        key
    }

    /// These numbers also tell which of two keys is the younger.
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

/// The wall keeps its tag only beside a two-sided gate, so one comparison in compiled code finds the common case.
#[inline]
fn cache(channel: Object, wall: Object, route: Route) {
    channel.set(field::CACHED_WALL, if route.two_sided().is_some() { wall.value() } else { wall.untagged() });
    channel.set(field::CACHED_GATE, route.0.untagged());
}
