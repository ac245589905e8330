//! Puts code in the place of the receivers of [`functions`] and [`continuations`], and jumps in the place of their messages.
//!
//! A whole class of channels changes at once, since a sender cannot tell which of them it has been given. The step of
//! the communication stays as a `tau`: at the top of the code if no sender waits for it, and otherwise at each sender.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cluster::{Binder, Cluster};
use super::functions::{self, Function};
use super::receivers::{self, Receiver, Survey, with_request_split};
use super::safety::Safety;
use super::{Sorted, continuations, walls};
use crate::session::{Session, deep};
use crate::term::classes::{Agreement, Class, Classes};
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::walk::{Node, free_vars};
use crate::term::{Action, Branch, Builder, Code, Def, Expr, Fused, Name, Proc, Program, Var};

/// In the result, a variable may be bound in several definitions.
pub fn replace_channels<'a>(session: &'a Session, program: &Program<'a, Fused>, sorted: Sorted) -> Program<'a, Fused> {
    let classes = &Classes::of(session, program);
    let survey = &receivers::survey(session, program, classes);
    let mut chosen = survey.receptive.clone();
    if chosen.is_empty() {
        return program.clone();
    }
    let repeated = continuations::repeated(program, classes);
    for receiver in survey.receivers.values().filter(|receiver| !receiver.is_replicated) {
        classes
            .class(receiver.channel)
            .filter(|class| repeated.contains(class))
            .inspect(|class| _ = chosen.remove(class));
    }
    walls::keep_unaffected(program, classes, &mut chosen);
    let functions = &functions::lift(program, &functions::groups(program, classes, survey, &mut chosen));

    let (build, safety, awaited, lifted) =
        (Builder(session), Safety { classes, sorted }, FxHashSet::default(), Vec::new());
    let mut only_receivers = FxHashMap::<Class, Agreement<Var>>::default();
    for (class, &channel) in survey.receivers.keys().filter_map(|channel| Some((classes.class(*channel)?, channel))) {
        let only = only_receivers.entry(class).or_default();
        *only = only.and(Agreement::On(channel));
    }
    let mut replacer = Replacer { build, safety, survey, chosen, awaited, functions, only_receivers, lifted };
    program.walk(&mut |node| {
        if let Node::Proc(proc) = node {
            replacer.note_waiting_senders(proc)
        }
    });
    replacer.whole(program)
}

struct Replacer<'s, 'a> {
    build: Builder<'a>,
    safety: Safety<'s>,
    survey: &'s Survey<'a>,
    chosen: FxHashSet<Class>,
    /// The classes with a sender that goes on after its message, or has a choice.
    awaited: FxHashSet<Class>,
    functions: &'s IndexMap<Var, Function, FxBuildHasher>,
    only_receivers: FxHashMap<Class, Agreement<Var>>,
    lifted: Vec<(Var, Code<'a, Fused>)>,
}

impl<'a> Replacer<'_, 'a> {
    fn is_in(&self, set: &FxHashSet<Class>, var: Var) -> bool {
        self.safety.classes.class(var).is_some_and(|class| set.contains(&class))
    }

    fn is_chosen(&self, var: Var) -> bool {
        self.is_in(&self.chosen, var)
    }

    fn note_waiting_senders(&mut self, proc: &Proc<'a, Fused>) {
        let Proc::Sum(branches) = *proc else { return };
        // A receiver that is chosen will be split from its request.
        let ends =
            |then| matches!(then, Proc::Nil) || Receiver::of(&then).is_some_and(|reply| self.is_chosen(reply.channel));
        if !proc.lone_prefix().is_some_and(|only| ends(only.then)) {
            self.awaited.extend(branches.iter().filter_map(|branch| match branch.action {
                Action::Output(channel, _) => self.safety.classes.class(channel.var),
                _ => None,
            }));
        }
    }

    fn whole(mut self, program: &Program<'a, Fused>) -> Program<'a, Fused> {
        let (session, build) = (self.build.0, self.build);
        let (replaced, channels): (Vec<Var>, Vec<Var>) = program.channels.iter().partition(|&&var| self.is_chosen(var));
        let mut defs = Vec::from_iter(program.defs.iter().map(|def| {
            let mut called = if replaced.is_empty() { Vec::new() } else { free_vars(&def.body) };
            called.retain(|var| replaced.binary_search(var).is_ok());
            let body = self.proc(&def.body);
            def.with_body(self.with_pointers(&called, body))
        }));
        let main = program.main.map(|main| self.proc(&build.restrict(replaced, main)));

        self.lifted.sort_by_key(|(channel, _)| self.functions[channel].def);
        defs.extend(self.lifted.iter().map(|&(channel, code)| {
            let (Function { captures, companions, .. }, name) = (&self.functions[&channel], session.name(channel));
            let def = Def::new(
                session.intern(&format!("${}", name.trim_start_matches('$'))),
                session.binder(channel),
                session.slice([code.params, captures].concat()),
                self.with_pointers(companions, code.body),
            );
            Def { comment: Some(session.intern(&format!("The server on {name}."))), ..def }
        }));
        Program { channels, defs, main, ..program.clone() }
    }

    /// `(xs) { $f(xs, captures) }`
    fn forwarder(&self, function: Var) -> Code<'a, Fused> {
        let (session, Function { def, captures, .. }) = (self.build.0, &self.functions[&function]);
        let params =
            session.slice(self.survey.receivers[&function].code.params.iter().map(|&param| session.copy_of(param)));
        Code { params, body: self.build.call(*def, params.iter().chain(captures).copied()) }
    }

