//! Sums to offers.

use hopi_runtime::abi::{self, tag};

use super::lower::{Lowering, Place};
use super::{Branch, Local, MAX_INLINE_SUM, MAX_NARROW_SUM, Offer, OfferId, Role, Step, ValueKind};
use crate::term::{self, Action, Fused};

/// An offer is several times as much code as another step.
const OFFER_SIZE: usize = 4;
/// Each branch of a wide sum would otherwise inline the whole sum again, when it loops back.
const WIDE_BRANCH_SIZE: usize = 10;

impl<'a> Lowering<'a> {
    /// Each branch signals on the token, and also goes on as `again`, if there is one.
    pub fn sum(&mut self, branches: &[term::Branch<'a, Fused>], place: Place, again: Option<Step<'a>>) -> Step<'a> {
        let after = |this: &mut Self, branch: &term::Branch<'a, Fused>| {
            let (signal, body) = (this.signal(place.token), this.proc(&branch.then, Place { token: None, ..place }));
            let rest = again.map_or(body, |again| this.counted_fork(body, again));
            this.fork(signal, rest)
        };
        if let [only @ term::Branch { guard: None, action: Action::Tau, .. }] = branches
            && !self.instrumented
        {
            return after(self, only);
        }

        let wall = place.wall.filter(|_| branches.iter().any(|branch| self.may_be_stopped(branch.action)));
        let offer = self.open_offer(wall, again.is_some());
        self.charge_for_list(branches.len());
        if branches.len() <= MAX_INLINE_SUM {
            self.charge(WIDE_BRANCH_SIZE * branches.len().saturating_sub(MAX_NARROW_SUM));
        }
        for branch in branches {
            let (action, channel, args, params): (_, _, &[_], &[_]) = match branch.action {
                Action::Output(channel, args) => (abi::Action::Output, self.name(channel), args, &[]),
                Action::Input(channel, params) => (abi::Action::Input, self.name(channel), &[], params),
                Action::Tau => (abi::Action::Tau, ValueKind::Word(tag::TRUE).into(), &[], &[]),
            };
            let guard = branch.guard.map(|guard| self.value(guard));
            let message = self.values(args);
            let then = self.open(Role::Continuation(offer));
            self.fill(then, |this| {
                this.bind_params(params);
                after(this, branch)
            });
            let arity = args.len() + params.len();
            self.charge_for_list(arity);
            let slots = if branches.len() == 1 { arity } else { params.len() };
            self.flow[offer].message_slots = self.flow[offer].message_slots.max(slots);
            self.flow[offer].branches.push(Branch { guard, action, channel, arity, message, then, span: branch.span });
        }
        Step::Offer(offer)
    }

    fn may_be_stopped(&self, action: Action<Fused>) -> bool {
        let (Action::Output(channel, _) | Action::Input(channel, _)) = action else { return false };
        self.classes.as_ref().is_none_or(|classes| classes.may_be_stopped(channel.var))
    }

    pub fn open_offer(&mut self, wall: Option<Local>, replicated: bool) -> OfferId {
        self.charge(OFFER_SIZE);
        self.flow.offers.push(Offer { wall, branches: Vec::new(), replicated, message_slots: 0, captures: Vec::new() });
        OfferId(self.flow.offers.len() as u32 - 1)
    }
}
