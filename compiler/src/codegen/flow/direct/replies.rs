//! Finds the parameters on which a definition may answer: it sends on them or jumps to them, or passes them to one that may.

use rustc_hash::FxHashMap;

use crate::session::Session;
use crate::source::Span;
use crate::term::classes::{Classes, Facts};
use crate::term::walk::{Node, walk};
use crate::term::{Action, Builder, Expr, Fused, Name, Proc, Program, Var};

/// A direct function gets its arguments and returns its answer in registers, mostly.
const MAX_PARAMS: usize = 16;
const MAX_ARITY: usize = 4;

#[derive(Clone, Copy)]
pub struct Reply {
    /// Among the parameters.
    pub place: usize,
    pub manner: Manner,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Manner {
    pub arity: usize,
    /// Otherwise it is a channel.
    pub is_code: bool,
}

impl Manner {
    /// The target and the values, if the process only sends them, or jumps.
    pub fn of<'a>(proc: &Proc<'a, Fused>) -> Option<(Manner, Var, &'a [Expr<'a, Fused>])> {
        let (is_code, target, values) = match *proc {
            Proc::Apply((), pointer, args) => (true, pointer, args),
            _ => match proc.lone_prefix().filter(|only| matches!(only.then, Proc::Nil))?.action {
                Action::Output(channel, args) => (false, channel, args),
                _ => return None,
            },
        };
        Some((Manner { arity: values.len(), is_code }, target.var, values))
    }

    pub fn answer<'a>(self, build: Builder<'a>, target: Var, values: &[Var]) -> Proc<'a, Fused> {
        let (target, values) = (Name { var: target, span: Span::NOWHERE }, values.iter().copied());
        if self.is_code {
            Proc::Apply((), target, build.exprs(values))
        } else {
            build.output(target, values, Proc::Nil)
        }
    }
}

/// The world checks the values that it is sent.
fn is_plain_channel(facts: Facts) -> bool {
    facts.is_sound_channel() && !facts.is_worldly
}

/// For each definition, in the order of its parameters.
pub fn find<'a>(session: &'a Session, program: &Program<Fused>, classes: Option<&Classes>) -> Vec<&'a [Reply]> {
    let mut passed_from = FxHashMap::<(usize, usize), Vec<(usize, usize)>>::default();
    let mut pending = Vec::new();
    for (caller, def) in program.defs.iter().enumerate().filter(|(_, def)| def.params.len() <= MAX_PARAMS) {
        let param = |var| Some((caller, def.params.iter().position(|&param| param == var)?));
        walk(&def.body, &mut |node| match node {
            Node::Proc(Proc::Call(callee, args, _)) => {
                for (place, from) in
                    args.iter().enumerate().filter_map(|(place, arg)| Some((place, param(arg.as_var()?)?)))
                {
                    passed_from.entry((callee.index(), place)).or_default().push(from);
                }
            }
            Node::Proc(proc) if let Some((manner, target, _)) = Manner::of(proc) => {
                // The answer is sent from another place than the one that an error in sending it would have to name.
                let cannot_fail =
                    manner.is_code || classes.is_none_or(|classes| is_plain_channel(classes.facts(target)));
                pending.extend(
                    param(target).filter(|_| cannot_fail && manner.arity <= MAX_ARITY).map(|param| (param, manner)),
                );
            }
            _ => {}
        });
    }
    let mut replies = vec![Vec::<Reply>::new(); program.defs.len()];
    while let Some(((def, place), manner)) = pending.pop() {
        if let Err(index) = replies[def].binary_search_by_key(&place, |reply| reply.place) {
            replies[def].insert(index, Reply { place, manner });
            pending.extend(passed_from.remove(&(def, place)).into_iter().flatten().map(|from| (from, manner)));
        }
    }
    replies.into_iter().map(|replies| session.slice(replies)).collect()
}
