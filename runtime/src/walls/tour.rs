//! The gates of a run in the order of a walk around its tree, as a splay tree.
//!
//! The walk passes each gate twice, at its *entry* and its *exit*, and the gates inside it lie between the two.
//! An occupied gate counts +1 at its entry and -1 at its exit, so the sum up to a mark is the number of occupied
//! gates around it. Every operation takes amortised logarithmic time, and less if it is repeated.

use super::gate::Gate;
use crate::abi::{Header, Kind, field};
use crate::object::{Object, Value};
use crate::worker::Worker;

const LEFT: usize = field::VALUES;
const RIGHT: usize = LEFT + 1;
const UP: usize = RIGHT + 1;
/// What the mark adds to the sum.
const STEP: usize = UP + 1;
const TICKET: usize = STEP + 1;
/// The next four describe the mark's subtree. This one is the sum of its steps.
const SUM: usize = TICKET + 1;
/// The lowest sum of the steps that come before one of its marks.
const LOWEST: usize = SUM + 1;
const FIRST_TICKET: usize = LOWEST + 1;
const TICKETS: usize = FIRST_TICKET + 1;
/// Only an entry has these two.
const GATE: usize = TICKETS + 1;
const EXIT: usize = GATE + 1;

/// Later than any ticket.
pub const NO_TICKET: i64 = i64::MAX >> 2;

/// An entry or an exit. Other files see only entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark(pub Object);

impl Mark {
    /// The entry of a gate that lies directly inside the one whose entry is `parent`.
    pub fn new(worker: &mut Worker, gate: Gate, parent: Option<Mark>) -> Mark {
        let [entry, exit] = [EXIT, TICKETS].map(|last| {
            let mark = Mark(worker.zeroed(Header::of(Kind::Tuple, last as u32), last + 1));
            mark.set_number(TICKET, NO_TICKET);
            mark
        });
        entry.0.set(GATE, gate.0.value());
        entry.0.set(EXIT, exit.0.value());
        exit.attach(RIGHT, parent.and_then(|parent| parent.splay(None).link(RIGHT)));
        entry.attach(RIGHT, Some(exit));
        parent.inspect(|parent| parent.attach(RIGHT, Some(entry)));
        entry
    }

    pub fn gate(self) -> Gate {
        Gate(self.0.get(GATE).object())
    }

    pub fn ticket(self) -> i64 {
        self.number(TICKET)
    }

    pub fn set_ticket(self, ticket: i64) {
        self.change(TICKET, ticket);
    }

    pub fn set_occupied(self, is_occupied: bool) {
        self.change(STEP, is_occupied.into());
        self.exit().change(STEP, -i64::from(is_occupied));
    }

    /// One of the occupied gates at or around this one, each as likely as any other.
    pub fn draw_occupied_around(self, random: &mut fastrand::Rng) -> Option<Mark> {
        let count = self.splay(None).of(LEFT, SUM) + self.number(STEP);
        let outside = (count > 0).then(|| random.i64(0..count))?;
        // It is the last mark up to here that has only so many around it.
        let (mut mark, mut before) = (self, 0);
        while before + mark.of(LEFT, SUM) > outside {
            mark = mark.link(LEFT)?;
            while let Some(right) = mark.link(RIGHT) {
                let before_right = before + mark.of(LEFT, SUM) + mark.number(STEP);
                if before_right + right.number(LOWEST) > outside {
                    break;
                }
                (mark, before) = (right, before_right);
            }
        }
        Some(mark.splay(None))
    }

    /// The gate with the earliest ticket, at or inside this one.
    pub fn first_within(self) -> Option<Mark> {
        let Some(mut mark) = self.inside().filter(|inside| inside.number(FIRST_TICKET) < self.ticket()) else {
            return (self.ticket() != NO_TICKET).then_some(self);
        };
        let first = mark.number(FIRST_TICKET);
        while mark.ticket() != first {
            mark = mark.link(LEFT).filter(|left| left.number(FIRST_TICKET) == first).or(mark.link(RIGHT))?;
        }
        Some(mark.splay(None))
    }

