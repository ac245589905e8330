//! Finds the channels whose only receiver waits from the moment that they are made.
//!
//! Sangiorgi calls such a name *uniformly receptive*, in "The name discipline of uniform receptiveness".

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cluster::{Binder, Cluster};
use crate::session::{Session, deep};
use crate::term::classes::{Class, Classes};
use crate::term::walk::{Node, walk_expr};
use crate::term::{Action, Branch, Builder, Code, Expr, Fused, Proc, Program, Var};

#[derive(Clone, Copy)]
pub struct Receiver<'a> {
    pub channel: Var,
    pub code: Code<'a, Fused>,
    pub is_replicated: bool,
}

impl<'a> Receiver<'a> {
    /// If the process is `c?(xs).P` or `!c?(xs).P`.
    pub fn of(proc: &Proc<'a, Fused>) -> Option<Receiver<'a>> {
        let (prefix, is_replicated) = if let Proc::Bang(body) = *proc { (*body, true) } else { (*proc, false) };
        let Branch { action: Action::Input(channel, params), then, .. } = *prefix.lone_prefix()? else { return None };
        Some(Receiver { channel: channel.var, code: Code { params, body: then }, is_replicated })
    }
}

/// `new r. c!(es).r?(xs).P` as `new r. (c!(es) | r?(xs).P)`, if `r` is wanted. Nobody else knows `r` before the request
/// is taken, so its receiver, which may be replicated, may as well be waiting.
pub fn with_request_split<'a>(
    build: Builder<'a>,
    proc: &Proc<'a, Fused>,
    wants: impl Fn(Var) -> bool,
) -> Proc<'a, Fused> {
    if let Proc::New(vars, scope) = *proc
        && let Some(request @ Branch { action: Action::Output(server, _), then, .. }) = scope.lone_prefix()
        && let Some(Receiver { channel, .. }) = Receiver::of(then)
        && channel != server.var
        && vars.contains(&channel)
        && wants(channel)
    {
        return build
            .restrict(vars.iter().copied(), build.par([build.sum([Branch { then: Proc::Nil, ..*request }]), *then]));
    }
    *proc
}

#[derive(Default)]
pub struct Survey<'a> {
    /// Each comes before those that are nested in it.
    pub receivers: IndexMap<Var, Receiver<'a>, FxBuildHasher>,
    /// The classes in which every channel has such a receiver, and no other.
    pub receptive: FxHashSet<Class>,
    /// For a `let`, a code or a receiver: the variables of its own cluster that it uses.
    pub needs: IndexMap<Var, Vec<Var>, FxBuildHasher>,
    /// Those that are the subject of an output.
    pub called: FxHashSet<Var>,
}

/// The global channels count as made at the top of `main`.
pub fn survey<'a>(session: &'a Session, program: &Program<'a, Fused>, classes: &Classes) -> Survey<'a> {
    let (found, homes, channels, others) = Default::default();
    let build = Builder(session);
    let mut search = Search { build, found, homes, owners: Vec::new(), channels, others };
    program.defs.iter().for_each(|def| search.cluster(&def.body));
    program.main.iter().for_each(|main| search.cluster(&build.restrict(program.channels.iter().copied(), *main)));

    let Search { found, channels, others, .. } = search;
    let unserved = channels.into_iter().filter(|channel| !found.receivers.contains_key(channel));
    let spoilt = FxHashSet::from_iter(unserved.chain(others).filter_map(|var| classes.class(var)));
    let is_plain = |&class: &Class| {
        let facts = classes[class];
        facts.is_sound_channel()
            && !facts.is_inspected
            && !facts.is_worldly
            && !facts.is_port
            && !spoilt.contains(&class)
    };
    let receptive = found.receivers.keys().filter_map(|&var| classes.class(var)).filter(is_plain).collect();
    Survey { receptive, ..found }
}

struct Search<'a> {
    build: Builder<'a>,
    found: Survey<'a>,
    /// The number of the cluster that binds each variable, if one does.
    homes: FxHashMap<Var, usize>,
    /// For each cluster, the variable whose `let`, code or receiver is being read.
    owners: Vec<Option<Var>>,
    channels: FxHashSet<Var>,
    /// The subjects of all other inputs.
    others: Vec<Var>,
}

impl<'a> Search<'a> {
    fn cluster(&mut self, proc: &Proc<'a, Fused>) {
        let (build, number) = (self.build, self.owners.len());
        let Cluster { binders, parts } = Cluster::seen_through(proc, &|proc| with_request_split(build, proc, |_| true));
        self.owners.push(None);
        for (var, binder) in binders {
            self.homes.insert(var, number);
            self.owners[number] = Some(var);
            match binder {
                Binder::New => _ = self.channels.insert(var),
                Binder::Let(value) => self.values([&value]),
                Binder::Code(code) => deep(|| self.cluster(&code.body)),
            }
        }
        for part in parts {
            let receiver = Receiver::of(&part).filter(|Receiver { channel, .. }| {
                self.channels.contains(channel)
                    && self.homes[channel] == number
                    && !self.found.receivers.contains_key(channel)
            });
            self.owners[number] = receiver.map(|receiver| receiver.channel);
            self.found.receivers.extend(receiver.map(|receiver| (receiver.channel, receiver)));
            deep(|| match receiver {
                Some(receiver) => self.cluster(&receiver.code.body),
                None => self.part(&part),
            });
        }
    }

    fn part(&mut self, part: &Proc<'a, Fused>) {
        match *part {
            Proc::Sum(branches) => {
                for branch in branches {
                    self.values(branch.guard);
                    match branch.action {
                        Action::Output(channel, args) => {
                            self.found.called.insert(channel.var);
                            self.use_(channel.var);
                            self.values(args);
                        }
                        Action::Input(channel, _) => {
                            self.others.push(channel.var);
                            self.use_(channel.var);
                        }
                        Action::Tau => {}
                    }
                    self.cluster(&branch.then);
                }
            }
            Proc::Bang(body) => self.cluster(body),
            Proc::If(condition, yes, no) => {
                self.values([condition]);
                [yes, no].into_iter().for_each(|arm| self.cluster(arm));
            }
            Proc::Wall(wall, body) => {
                wall.ports.iter().for_each(|(port, _)| self.use_(port.var));
                self.cluster(body);
            }
            Proc::Call(_, args, _) => self.values(args),
            Proc::Apply((), pointer, args) => {
                self.use_(pointer.var);
                self.values(args);
            }
            Proc::Nil | Proc::Par(_) | Proc::New(..) | Proc::Let(..) | Proc::Serve(..) | Proc::Case(_) => {
                unreachable!("it is no part of a cluster")
            }
        }
    }

    fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr<'e, Fused>>) {
        for expr in exprs {
            walk_expr(expr, &mut |node| {
                if let Node::Use(name) = node {
                    self.use_(name.var);
                }
            });
        }
    }

    fn use_(&mut self, var: Var) {
        if let Some(owner) = self.homes.get(&var).and_then(|&home| self.owners[home]) {
            self.found.needs.entry(owner).or_default().push(var);
        }
    }
}
