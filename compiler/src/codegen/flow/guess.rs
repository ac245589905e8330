//! Guesses which closures each variable holds, by following them through calls and applications.
//!
//! An application tests for those and jumps to them directly, which is several times quicker than a jump to a computed
//! address. A guess may be wrong or incomplete, so what goes through a channel or a datum is simply not followed.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{BlockId, Flow, Local, Step, Value, ValueKind};

/// An application tests for no more than this many.
const MAX_GUESSES: usize = 8;

struct Search<'f, 'a> {
    flow: &'f Flow<'a>,
    /// The parameters that each variable is passed to.
    passed_to: FxHashMap<Local, Vec<Local>>,
    /// The arguments that each variable is applied to.
    applied_to: FxHashMap<Local, Vec<&'a [Value<'a>]>>,
    holds: FxHashMap<Local, Vec<BlockId>>,
    /// What has been found, and is yet to be followed.
    pending: VecDeque<(Local, BlockId)>,
}

pub fn closures(flow: &mut Flow) {
    let (passed_to, applied_to, holds, pending) = Default::default();
    let mut search = Search { flow, passed_to, applied_to, holds, pending };
    flow.blocks.iter().for_each(|block| search.step(&block.body));
    while let Some((local, closure)) = search.pending.pop_front() {
        search.follow(local, closure);
    }
    flow.guesses = search.holds;
}

impl<'a> Search<'_, 'a> {
    fn step(&mut self, step: &Step<'a>) {
        match *step {
            Step::Let(local, value, rest) => {
                if let ValueKind::Closure(block) = value.kind {
                    self.pending.push_back((local, block));
                }
                self.step(rest);
            }
            Step::If(_, one, other) | Step::Fork(one, other) => {
                [one, other].into_iter().for_each(|step| self.step(step))
            }
            Step::Goto(block, args) => self.pass(args, block),
            Step::Apply(&Value { kind: ValueKind::Local(local), .. }, args) => {
                self.applied_to.entry(local).or_default().push(args);
            }
            Step::Call(call) => call.answers.iter().for_each(|(_, rest)| self.step(rest)),
            Step::Apply(..) | Step::Done | Step::Offer(_) | Step::Count | Step::Answer(..) | Step::Suspend(_) => {}
        }
    }

    fn pass(&mut self, args: &[Value], block: BlockId) {
        for (arg, &param) in args.iter().zip(&self.flow[block].params) {
            let ValueKind::Local(local) = arg.kind else { continue };
            self.passed_to.entry(local).or_default().push(param);
            self.pending.extend(self.holds.get(&local).into_iter().flatten().map(|&closure| (param, closure)));
        }
    }

    fn follow(&mut self, local: Local, closure: BlockId) {
        let (flow, holds) = (self.flow, self.holds.entry(local).or_default());
        // A recursion returns to itself more often than to its callers, so its own closures go first.
        let is_own = |closure: BlockId| flow[closure].owner == flow[flow[flow[local].scope].first_block].owner;
        let place = if is_own(closure) { holds.partition_point(|&other| is_own(other)) } else { holds.len() };
        if place == MAX_GUESSES || holds.contains(&closure) {
            return;
        }
        holds.insert(place, closure);
        holds.truncate(MAX_GUESSES);
        self.pending.extend(self.passed_to.get(&local).into_iter().flatten().map(|&param| (param, closure)));
        for args in self.applied_to.get(&local).cloned().unwrap_or_default() {
            self.pass(args, closure);
        }
    }
}

impl Flow<'_> {
    /// The closures that are worth testing for, when `closure` is applied to so many arguments.
    pub fn guesses_for(&self, closure: &Value, arity: usize) -> Vec<BlockId> {
        let followed = if let ValueKind::Local(local) = closure.kind { self.guesses.get(&local) } else { None };
        let all = self.closures_by_arity.get(&arity).filter(|all| all.len() <= MAX_GUESSES);
        let guesses = followed.or(all).into_iter().flatten();
        guesses.copied().filter(|&block| self[block].params.len() == arity).collect()
    }
}
