//! The course of a function to the steps of its direct block.

use super::course::{Call, Course};
use crate::codegen::flow::lower::{Lowering, Place};
use crate::codegen::flow::{BlockId, DirectCall, Role, Step, ValueKind};
use crate::term::{Builder, Code, DefId, Fused, Proc, Var};

impl<'a> Lowering<'a> {
    /// The body of a definition whose parameters are bound: it calls the direct form, and passes on the answer.
    pub fn enter_direct(&mut self, id: DefId, place: Place) -> Step<'a> {
        let (build, replies) = (Builder(self.session), self.functions[&id].replies);
        let (data, targets) = self.split_params(id);
        let args = self.values(build.exprs(data));
        let answers = Vec::from_iter(replies.iter().zip(targets).map(|(reply, &target)| {
            let results = Vec::from_iter((0..reply.manner.arity).map(|_| build.0.fresh("$result")));
            (self.locals_for(&results), self.proc(&reply.manner.answer(build, target, &results), place))
        }));
        let suspension = build.0.fresh("$suspension");
        let local = self.locals_for(&[suspension])[0];
        let suspended = self.proc(&Proc::Apply((), suspension.into(), build.exprs(targets.iter().copied())), place);
        let (callee, answers) = (self.direct_block(id), build.0.slice(answers));
        Step::Call(build.0.alloc(DirectCall { callee, args, answers, suspension: local, suspended }))
    }

    /// Fills the current block.
    pub fn direct_body(&mut self, id: DefId) -> Step<'a> {
        let (build, params) = (Builder(self.session), self.defs[id.index()].params);
        let (data, replies) = self.split_params(id);
        self.bind_params(&data);
        let unstarted = self.suspend(replies, build.call(id, params.iter().copied()));
        let started = self.course(self.functions[&id].course, replies);
        Step::If(build.0.alloc(ValueKind::IsExhausted.into()), build.0.alloc(unstarted), build.0.alloc(started))
    }

    /// The data, and the replies.
    fn split_params(&self, id: DefId) -> (Vec<Var>, &'a [Var]) {
        let params = self.defs[id.index()].params;
        let replies = self.session.slice(self.functions[&id].replies.iter().map(|reply| params[reply.place]));
        (params.iter().copied().filter(|param| !replies.contains(param)).collect(), replies)
    }

    fn direct_block(&mut self, id: DefId) -> BlockId {
        let arities = self.functions[&id].replies.iter().map(|reply| reply.manner.arity);
        self.block_of_def(id, None, Role::Direct { results: arities.max().unwrap_or(0) })
    }

    fn course(&mut self, course: &Course<'a>, replies: &'a [Var]) -> Step<'a> {
        let session = self.session;
        self.charge(1);
        match *course {
            Course::Let(var, value, rest) => {
                let value = self.value(&value);
                self.bind_var(var, value, &|this| this.course(rest, replies))
            }
            Course::If(condition, yes, no) => {
                let condition = session.alloc(self.value(&condition));
                Step::If(condition, session.alloc(self.course(yes, replies)), session.alloc(self.course(no, replies)))
            }
            Course::Answer(reply, values) => Step::Answer(reply, self.values(values)),
            Course::Suspend(remainder) => self.suspend(replies, remainder),
            Course::Call(&Call { def, args, is_tail: true, .. }) => {
                Step::Goto(self.direct_block(def), self.values(args))
            }
            Course::Call(call) => Step::Call(session.alloc(self.call(call, replies))),
        }
    }

    fn call(&mut self, call: &Call<'a>, replies: &'a [Var]) -> DirectCall<'a> {
        let (callee, args) = (self.direct_block(call.def), self.values(call.args));
        let suspension = self.locals_for(&[call.suspension])[0];
        let suspended = self.suspend(replies, call.remainder);
        let answers = call
            .answers
            .iter()
            .map(|(results, rest)| self.apart(|this| (this.locals_for(results), this.course(rest, replies))));
        let answers = Vec::from_iter(answers);
        DirectCall { callee, args, answers: self.session.slice(answers), suspension, suspended }
    }

    /// Returns a closure that takes the replies, and then does `remainder`.
    fn suspend(&mut self, replies: &'a [Var], remainder: Proc<'a, Fused>) -> Step<'a> {
        // A code that was only jumped to is now given to the callee's suspension.
        let joins = std::mem::take(&mut self.joins);
        let block = self.apart(|this| this.nested_code(Role::Closure, &Code { params: replies, body: remainder }));
        self.joins = joins;
        Step::Suspend(self.session.alloc(ValueKind::Closure(block).into()))
    }
}
