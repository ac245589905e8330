//! Traversal of a block's body.

use super::{BlockId, Flow, Local, Step, Value, ValueKind};
use crate::session::deep;

#[derive(Clone, Copy)]
pub enum Mention {
    Binds(Local),
    Uses(Local),
    /// By a `Goto`. It says whether this process goes there, rather than a new one.
    GoesTo(BlockId, bool),
    /// As a continuation.
    Resumes(BlockId),
    MakesClosure(BlockId),
    /// A closure, which may be any.
    Applies,
}

impl Flow<'_> {
    pub fn mentions(&self, block: BlockId, visit: &mut impl FnMut(Mention)) {
        self[block].params.iter().for_each(|&param| visit(Mention::Binds(param)));
        self.step_mentions(&self[block].body, true, visit);
    }

    /// Whether the process that runs the block may go straight on to another.
    pub fn may_tail_call(&self, block: BlockId) -> bool {
        let mut calls = false;
        self.mentions(block, &mut |mention| calls |= matches!(mention, Mention::GoesTo(_, true) | Mention::Applies));
        calls
    }

    fn step_mentions(&self, step: &Step, is_tail: bool, visit: &mut impl FnMut(Mention)) {
        match *step {
            Step::Done | Step::Count => {}
            Step::Let(local, value, rest) => {
                value.mentions(visit);
                visit(Mention::Binds(local));
                self.step_mentions(rest, is_tail, visit);
            }
            Step::If(condition, yes, no) => {
                condition.mentions(visit);
                [yes, no].into_iter().for_each(|arm| self.step_mentions(arm, is_tail, visit));
            }
            Step::Fork(child, rest) => {
                self.step_mentions(child, false, visit);
                self.step_mentions(rest, is_tail, visit);
            }
            Step::Goto(block, args) => {
                args.iter().for_each(|arg| arg.mentions(visit));
                visit(Mention::GoesTo(block, is_tail));
            }
            Step::Apply(closure, args) => {
                args.iter().chain([closure]).for_each(|value| value.mentions(visit));
                visit(Mention::Applies);
            }
            Step::Call(call) => {
                call.args.iter().for_each(|arg| arg.mentions(visit));
                visit(Mention::GoesTo(call.callee, false));
                for (locals, rest) in call.answers.iter().copied().chain([(&[call.suspension][..], call.suspended)]) {
                    locals.iter().for_each(|&local| visit(Mention::Binds(local)));
                    self.step_mentions(&rest, is_tail, visit);
                }
            }
            Step::Answer(_, values) => values.iter().for_each(|value| value.mentions(visit)),
            Step::Suspend(closure) => closure.mentions(visit),
            Step::Offer(offer) => {
                self[offer].wall.into_iter().for_each(|wall| visit(Mention::Uses(wall)));
                for branch in &self[offer].branches {
                    branch
                        .guard
                        .iter()
                        .chain([&branch.channel])
                        .chain(branch.message)
                        .for_each(|value| value.mentions(visit));
                    visit(Mention::Resumes(branch.then));
                }
            }
        }
    }
}

impl Value<'_> {
    fn mentions(&self, visit: &mut impl FnMut(Mention)) {
        deep(|| match self.kind {
            ValueKind::Word(_) | ValueKind::String(_) | ValueKind::Constant(_) => {}
            ValueKind::Global(_) | ValueKind::Channel(_) | ValueKind::IsExhausted => {}
            ValueKind::Local(local) | ValueKind::IsSet(local) => visit(Mention::Uses(local)),
            ValueKind::Unary(_, operand) => operand.mentions(visit),
            ValueKind::Binary(_, left, right) => [left, right].into_iter().for_each(|operand| operand.mentions(visit)),
            ValueKind::If(parts) => parts.iter().for_each(|part| part.mentions(visit)),
            ValueKind::Builtin(_, args) | ValueKind::Data(_, args) => args.iter().for_each(|arg| arg.mentions(visit)),
            ValueKind::Wall(outer, _, ports) => {
                outer.into_iter().for_each(|outer| visit(Mention::Uses(outer)));
                ports.iter().for_each(|(channel, _)| channel.mentions(visit));
            }
            ValueKind::Join(_) => unreachable!("a join is gone to"),
            ValueKind::Closure(block) => visit(Mention::MakesClosure(block)),
        });
    }
}
