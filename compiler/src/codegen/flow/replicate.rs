//! Replication as recursion, so that the runtime has none.
//!
//! `!` moves inward through `|`, `if` and `let`, into the body of what is called or applied, and through `new` where
//! `narrow` can make way. A replicated sum offers itself again after each step. Anything else keeps an untouched copy,
//! whose first step asks for the next by a signal on its *token*: a channel that the compiler makes for that one copy.

use hopi_runtime::abi::{self, tag};

use super::lower::{Lowering, Place};
use super::narrow::{narrowed, under_new};
use super::{Branch, Local, Role, Step, Value, ValueKind};
use crate::source::Span;
use crate::term::walk::walk_unguarded;
use crate::term::{Action, Fused, Proc};

/// The argument that tells a closure to replicate its body.
const REPLICATED: ValueKind = ValueKind::Word(tag::TRUE);

impl<'a> Lowering<'a> {
    pub(super) fn replicate(&mut self, body: &Proc<'a, Fused>, place: Place) -> Step<'a> {
        if let Some(narrowed) = narrowed(self.session, body) {
            return self.replicate(&narrowed, place);
        }
        let (channels, core) = under_new(body);
        match (body, core) {
            (_, Proc::Nil) => Step::Done,
            (Proc::Bang(inner), _) => self.step(|this| this.replicate(inner, place)),
            (Proc::Par(_) | Proc::If(..) | Proc::Let(..) | Proc::Serve(..), _) => {
                self.structure(body, &|this, part| this.replicate(part, place))
            }
            (&Proc::Call(def, args, _), _) => self.call_def(def, args, place, true),
            (&Proc::Apply(_, pointer, args), _) => self.apply(pointer, args, place, Some(REPLICATED.into())),
            (_, Proc::Sum(branches)) => self.repeat(body, place, |this, place, again| {
                this.channels(&channels, &|this| this.sum(branches, place, Some(again)))
            }),
            _ => self.repeat(body, place, |this, place, again| {
                this.untouched_copy(place, again, |this, touched| {
                    this.proc(body, Place { token: Some(touched), ..place })
                })
            }),
        }
    }

    /// The body of a closure, which learns from its `flag` whether it was applied under a `!`. Lowering it once for
    /// each case would double the code at each level of closures.
    pub(super) fn replicate_if(&mut self, flag: Local, body: &Proc<'a, Fused>, place: Place) -> Step<'a> {
        if let Some(narrowed) = narrowed(self.session, body) {
            return self.replicate_if(flag, &narrowed, place);
        }
        match *body {
            Proc::Nil | Proc::Bang(_) => self.proc(body, place),
            Proc::Par(_) | Proc::If(..) | Proc::Let(..) | Proc::Serve(..) => {
                self.structure(body, &|this, part| this.replicate_if(flag, part, place))
            }
            Proc::Call(def, args, _) => {
                let [replicated, once] =
                    [true, false].map(|is_replicated| self.call_def(def, args, place, is_replicated));
                self.if_set(flag, replicated, once)
            }
            Proc::Apply(_, pointer, args) => self.apply(pointer, args, place, Some(Some(flag).into())),
            _ => self.step(|this| {
                let session = this.session;
                let block = this.open_scope(Role::Plain, Some(this.current()));
                let enter =
                    |token: Option<Local>, flag: Value<'a>| Step::Goto(block, session.slice([token.into(), flag]));
                this.fill(block, |this| {
                    let (place, flag) = (Place { token: Some(this.param()), ..place }, this.param());
                    let again = enter(None, REPLICATED.into());
                    let replicated = this.untouched_copy(place, again, |_, touched| enter(Some(touched), None.into()));
                    let once = this.proc(body, place);
                    this.if_set(flag, replicated, once)
                });
                let first = enter(place.token, Some(flag).into());
                let second = if copies_may_meet(body) { this.if_set(flag, first, Step::Done) } else { Step::Done };
                this.fork(second, first)
            }),
        }
    }

    /// Starts a `copy` with a token of its own, and goes on as `again` when that has taken a step.
    fn untouched_copy(
        &mut self,
        place: Place,
        again: Step<'a>,
        copy: impl FnOnce(&mut Self, Local) -> Step<'a>,
    ) -> Step<'a> {
        self.bind(ValueKind::Channel(None).into(), |this, touched| {
            let copy = copy(this, touched);
            let wait = this.token_offer(touched, abi::Action::Input, |this| {
                let signal = this.signal(place.token);
                this.counted_fork(signal, again)
            });
            this.fork(copy, wait)
        })
    }

    fn if_set(&self, local: Local, yes: Step<'a>, no: Step<'a>) -> Step<'a> {
        Step::If(self.session.alloc(ValueKind::IsSet(local).into()), self.session.alloc(yes), self.session.alloc(no))
    }

    /// Starts a loop whose body is `round`, which is told how to start the next. Only the first
    /// round has a token. If two copies could talk to each other, it starts two loops.
    fn repeat(
        &mut self,
        body: &Proc<Fused>,
        place: Place,
        round: impl FnOnce(&mut Self, Place, Step<'a>) -> Step<'a>,
    ) -> Step<'a> {
        self.step(|this| {
            let session = this.session;
            let block = this.open_scope(Role::Plain, Some(this.current()));
            let enter = |token| Step::Goto(block, session.slice(place.token.map(|_| Value::from(token))));
            this.fill(block, |this| {
                let token = place.token.map(|_| this.param());
                round(this, Place { token, ..place }, enter(None))
            });
            let second = if copies_may_meet(body) { enter(place.token) } else { Step::Done };
            this.fork(second, enter(place.token))
        })
    }

    /// `token!()`, unless there is none.
    pub(super) fn signal(&mut self, token: Option<Local>) -> Step<'a> {
        let Some(token) = token else { return Step::Done };
        let send = self.token_offer(token, abi::Action::Output, |_| Step::Done);
        self.if_set(token, send, Step::Done)
    }

    /// It is made as if outside every wall, so no filter stops it.
    fn token_offer(&mut self, token: Local, action: abi::Action, then: impl FnOnce(&mut Self) -> Step<'a>) -> Step<'a> {
        let offer = self.open_offer(None, false);
        let block = self.open(Role::Continuation(offer));
        let (then, channel) = (self.fill(block, then), Some(token).into());
        self.flow[offer].branches.push(Branch {
            guard: None,
            action,
            channel,
            arity: 0,
            message: &[],
            then,
            span: Span::NOWHERE,
        });
        Step::Offer(offer)
    }
}

/// False only if the process surely offers no output, or no input, before its first step.
fn copies_may_meet(body: &Proc<Fused>) -> bool {
    let (mut sends, mut receives) = (false, false);
    walk_unguarded(body, &mut |part| match part {
        Proc::Sum(branches) => {
            sends |= branches.iter().any(|branch| matches!(branch.action, Action::Output(..)));
            receives |= branches.iter().any(|branch| matches!(branch.action, Action::Input(..)));
        }
        Proc::Call(..) | Proc::Apply(..) => (sends, receives) = (true, true),
        _ => {}
    });
    sends && receives
}
