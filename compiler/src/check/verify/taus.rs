//! Writes each lone `tau.P` as `new t. (t!() | t?().P)`, which is strongly bisimilar to it.
//!
//! A search can skip a confluent communication, but no `tau`. Without this, an optimised term would have far more states than its source.

use crate::session::Session;
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::{Action, Branch, Builder, Fused, Proc, Program};

/// `name` is the spelling of each `t`.
pub fn as_communications<'a>(session: &'a Session, program: &Program<'a, Fused>, name: &str) -> Program<'a, Fused> {
    Speller { session, name }.program(program)
}

struct Speller<'n, 'a> {
    session: &'a Session,
    name: &'n str,
}

impl<'a> Rewrite<'a> for Speller<'_, 'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let (build, done) = (Builder(self.session), through_code(self, proc));
        let Some(&Branch { action: Action::Tau, then, .. }) = done.lone_prefix() else { return done };
        let step = self.session.fresh(self.name);
        build.restrict([step], build.par([build.signal(step, Proc::Nil), build.input(step, [], then)]))
    }
}
