//! Puts the parallel parts of a function in sequence, by running its body at compile time with unknown values.

use std::iter::repeat;

use super::replies::{Manner, Reply};
use crate::session::Session;
use crate::term::walk::{Node, free_vars, size, walk_expr};
use crate::term::{Action, Branch, Builder, Code, DefId, Expr, Fused, Proc, Program, Var};

/// Each call has a copy of all that follows it, to suspend with. So both the body and its course are bounded.
const MAX_BODY_SIZE: usize = 200;
const MAX_COURSE_SIZE: usize = 1000;

#[derive(Clone, Copy)]
pub enum Course<'a> {
    Let(Var, Expr<'a, Fused>, &'a Course<'a>),
    If(Expr<'a, Fused>, &'a Course<'a>, &'a Course<'a>),
    /// On the function's reply with this number.
    Answer(usize, &'a [Expr<'a, Fused>]),
    Call(&'a Call<'a>),
    /// What is left has to run as processes.
    Suspend(Proc<'a, Fused>),
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub def: DefId,
    /// Those that are not replies.
    pub args: &'a [Expr<'a, Fused>],
    /// Whether the callee's answer is the caller's own. Then there is no more to it.
    pub is_tail: bool,
    /// For each of the callee's replies: the variables for its answer, and what follows.
    pub answers: &'a [(&'a [Var], Course<'a>)],
    /// The variable for the callee's suspension, and all that the caller then has left to do.
    pub suspension: Var,
    pub remainder: Proc<'a, Fused>,
}

impl Call<'_> {
    pub fn may_answer(&self) -> bool {
        self.is_tail || self.answers.iter().any(|(_, rest)| rest.may_answer())
    }
}

impl<'a> Course<'a> {
    /// Whether it has a way to an answer.
    pub fn may_answer(&self) -> bool {
        match *self {
            Course::Answer(..) => true,
            Course::Suspend(_) => false,
            Course::Let(.., rest) => rest.may_answer(),
            Course::If(_, yes, no) => yes.may_answer() || no.may_answer(),
            Course::Call(call) => call.may_answer(),
        }
    }

    /// `visit` is also told how many calls have returned on the way.
    pub fn for_each_call(&self, returned_from: usize, visit: &mut impl FnMut(&Call<'a>, usize)) {
        match *self {
            Course::Answer(..) | Course::Suspend(_) => {}
            Course::Let(.., rest) => rest.for_each_call(returned_from, visit),
            Course::If(_, yes, no) => [yes, no].into_iter().for_each(|arm| arm.for_each_call(returned_from, visit)),
            Course::Call(call) => {
                visit(call, returned_from);
                call.answers.iter().for_each(|(_, rest)| rest.for_each_call(returned_from + 1, visit));
            }
        }
    }
}

/// `None` unless the definition is a function, provided that those which it calls are.
pub fn follow<'a>(
    session: &'a Session,
    program: &Program<'a, Fused>,
    replies: &[&'a [Reply]],
    id: DefId,
) -> Option<&'a Course<'a>> {
    let def = &program.defs[id.index()];
    let own = Vec::from_iter(replies[id.index()].iter().map(|reply| (def.params[reply.place], reply.manner)));
    if own.is_empty() || size(&def.body) > MAX_BODY_SIZE {
        return None;
    }
    let mut run = Run { build: Builder(session), replies, own, allowance: MAX_COURSE_SIZE };
    run.start(State::default(), def.body)
}

#[derive(Clone, Copy)]
enum Made<'a> {
    Channel,
    Code(&'a Code<'a, Fused>),
}

#[derive(Clone, Default)]
struct State<'a> {
    /// The channels and codes that have been made, the oldest first. The direct form makes none of them.
    locals: Vec<(Var, Made<'a>)>,
    /// The codes that have been jumped to. A second jump would bind their variables again.
    entered: Vec<Var>,
    parts: Vec<Proc<'a, Fused>>,
}

