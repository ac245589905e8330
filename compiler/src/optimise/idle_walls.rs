//! A wall round a server comes down if it can stop nothing that the server does, so that the server stands beside its `new`.

use rustc_hash::FxHashSet;

use super::cluster::Cluster;
use super::receivers::Receiver;
use super::walls;
use crate::session::Session;
use crate::term::classes::Classes;
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::{Fused, Proc, Program};

pub fn remove<'a>(session: &'a Session, program: &Program<'a, Fused>) -> Program<'a, Fused> {
    let classes = Classes::of(session, program);
    Remover { session, needed: walls::needed(program, &classes), classes }.program(program)
}

struct Remover<'a> {
    session: &'a Session,
    classes: Classes,
    needed: FxHashSet<walls::WallId>,
}

impl<'a> Rewrite<'a> for Remover<'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        if let Proc::Wall(wall, body) = *proc
            && !self.needed.contains(&walls::WallId::of(wall))
            && wall.ports.iter().all(|(port, _)| self.classes.facts(port.var).is_sound_channel())
            && Cluster::of(body).parts.iter().filter_map(Receiver::of).any(|receiver| receiver.is_replicated)
        {
            return self.proc(body);
        }
        through_code(self, proc)
    }
}