    fn jump(&self, channel: Name, args: &'a [Expr<'a, Fused>]) -> Proc<'a, Fused> {
        let only = self.safety.classes.class(channel.var).and_then(|class| self.only_receivers[&class].value());
        match only.and_then(|only| self.functions.get(&only)) {
            // However the pointer has come here, it can be no other.
            Some(Function { def, captures, .. }) if captures.is_empty() => Proc::Call(*def, args, channel.span),
            _ => Proc::Apply((), channel, args),
        }
    }

    fn with_pointers(&self, functions: &[Var], body: Proc<'a, Fused>) -> Proc<'a, Fused> {
        functions.iter().rfold(body, |body, &function| self.build.serve(function, self.forwarder(function), body))
    }

    fn cluster(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let build = self.build;
        let written =
            Cluster::seen_through(proc, &|proc| with_request_split(build, proc, |reply| self.is_chosen(reply)));
        let (mut cluster, mut unplaced) = (Cluster::default(), FxHashMap::default());
        for &(var, binder) in &written.binders {
            match binder {
                Binder::New if self.is_chosen(var) => {}
                Binder::New => cluster.binders.push((var, binder)),
                Binder::Let(_) => _ = unplaced.insert(var, binder),
                Binder::Code(code) => {
                    _ = unplaced.insert(var, Binder::Code(Code { body: self.proc(&code.body), ..code }))
                }
            }
        }
        for part in &written.parts {
            match Receiver::of(part).filter(|receiver| self.is_chosen(receiver.channel)) {
                Some(receiver) => _ = unplaced.insert(receiver.channel, Binder::Code(self.code(receiver))),
                None => cluster.parts.push(self.proc(part)),
            }
        }
        written.binders.iter().for_each(|&(var, _)| self.place(var, &mut unplaced, &mut cluster));
        cluster.into_proc(build)
    }

    /// Adds the binder of `var`, after those that it needs.
    fn place(&self, var: Var, unplaced: &mut FxHashMap<Var, Binder<'a>>, cluster: &mut Cluster<'a>) {
        let Some(binder) = unplaced.remove(&var) else { return };
        let needs = self.functions.get(&var).map(|function| &function.captures).or(self.survey.needs.get(&var));
        needs.into_iter().flatten().for_each(|&needed| deep(|| self.place(needed, unplaced, cluster)));
        cluster.binders.push((var, binder));
    }

    fn code(&mut self, Receiver { channel, code, .. }: Receiver<'a>) -> Code<'a, Fused> {
        let body = self.proc(&code.body);
        let code = Code { body: if self.is_in(&self.awaited, channel) { body } else { self.build.tau(body) }, ..code };
        if !self.functions.contains_key(&channel) {
            return code;
        }
        self.lifted.push((channel, code));
        self.forwarder(channel)
    }

    /// `f!(es).P` as `tau.(P | jump f(es))`. What may fail in `es` is added to `early`, to be evaluated with the sum.
    fn summand(&mut self, branch: &Branch<'a, Fused>, early: &mut Vec<(Var, Expr<'a, Fused>)>) -> Branch<'a, Fused> {
        let (build, mut branch) = (self.build, Branch { then: self.proc(&branch.then), ..*branch });
        let Action::Output(channel, args) = branch.action else { return branch };
        if !self.is_chosen(channel.var) {
            return branch;
        }
        let mut evaluate = |name, value| {
            early.push((build.0.fresh(name), value));
            Expr::from(early[early.len() - 1].0)
        };
        if !args.iter().all(|arg| self.safety.is_safe(arg)) {
            branch.guard =
                branch.guard.map(|&guard| build.0.alloc(Expr { span: guard.span, ..evaluate("$guard", guard) }));
        }
        let args = build.exprs(args.iter().map(|&arg| match branch.guard {
            _ if self.safety.is_safe(&arg) => arg,
            Some(&guard) => evaluate("$x", build.only_if(guard, arg)),
            None => evaluate("$x", arg),
        }));
        // The last part runs first, so that messages are still handled in the order in which they were sent.
        Branch { action: Action::Tau, then: build.par([branch.then, self.jump(channel, args)]), ..branch }
    }
}

impl<'a> Rewrite<'a> for Replacer<'_, 'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        deep(|| match *proc {
            Proc::New(vars, _) if vars.iter().any(|&var| self.is_chosen(var)) => self.cluster(proc),
            // It is not awaited, so nothing follows it, now that `cluster` has split off the receiver of a reply.
            Proc::Sum([Branch { action: Action::Output(channel, args), .. }])
                if self.is_chosen(channel.var) && !self.is_in(&self.awaited, channel.var) =>
            {
                self.jump(*channel, args)
            }
            Proc::Sum(branches) => {
                let mut early = Vec::new();
                let sum = self.build.sum(branches.iter().map(|branch| self.summand(branch, &mut early)));
                self.build.bind_all(early, sum)
            }
            _ => through_code(self, proc),
        })
    }
}
