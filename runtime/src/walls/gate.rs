//! Gates, and the offers that meet at gates which stop one direction only.
//!
//! The gates of one channel form a tree, with the channel itself, which stops everything, at the root.
//! An offer's *home* is the nearest gate that stops it. On its way there it *visits* the gates that
//! stop only the other direction. It waits at its home and at the gates that it visits, like a choice
//! among them, and looks for partners in the same places.
//!
//! That is the rule of the language. Two offers may meet if neither is stopped below their nearest
//! common wall, that is, if their ways up have a gate in common. From there the ways are one, until a
//! gate stops one of the offers: it is home to that one, and home to or visited by the other. And two
//! offers of opposite directions cannot both visit a gate, as each gate stops something. So they may
//! meet exactly when some gate is home to one, and home to or visited by the other.
//!
//! A long run of visits would be slow. So a gate where nobody is at home falls *dormant*: it drops its
//! visitors, and later ones take a shortcut past it. None is lost, since each also waits at its own
//! home, and from there an offer that comes to live at the dormant gate fetches them back.

use crate::abi::{Header, Kind, SUMMAND, field, port};
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};
use crate::worker::Worker;

/// The fields of a one-sided gate. A *run* is a path of gates that stop the same single direction.
const PARENT: usize = field::SENDERS + 1;
/// The first gate after the run: the home of its visitors.
const AFTER_RUN: usize = PARENT + 1;
/// How many gates of the run lie above.
const DEPTH: usize = AFTER_RUN + 1;
/// An ancestor in the run, chosen so that any other is a logarithmic number of hops away.
const JUMP: usize = DEPTH + 1;
/// How many more fruitless visits it stays awake for; 0 when dormant.
const VISITS_LEFT: usize = JUMP + 1;
/// How many it gets on waking. It doubles each time, so a gate is woken only a few times.
const VISITS_ON_WAKING: usize = VISITS_LEFT + 1;
/// From a dormant gate to the next one that was awake, as of the channel's epoch.
const SHORTCUT: usize = VISITS_ON_WAKING + 1;
const SHORTCUT_EPOCH: usize = SHORTCUT + 1;

/// Of a channel's wall data: counts the changes that outdate the shortcuts between its gates.
pub(super) const EPOCH: usize = field::VALUES + 2;
/// No channel has this epoch.
const NO_EPOCH: i64 = -1;
const FIRST_VISITS_ON_WAKING: i64 = 8;

/// A visitor never puts its nearest gates to sleep, so shallow walls never pay for a waking.
const ALWAYS_VISITED: usize = 2;

/// A gate object, or a channel as the outermost gate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gate(pub Object);

impl Gate {
    /// [`port`] bits.
    #[inline]
    pub fn stops(self) -> u8 {
        if self.0.kind() == Kind::Channel { port::BOTH } else { self.0.detail() }
    }

    /// The channel itself is stored as zero, so that a wall does not keep its channels alive.
    pub fn stored(self) -> Value {
        if self.0.kind() == Kind::Channel { Value::ZERO } else { self.0.value() }
    }

    pub fn load(stored: Value, channel: Object) -> Gate {
        Gate(stored.link().unwrap_or(channel))
    }

    #[inline]
    pub fn queue(self, direction: Direction) -> Queue {
        Queue::of(self.0, direction)
    }

    #[inline]
    pub fn lets_pass(self, direction: Direction) -> bool {
        self.stops() & direction.port() == 0
    }

    /// The home of an offer whose nearest gate this is.
    #[inline]
    pub fn home(self, direction: Direction, channel: Object) -> Gate {
        if self.lets_pass(direction) { self.follow(AFTER_RUN, channel) } else { self }
    }

    /// The gates that such an offer visits, nearest first.
    pub fn visits(self, direction: Direction, channel: Object) -> impl Iterator<Item = Gate> {
        let (mut next, mut count) = (self, 0);
        std::iter::from_fn(move || {
            loop {
                let gate = next.skip_dormant(direction, channel);
                if !gate.lets_pass(direction) {
                    return None;
                }
                next = gate.follow(PARENT, channel);
                count += 1;
                if count <= ALWAYS_VISITED || gate.stays_awake(direction) {
                    return Some(gate);
                }
            }
        })
    }

    /// Its home, and then the gates that it visits.
    pub fn meeting_places(self, direction: Direction, channel: Object) -> impl Iterator<Item = Gate> {
        std::iter::once(self.home(direction, channel)).chain(self.visits(direction, channel))
    }

    fn follow(self, word: usize, channel: Object) -> Gate {
        Gate::load(self.0.get(word), channel)
    }

    fn number(self, word: usize) -> i64 {
        self.0.get(word).number()
    }