impl<'a> State<'a> {
    fn local(&self, var: Var) -> Option<Made<'a>> {
        self.locals.iter().find_map(|&(local, made)| (local == var).then_some(made))
    }

    /// The sender and the receiver on `channel`, each with the place of its part, if there is just one of each.
    fn pair_on(&self, channel: Var) -> Option<[(usize, &'a Branch<'a, Fused>); 2]> {
        let (mut senders, mut receivers) = (Vec::new(), Vec::new());
        for (place, branch) in (0..).zip(&self.parts).flat_map(|(place, part)| repeat(place).zip(self.summands(part))) {
            match branch.action {
                Action::Output(subject, _) if subject.var == channel => senders.push((place, branch)),
                Action::Input(subject, _) if subject.var == channel => receivers.push((place, branch)),
                _ => {}
            }
        }
        if let (&[sender], &[receiver]) = (&senders[..], &receivers[..]) { Some([sender, receiver]) } else { None }
    }

    /// Those of a lone prefix, or of a sum of inputs on local channels, such as `yes?().P + no?().Q`.
    fn summands(&self, part: &Proc<'a, Fused>) -> &'a [Branch<'a, Fused>] {
        let Proc::Sum(branches) = *part else { return &[] };
        let is_local_input = |branch: &Branch<Fused>| matches!(branch.action, Action::Input(channel, _) if self.local(channel.var).is_some());
        let is_plain =
            branches.iter().all(|branch| branch.guard.is_none() && (branches.len() == 1 || is_local_input(branch)));
        if is_plain { branches } else { &[] }
    }

    /// Whether the part needs a partner, or is an answer, which has to come last.
    fn waits(&self, part: &Proc<'a, Fused>) -> bool {
        match *part {
            Proc::Apply((), pointer, _) => self.local(pointer.var).is_none(),
            _ => self.summands(part).iter().any(|branch| !matches!(branch.action, Action::Tau)),
        }
    }

    /// The parts beside `last`, which runs first, under the binders that they need.
    fn as_process(&self, build: Builder<'a>, last: Proc<'a, Fused>) -> Proc<'a, Fused> {
        self.locals.iter().rfold(
            build.par(self.parts.iter().copied().chain([last])),
            |scope, &(var, made)| match made {
                _ if !free_vars(&scope).contains(&var) => scope,
                Made::Code(code) => build.serve(var, *code, scope),
                Made::Channel => build.restrict([var], scope),
            },
        )
    }
}

struct Run<'r, 'a> {
    build: Builder<'a>,
    replies: &'r [&'a [Reply]],
    own: Vec<(Var, Manner)>,
    allowance: usize,
}

