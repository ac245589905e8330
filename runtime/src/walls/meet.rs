//! Looking for a partner along a route, and waiting for one. Compiled code does the same inline, unless inner
//! gates take part.

use super::gate::Route;
use crate::abi::{Header, WORD, field, fuel};
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};
use crate::worker::Worker;

/// What a visitor may allocate beyond what any offer does: a node at the top of its run, and one at its nearest gate.
const VISIT: i64 = fuel::bytes(2 * (field::ORIGIN + 1) * WORD);

impl Worker {
    /// A queue whose first node is a partner. Any gate with one may be drawn, so none is passed over for ever.
    /// Visitors are served in order of arrival, unless it is to be `at_random`.
    #[inline(never)]
    pub fn queue_of_partners(
        &mut self,
        route: Route,
        direction: Direction,
        channel: Object,
        at_random: bool,
    ) -> Option<Queue> {
        let if_open = |queue: Queue| queue.first_open().map(|_| queue);
        let (home, visited) = route.places(direction, channel);
        let at_home = |worker: &mut Worker| match home.is_inner() {
            true => worker.visitors_within(home, at_random),
            false => if_open(home.queue(direction.opposite())),
        };
        let Some(nearest) = visited else { return at_home(self) };
        let first = self.random.u8(..3);
        (first..first + 3).find_map(|place| match place % 3 {
            0 => at_home(self),
            1 => if_open(nearest.top().residents()),
            _ if nearest.is_inner() && nearest.top().is_crowded() => self.residents_around(nearest),
            _ => None,
        })
    }

    /// Puts an offer wherever a partner will look for it.
    #[inline(always)]
    pub fn wait_along(&mut self, route: Route, direction: Direction, channel: Object, header: Header, claim: Value) {
        let (home, visited) = route.places(direction, channel);
        home.queue(direction).push(self.offer_node(header, claim, Value::ZERO));
        if home.is_inner() {
            self.note_resident(home);
        }
        if let Some(nearest) = visited {
            self.registers.fuel -= VISIT;
            let offer = self.offer_node(header, claim, nearest.0.value());
            nearest.top().visitors().push(offer);
            self.note_visitor(offer);
        }
    }
}
