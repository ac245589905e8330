//! A sum whose guards exclude each other is a branch.
//!
//! At most one summand of `[n == 0] P + [n > 0] Q` is ever on offer, so it is `if n == 0 then P else [n > 0] Q`, and
//! has no choice to make. So is `[n == 0] P | [n > 0] Q`. Both evaluate every guard, so one that may fail still comes first.

use super::Sorted;
use super::exclusion::{Channels, are_exclusive};
use super::safety::Safety;
use crate::session::Session;
use crate::term::classes::{Classes, Kind};
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::walk::Node;
use crate::term::{Branch, Builder, Expr, Fused, Proc, Program, Var};

pub fn branch<'a>(session: &'a Session, program: &Program<'a, Fused>, sorted: Sorted) -> Program<'a, Fused> {
    let mut channels = Channels::from_iter(Var::WORLD.map(|(var, _)| var).iter().chain(&program.channels).copied());
    program.walk(&mut |node| {
        if let Node::Proc(&Proc::New(vars, _)) = node {
            channels.extend(vars);
        }
    });
    let safety = Safety { classes: &Classes::of(session, program), sorted };
    Brancher { build: Builder(session), safety, channels }.program(program)
}

struct Brancher<'c, 'a> {
    build: Builder<'a>,
    safety: Safety<'c>,
    channels: Channels,
}

type Guarded<'a> = (&'a Expr<'a, Fused>, Proc<'a, Fused>);

impl<'a> Rewrite<'a> for Brancher<'_, 'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let done = through_code(self, proc);
        match done {
            Proc::Sum(branches) => self.sum(branches),
            Proc::Par(parts) => self.par(parts),
            _ => None,
        }
        .unwrap_or(done)
    }
}

impl<'a> Brancher<'_, 'a> {
    fn sum(&self, branches: &[Branch<'a, Fused>]) -> Option<Proc<'a, Fused>> {
        let guarded =
            |branch: &Branch<'a, Fused>| Some((branch.guard?, self.build.sum([Branch { guard: None, ..*branch }])));
        self.chain(branches.iter().map(guarded).collect::<Option<_>>()?)
    }

    fn par(&self, parts: &[Proc<'a, Fused>]) -> Option<Proc<'a, Fused>> {
        let guarded = |part: &Proc<'a, Fused>| {
            if let Proc::If(guard, then, Proc::Nil) = *part { Some((guard, *then)) } else { None }
        };
        let arms = Some(Vec::from_iter(parts.iter().filter_map(guarded))).filter(|arms| arms.len() > 1)?;
        let (chain, last) = (self.chain(arms)?, parts.iter().rposition(|part| guarded(part).is_some())?);
        let before = parts[..last].iter().copied().filter(|part| guarded(part).is_none());
        Some(self.build.par(before.chain([chain]).chain(parts[last + 1..].iter().copied())))
    }

    fn chain(&self, mut arms: Vec<Guarded<'a>>) -> Option<Proc<'a, Fused>> {
        let (build, guards) = (self.build, Vec::from_iter(arms.iter().map(|&(guard, _)| guard)));
        if !guards.iter().all(|guard| self.safety.has_kind(guard, Kind::Bool))
            || !are_exclusive(&guards, &self.channels)
        {
            return None;
        }
        let mut risky = Vec::new();
        if guards[1..].iter().any(|guard| !self.safety.is_safe(guard)) {
            for (guard, _) in arms.iter_mut().filter(|(guard, _)| !self.safety.is_safe(guard)) {
                let var = build.0.fresh("$guard");
                risky.push((var, *std::mem::replace(guard, build.0.alloc(var.into()))));
            }
        }
        Some(build.bind_all(
            risky,
            arms.into_iter().rfold(Proc::Nil, |others, (guard, then)| build.branch(*guard, then, others)),
        ))
    }
}