impl<'a> Run<'_, 'a> {
    fn start(&mut self, mut state: State<'a>, part: Proc<'a, Fused>) -> Option<&'a Course<'a>> {
        state.parts.insert(0, part);
        self.go_on(state)
    }

    /// One that complains is taken to be rare, so it may do anything.
    fn arm(&mut self, state: &State<'a>, arm: Proc<'a, Fused>) -> Option<&'a Course<'a>> {
        let complains = || {
            let channel = |only: &Branch<Fused>| {
                if let Action::Output(channel, _) = only.action { Some(channel.var) } else { None }
            };
            std::iter::successors(arm.lone_prefix(), |only| only.then.lone_prefix())
                .filter_map(channel)
                .any(|var| var == Var::EXIT || var == Var::EPRINT)
        };
        if complains() { self.suspend(state, arm) } else { self.start(state.clone(), arm) }
    }

    fn suspend(&mut self, state: &State<'a>, last: Proc<'a, Fused>) -> Option<&'a Course<'a>> {
        Some(self.build.0.alloc(Course::Suspend(self.remainder(state, last)?)))
    }

    fn remainder(&mut self, state: &State<'a>, last: Proc<'a, Fused>) -> Option<Proc<'a, Fused>> {
        let remainder = state.as_process(self.build, last);
        self.allowance = self.allowance.checked_sub(size(&remainder))?;
        Some(remainder)
    }

    fn go_on(&mut self, mut state: State<'a>) -> Option<&'a Course<'a>> {
        let session = self.build.0;
        while let Some(place) =
            state.parts.iter().position(|part| !matches!(part, Proc::Call(..)) && !state.waits(part))
        {
            self.allowance = self.allowance.checked_sub(1)?;
            let next: &[_] = match state.parts.remove(place) {
                Proc::Nil => &[],
                Proc::Par(parts) => parts,
                Proc::New(vars, scope) => {
                    state.locals.extend(vars.iter().map(|&var| (var, Made::Channel)));
                    &[*scope]
                }
                Proc::Serve((), pointer, code, scope) => {
                    state.locals.push((pointer, Made::Code(code)));
                    &[*scope]
                }
                Proc::Let(var, value, scope) => {
                    return Some(session.alloc(Course::Let(
                        var,
                        self.datum(value, &state)?,
                        self.start(state, *scope)?,
                    )));
                }
                Proc::If(condition, yes, no) => {
                    let (condition, yes) = (self.datum(condition, &state)?, self.arm(&state, *yes)?);
                    return Some(session.alloc(Course::If(condition, yes, self.arm(&state, *no)?)));
                }
                Proc::Apply((), pointer, args) if !state.entered.contains(&pointer.var) => {
                    let Made::Code(code) = state.local(pointer.var)? else { return None };
                    state.entered.push(pointer.var);
                    &[self.assign(code.params, args, code.body)]
                }
                other => &[other.lone_prefix().filter(|only| matches!(only.action, Action::Tau))?.then],
            };
            state.parts.splice(place..place, next.iter().copied());
        }
        if let Some(met) = self.meet(&mut state) {
            return self.start(state, met);
        }
        if let Some(place) = state.parts.iter().position(|part| matches!(part, Proc::Call(..))) {
            let Proc::Call(def, args, _) = state.parts.remove(place) else { unreachable!("it has just been found") };
            return Some(session.alloc(Course::Call(session.alloc(self.call(def, args, &state)?))));
        }
        self.end(&state)
    }

    /// Every part waits.
    fn end(&mut self, state: &State<'a>) -> Option<&'a Course<'a>> {
        let answer = |part| {
            let (manner, target, values) = Manner::of(part)?;
            Some((self.own.iter().position(|&reply| reply == (target, manner))?, values))
        };
        if let [only] = &state.parts[..]
            && let Some((reply, values)) = answer(only)
        {
            let values: Option<Vec<_>> = values.iter().map(|value| self.datum(value, state)).collect();
            return Some(self.build.0.alloc(Course::Answer(reply, self.build.0.slice(values?))));
        }
        // No answer, or one beside parts that are stuck: so a function fails.
        let is_stuck = |part| {
            let is_local = |branch: &Branch<Fused>| matches!(branch.action, Action::Output(channel, _) | Action::Input(channel, _) if state.local(channel.var).is_some());
            state.summands(part).first().is_some_and(is_local)
        };
        let has_failed = state.parts.iter().all(|part| answer(part).is_some() || is_stuck(part));
        has_failed.then(|| self.suspend(state, Proc::Nil))?
    }

    /// The expression, if it uses nothing that the direct form lacks.
    fn datum(&mut self, expr: &Expr<'a, Fused>, state: &State) -> Option<Expr<'a, Fused>> {
        let (mut is_plain, mut size) = (true, 0);
        walk_expr(expr, &mut |node| match node {
            Node::Use(name) => {
                is_plain &= state.local(name.var).is_none() && self.own.iter().all(|reply| reply.0 != name.var)
            }
            _ => size += 1,
        });
        self.allowance = self.allowance.checked_sub(size)?;
        is_plain.then_some(*expr)
    }

    fn assign(&self, params: &[Var], args: &[Expr<'a, Fused>], body: Proc<'a, Fused>) -> Proc<'a, Fused> {
        self.build.bind_all(params.iter().copied().zip(args.iter().copied()), body)
    }

    /// Takes out the only sender and the only receiver on a local channel, and returns what follows them.
    fn meet(&self, state: &mut State<'a>) -> Option<Proc<'a, Fused>> {
        let (places, met) = state.locals.iter().find_map(|&(channel, _)| {
            let [(from, sender), (to, receiver)] = state.pair_on(channel)?;
            let (Action::Output(_, args), Action::Input(_, params)) = (sender.action, receiver.action) else {
                return None;
            };
            let after = self.build.par([sender.then, receiver.then]);
            (args.len() == params.len()).then(|| ([from, to], self.assign(params, args, after)))
        })?;
        places.into_iter().for_each(|place| state.parts[place] = Proc::Nil);
        Some(met)
    }

    fn call(&mut self, def: DefId, args: &[Expr<'a, Fused>], others: &State<'a>) -> Option<Call<'a>> {
        let (build, replies) = (self.build, self.replies[def.index()]);
        let target = |reply: &Reply| Some((args[reply.place].as_var()?, reply.manner));
        let targets = replies.iter().map(target).collect::<Option<Vec<_>>>()?;
        let data = (0..args.len()).filter(|&place| replies.iter().all(|reply| reply.place != place));
        let args = build.0.slice(data.map(|place| self.datum(&args[place], others)).collect::<Option<Vec<_>>>()?);

        let (is_tail, suspension) = (others.parts.is_empty() && targets == self.own, build.0.fresh("$suspension"));
        let resume = Proc::Apply((), suspension.into(), build.exprs(targets.iter().map(|&(target, _)| target)));
        let remainder = self.remainder(others, resume)?;
        let answers = targets.iter().filter(|_| !is_tail).map(|&(target, manner)| {
            let results = build.0.slice((0..manner.arity).map(|_| build.0.fresh("$result")));
            Some((results, *self.start(others.clone(), manner.answer(build, target, results))?))
        });
        let answers = build.0.slice(answers.collect::<Option<Vec<_>>>()?);
        Some(Call { def, args, is_tail, answers, suspension, remainder })
    }
}