    fn stays_awake(self, visitor: Direction) -> bool {
        if self.queue(visitor.opposite()).is_empty() {
            self.0.set(VISITS_LEFT, Value::int(self.number(VISITS_LEFT) - 1));
        }
        if self.number(VISITS_LEFT) == 0 {
            self.queue(visitor).clear();
        }
        self.number(VISITS_LEFT) > 0
    }

    fn skip_dormant(self, direction: Direction, channel: Object) -> Gate {
        let is_dormant = |gate: Gate| gate.lets_pass(direction) && gate.number(VISITS_LEFT) == 0;
        if !is_dormant(self) {
            return self;
        }
        let epoch = channel.get(field::WALL_DATA).object().get(EPOCH);
        let step =
            |gate: Gate| gate.follow(if gate.0.get(SHORTCUT_EPOCH) == epoch { SHORTCUT } else { PARENT }, channel);
        let mut awake = self;
        while is_dormant(awake) {
            awake = step(awake);
        }
        let mut gate = self;
        while gate != awake {
            let next = step(gate);
            gate.0.set(SHORTCUT, awake.stored());
            gate.0.set(SHORTCUT_EPOCH, epoch);
            gate = next;
        }
        awake
    }

    /// Whether this one-sided gate is `inner`, or lies above it in its run.
    fn encloses(self, mut inner: Gate, channel: Object) -> bool {
        if inner.stops() != self.stops() {
            return false;
        }
        while inner.number(DEPTH) > self.number(DEPTH) {
            let jump = inner.follow(JUMP, channel);
            inner = if jump.number(DEPTH) >= self.number(DEPTH) { jump } else { inner.follow(PARENT, channel) };
        }
        inner == self
    }
}

impl Worker {
    #[inline]
    fn gate_object<const FIELDS: usize>(&mut self, stops: u8, location: u32) -> Object {
        let header = Header { detail: stops, extent: 1 + FIELDS as u16, ..Header::of(Kind::Gate, location) };
        self.object(header, [Value::ZERO; FIELDS])
    }

    #[inline]
    pub(super) fn two_sided_gate(&mut self, location: u32) -> Gate {
        Gate(self.gate_object::<{ field::SENDERS }>(port::BOTH, location))
    }

    pub(super) fn one_sided_gate(&mut self, stops: u8, parent: Gate, location: u32) -> Gate {
        let gate = self.gate_object::<SHORTCUT_EPOCH>(stops, location);
        gate.set(PARENT, parent.stored());
        gate.set(VISITS_LEFT, Value::int(1));
        gate.set(VISITS_ON_WAKING, Value::int(FIRST_VISITS_ON_WAKING));
        gate.set(SHORTCUT_EPOCH, Value::int(NO_EPOCH));
        if parent.stops() == stops {
            // Myers' skew-binary jump pointers.
            let once = Gate(parent.0.get(JUMP).object());
            let twice = Gate(once.0.get(JUMP).object());
            let evenly_spaced = parent.number(DEPTH) - once.number(DEPTH) == once.number(DEPTH) - twice.number(DEPTH);
            gate.set(JUMP, if evenly_spaced { twice } else { parent }.stored());
            gate.set(DEPTH, Value::int(parent.number(DEPTH) + 1));
            gate.set(AFTER_RUN, parent.0.get(AFTER_RUN));
        } else {
            gate.set(JUMP, gate.value());
            gate.set(AFTER_RUN, parent.stored());
        }
        Gate(gate)
    }

    /// Readies `home` for an offer in `direction`: if it is dormant, it gets its visitors back.
    #[inline]
    pub fn wake_gate(&mut self, home: Gate, direction: Direction, channel: Object) {
        if home.stops() != port::BOTH && home.number(VISITS_LEFT) == 0 {
            self.fetch_visitors(home, direction.opposite(), channel);
        }
    }

    #[cold]
    fn fetch_visitors(&mut self, gate: Gate, visitor: Direction, channel: Object) {
        let wall_data = channel.get(field::WALL_DATA).object();
        wall_data.set(EPOCH, Value::int(wall_data.get(EPOCH).number() + 1));
        gate.0.set(VISITS_LEFT, gate.0.get(VISITS_ON_WAKING));
        gate.0.set(VISITS_ON_WAKING, Value::int(2 * gate.number(VISITS_ON_WAKING)));
        for node in gate.follow(AFTER_RUN, channel).queue(visitor).nodes() {
            if node.kind() == Kind::Offer
                && !node.is_closed_offer()
                && gate.encloses(Gate::load(node.get(field::ORIGIN), channel), channel)
            {
                let header = Header::offer(node.index(), node.extent() == SUMMAND);
                gate.queue(visitor).push(self.offer_node(header, node.get(field::CLAIM), node.get(field::ORIGIN)));
            }
        }
    }
}
