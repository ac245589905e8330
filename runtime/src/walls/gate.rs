//! Gates, and the routes by which offers reach them.
//!
//! The gates of one channel form a tree, with the channel itself, which stops everything, at the root.
//! An offer's *home* is the nearest gate that stops it, and it is a *resident* there. On its way it
//! *visits* the gates that stop only the other direction.
//!
//! Two offers may meet if neither is stopped below their nearest common wall, that is, if their ways up
//! have a gate in common. From there the ways are one, until a gate stops one of the offers: it is home to
//! that one, and home to or visited by the other. And two offers of opposite directions cannot both visit
//! a gate, as each gate stops something. So they may meet exactly when some gate is home to one, and home
//! to or visited by the other.
//!
//! A *run* is a connected part of the tree whose gates all stop the same single direction. A visitor passes
//! through one run, and leaves it by its *top*. It waits at that top and at its home, like a choice between
//! them, and looks for partners in the same two places. The other gates of a run are *inner*, and cost
//! nothing until one has a resident: see `crowd`.

use crate::abi::{Header, Kind, field, gate, port};
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};
use crate::worker::Worker;

/// Of an inner gate: the next one up. The collector leaves out those where nobody can be at home any more.
pub const PARENT: usize = gate::CROWD + 1;
/// Of a one-sided gate: its place in the `tour` of its run, or 0.
pub const MARK: usize = PARENT + 1;

/// A gate object, or a channel as the outermost gate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gate(pub Object);

impl Gate {
    /// [`port`] bits.
    #[inline]
    pub fn stops(self) -> u8 {
        if self.0.kind() == Kind::Channel { port::BOTH } else { self.0.detail() & port::BOTH }
    }

    #[inline]
    pub fn is_inner(self) -> bool {
        self.0.detail() & gate::INNER != 0
    }

    #[inline]
    pub fn queue(self, direction: Direction) -> Queue {
        Queue::of(self.0, direction)
    }

    #[inline]
    pub fn lets_pass(self, direction: Direction) -> bool {
        self.stops() & direction.port() == 0
    }

    /// Of a one-sided gate.
    pub fn top(self) -> Gate {
        Gate(self.0.get(gate::TOP).object())
    }

    /// Of a one-sided gate.
    pub fn stopped(self) -> Direction {
        if self.stops() == port::OUTPUT { Direction::Output } else { Direction::Input }
    }

    pub fn residents(self) -> Queue {
        self.queue(self.stopped())
    }

    /// A top has all the visitors of its run.
    pub fn visitors(self) -> Queue {
        self.queue(self.stopped().opposite())
    }
}

/// Where the offers on one channel go from behind one wall: the nearest gate if that stops both directions,
/// and otherwise a tuple of that gate and the one beyond its run. No gate leads out of its own run, so
/// walls of alternating directions do not keep each other alive.
#[derive(Clone, Copy)]
pub struct Route(pub Object);

impl Route {
    /// The gate, if it is the only one that matters.
    #[inline]
    pub fn two_sided(self) -> Option<Gate> {
        (self.0.kind() != Kind::Tuple).then_some(Gate(self.0))
    }

    #[inline]
    pub fn nearest(self) -> Gate {
        self.two_sided().unwrap_or_else(|| Gate(self.0.get(gate::NEAREST).object()))
    }

    /// The home of an offer, and its nearest gate if it visits that.
    #[inline]
    pub fn places(self, direction: Direction, channel: Object) -> (Gate, Option<Gate>) {
        match self.nearest() {
            nearest if nearest.lets_pass(direction) => {
                (Gate(self.0.link(gate::BEYOND).unwrap_or(channel)), Some(nearest))
            }
            nearest => (nearest, None),
        }
    }

    pub fn stored(self) -> Value {
        stored(self.0)
    }

    pub fn load(stored: Value, channel: Object) -> Route {
        Route(stored.link().unwrap_or(channel))
    }
}

/// The channel itself is stored as zero, so that a wall does not keep its channels alive.
fn stored(object: Object) -> Value {
    if object.kind() == Kind::Channel { Value::ZERO } else { object.value() }
}

impl Worker {
    #[inline]
    fn gate_object<const FIELDS: usize>(&mut self, detail: u8, location: u32) -> Object {
        let header = Header { detail, extent: 1 + FIELDS as u16, ..Header::of(Kind::Gate, location) };
        self.object(header, [Value::ZERO; FIELDS])
    }

    #[inline]
    pub(super) fn two_sided_gate(&mut self, location: u32) -> Route {
        Route(self.gate_object::<{ field::SENDERS }>(port::BOTH, location))
    }

    pub(super) fn one_sided_gate(&mut self, stops: u8, outside: Route, location: u32) -> Route {
        let parent = outside.nearest();
        let is_inner = parent.stops() == stops;
        let nearest = self.gate_object::<MARK>(if is_inner { stops | gate::INNER } else { stops }, location);
        let beyond = if is_inner {
            nearest.set(gate::TOP, parent.top().0.value());
            nearest.set(PARENT, parent.0.value());
            outside.0.get(gate::BEYOND)
        } else {
            nearest.set(gate::TOP, nearest.value());
            stored(parent.0)
        };
        Route(self.tuple([nearest.value(), beyond]))
    }
}
