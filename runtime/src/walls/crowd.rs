//! Meetings at the inner gates of a run.
//!
//! A run is *crowded* once an inner gate has a resident. That resident wants the visitors from inside its gate,
//! and a visitor wants the residents around its own. The run's `tour` finds both. While it exists, a visitor also
//! waits at its nearest gate, with a *ticket* that tells the order of arrival.
//!
//! An offer may be taken elsewhere, so the tour is only right about the gates where nobody waits. Whoever is sent
//! to another in vain corrects it. The collector drops the tour, and it is made again when it is next needed.

use super::gate::{Gate, MARK, PARENT};
use super::tour::{Mark, NO_TICKET};
use crate::abi::{Header, field, gate};
use crate::object::{Object, Value};
use crate::queue::Queue;
use crate::worker::Worker;

/// Of a top, which has no parent.
const NEXT_TICKET: usize = PARENT;
/// Of an offer at its nearest gate.
const TICKET: usize = field::ORIGIN;

impl Gate {
    /// Of a top.
    pub(super) fn is_crowded(self) -> bool {
        self.0.get(gate::CROWD) != Value::ZERO
    }

    /// Notes an inner gate with residents for the next tour. The list starts and ends at the top.
    pub fn join_crowd(self) {
        let top = self.top().0;
        self.0.set(gate::CROWD, top.link(gate::CROWD).unwrap_or(top).value());
        top.set(gate::CROWD, self.0.value());
    }

    fn mark(self) -> Option<Mark> {
        self.0.link(MARK).map(Mark)
    }
}

impl Worker {
    /// The residents of a random one of the inner gates at or around `nearest` that have any.
    pub(super) fn residents_around(&mut self, nearest: Gate) -> Option<Queue> {
        let mark = self.mark_of(nearest);
        loop {
            let drawn = mark.draw_occupied_around(&mut self.random)?;
            if drawn.gate().residents().first_open().is_some() {
                return Some(drawn.gate().residents());
            }
            drawn.set_occupied(false);
        }
    }

    /// A queue of visitors from inside `home`: a random one, or that whose first has waited longest.
    pub(super) fn visitors_within(&mut self, home: Gate, at_random: bool) -> Option<Queue> {
        let mark = self.mark_of(home);
        loop {
            let found = if at_random { mark.draw_within(&mut self.random) } else { mark.first_within() }?;
            let visitors = found.gate().visitors();
            let ticket = visitors.first_open().map_or(NO_TICKET, |offer| offer.get(TICKET).number());
            if ticket == found.ticket() || (at_random && ticket != NO_TICKET) {
                return Some(visitors);
            }
            found.set_ticket(ticket);
        }
    }

    pub(super) fn note_resident(&mut self, home: Gate) {
        self.mark_of(home).set_occupied(true);
    }

    /// `offer` waits at the top of a run.
    pub(super) fn note_visitor(&mut self, offer: Object) {
        let nearest = Gate(offer.get(field::ORIGIN).object());
        if !nearest.is_inner() || nearest.top().mark().is_none() {
            return;
        }
        let (mark, top) = (self.mark_of(nearest), nearest.top().0);
        let ticket = top.get(NEXT_TICKET).number();
        top.set(NEXT_TICKET, Value::int(ticket + 1));
        let header =
            Header { detail: offer.detail(), extent: offer.extent(), ..Header::of(offer.kind(), offer.index()) };
        nearest.visitors().push(self.offer_node(header, offer.get(field::CLAIM), Value::int(ticket)));
        mark.set_ticket(mark.ticket().min(ticket));
    }

    #[inline]
    fn mark_of(&mut self, inner: Gate) -> Mark {
        inner.mark().unwrap_or_else(|| self.add_to_tour(inner))
    }

    fn add_to_tour(&mut self, inner: Gate) -> Mark {
        if inner.top().mark().is_none() {
            self.start_tour(inner.top());
        }
        let (mut gate, mut unmarked) = (inner, Vec::new());
        while gate.mark().is_none() {
            unmarked.push(gate);
            gate = Gate(gate.0.get(PARENT).object());
        }
        for &child in unmarked.iter().rev() {
            child.0.set(MARK, Mark::new(self, child, gate.mark()).0.value());
            gate = child;
        }
        Mark(inner.0.get(MARK).object())
    }

    fn start_tour(&mut self, top: Gate) {
        top.0.set(MARK, Mark::new(self, top, None).0.value());
        let crowd = std::iter::successors(top.0.link(gate::CROWD), |listed| listed.link(gate::CROWD));
        crowd.take_while(|&listed| listed != top.0).for_each(|listed| self.note_resident(Gate(listed)));
        top.0.set(gate::CROWD, top.0.value());
        top.visitors().nodes().filter(|offer| !offer.is_closed_offer()).for_each(|offer| self.note_visitor(offer));
    }
}