    /// One of the gates with a ticket at or inside this one, each as likely as any other.
    pub fn draw_within(self, random: &mut fastrand::Rng) -> Option<Mark> {
        let inside = self.inside();
        let count = inside.map_or(0, |inside| inside.number(TICKETS)) + self.own_tickets();
        let mut rank = (count > 0).then(|| random.i64(0..count))? - self.own_tickets();
        let Some(mut mark) = inside.filter(|_| rank >= 0) else { return Some(self) };
        loop {
            let left = mark.of(LEFT, TICKETS);
            if rank < left {
                mark = mark.link(LEFT)?;
                continue;
            }
            rank -= left + mark.own_tickets();
            if rank < 0 {
                return Some(mark.splay(None));
            }
            mark = mark.link(RIGHT)?;
        }
    }

    /// The subtree of all that lies between this entry and its exit.
    fn inside(self) -> Option<Mark> {
        self.exit().splay(Some(self.splay(None))).link(LEFT)
    }

    fn exit(self) -> Mark {
        Mark(self.0.get(EXIT).object())
    }

    fn own_tickets(self) -> i64 {
        (self.ticket() != NO_TICKET).into()
    }

    fn link(self, word: usize) -> Option<Mark> {
        self.0.link(word).map(Mark)
    }

    fn number(self, word: usize) -> i64 {
        self.0.get(word).number()
    }

    fn set_number(self, word: usize, number: i64) {
        self.0.set(word, Value::int(number));
    }

    /// A total of the subtree on one side.
    fn of(self, side: usize, word: usize) -> i64 {
        self.link(side).map_or(0, |child| child.number(word))
    }

    fn change(self, word: usize, number: i64) {
        if self.number(word) != number {
            self.splay(None).set_number(word, number);
            self.summarise();
        }
    }

    fn summarise(self) {
        let (mut sum, mut lowest, mut first, mut tickets) = (self.number(STEP), 0, self.ticket(), self.own_tickets());
        if let Some(left) = self.link(LEFT) {
            lowest = left.number(LOWEST).min(left.number(SUM));
            sum += left.number(SUM);
            first = first.min(left.number(FIRST_TICKET));
            tickets += left.number(TICKETS);
        }
        if let Some(right) = self.link(RIGHT) {
            lowest = lowest.min(sum + right.number(LOWEST));
            sum += right.number(SUM);
            first = first.min(right.number(FIRST_TICKET));
            tickets += right.number(TICKETS);
        }
        for (word, number) in [(SUM, sum), (LOWEST, lowest), (FIRST_TICKET, first), (TICKETS, tickets)] {
            self.set_number(word, number);
        }
    }

    fn set_child(self, side: usize, child: Option<Mark>) {
        self.0.set(side, child.map_or(Value::ZERO, |child| child.0.value()));
        child.inspect(|child| child.0.set(UP, self.0.value()));
    }

    fn attach(self, side: usize, child: Option<Mark>) {
        self.set_child(side, child);
        self.summarise();
    }

    fn side_of(self, child: Mark) -> usize {
        if self.link(LEFT) == Some(child) { LEFT } else { RIGHT }
    }

    /// Takes the place of `parent`. Its own summary is left to the caller.
    fn rotate(self, parent: Mark) {
        let side = parent.side_of(self);
        let other = LEFT + RIGHT - side;
        match parent.link(UP) {
            Some(above) => above.set_child(above.side_of(parent), Some(self)),
            None => self.0.set(UP, Value::ZERO),
        }
        parent.attach(side, self.link(other));
        self.set_child(other, Some(parent));
    }

    /// Rises until it is a child of `under`, or the root.
    fn splay(self, under: Option<Mark>) -> Mark {
        let parent_of = |mark: Mark| mark.link(UP).filter(|&parent| Some(parent) != under);
        while let Some(parent) = parent_of(self) {
            match parent_of(parent) {
                None => self.rotate(parent),
                Some(above) if above.side_of(parent) == parent.side_of(self) => {
                    parent.rotate(above);
                    self.rotate(parent);
                }
                Some(above) => {
                    self.rotate(parent);
                    self.rotate(above);
                }
            }
        }
        self.summarise();
        self
    }
}
