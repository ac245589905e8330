//! Known partners meet at compile time.
//!
//! `new c. (c!(e).P | c?(x).Q)` is `let x = e in tau.(P | Q)`, if nobody else can use `c`. That is so if every use of it
//! is in one *dialogue*: such a pair of prefixes in one cluster, then at most one more pair in what follows them, and so on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cluster::{Binder, Cluster};
use crate::session::{Session, deep};
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::walk::Node;
use crate::term::{Action, Branch, Builder, Code, Fused, Proc, Program, Var};

pub fn meet<'a>(session: &'a Session, program: &Program<'a, Fused>) -> Program<'a, Fused> {
    let mut uses = FxHashMap::<Var, usize>::default();
    program.walk(&mut |node| {
        if let Node::Use(name) = node {
            *uses.entry(name.var).or_default() += 1;
        }
    });
    let (made, settled) = Default::default();
    let mut meetings = Meetings { build: Builder(session), uses, made, settled };
    meetings.program(program)
}

struct Meetings<'a> {
    build: Builder<'a>,
    uses: FxHashMap<Var, usize>,
    /// The channels that have yet to be tried. The current process runs at most once for each time that one is made.
    made: FxHashSet<Var>,
    /// Those that are used in one dialogue.
    settled: FxHashSet<Var>,
}

/// The channels with exactly one sender and one receiver among the parts, of one arity, and the places of those two.
fn pairs(parts: &[Proc<Fused>]) -> Vec<(Var, [usize; 2])> {
    let mut prefixes =
        Vec::from_iter(parts.iter().enumerate().filter_map(|(place, part)| match part.lone_prefix()?.action {
            Action::Output(channel, args) => Some((channel.var, false, args.len(), place)),
            Action::Input(channel, params) => Some((channel.var, true, params.len(), place)),
            Action::Tau => None,
        }));
    prefixes.sort_unstable();
    let pair = |on_one_channel: &[_]| match *on_one_channel {
        [(channel, false, arity, sender), (_, true, awaited, receiver)] if arity == awaited => {
            Some((channel, [sender, receiver]))
        }
        _ => None,
    };
    prefixes.chunk_by(|one, next| one.0 == next.0).filter_map(pair).collect()
}

fn prefixes_at<'a>(parts: &[Proc<'a, Fused>], places: [usize; 2]) -> [&'a Branch<'a, Fused>; 2] {
    places.map(|place| parts[place].lone_prefix().expect("a pair is of lone prefixes"))
}

impl<'a> Meetings<'a> {
    fn is_dialogue(&self, channel: Var, mut pair: [&'a Branch<'a, Fused>; 2]) -> bool {
        let mut uses = 2;
        loop {
            let parts = Cluster::of(&self.build.par(pair.map(|branch| branch.then))).parts;
            let Some((_, places)) = pairs(&parts).into_iter().find(|&(other, _)| other == channel) else {
                return uses == self.uses[&channel];
            };
            (pair, uses) = (prefixes_at(&parts, places), uses + 2);
        }
    }

    fn communicate(&self, [sender, receiver]: [&Branch<'a, Fused>; 2]) -> Proc<'a, Fused> {
        let (Action::Output(_, args), Action::Input(_, params)) = (sender.action, receiver.action) else {
            unreachable!("a pair has its sender first")
        };
        let after = self.build.tau(self.build.par([sender.then, receiver.then]));
        self.build.bind_all(params.iter().copied().zip(args.iter().copied()), after)
    }

    /// Goes through the nodes of a cluster, which is not looked at again.
    fn within_cluster(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let build = self.build;
        deep(|| match *proc {
            Proc::Par(parts) => build.par(parts.iter().map(|part| self.within_cluster(part))),
            Proc::New(vars, scope) => {
                let scope = self.within_cluster(scope);
                build.restrict(vars.iter().copied().filter(|var| !self.settled.contains(var)), scope)
            }
            Proc::Let(var, value, scope) => build.bind(var, *value, self.within_cluster(scope)),
            Proc::Serve((), pointer, code, scope) => {
                build.serve(pointer, Code { body: self.repeated(&code.body), ..*code }, self.within_cluster(scope))
            }
            Proc::Bang(body) => build.bang(self.repeated(body)),
            _ => through_code(self, proc),
        })
    }

    /// Two copies of a dialogue on one channel could talk to each other.
    fn repeated(&mut self, body: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let outer = std::mem::take(&mut self.made);
        let body = self.proc(body);
        self.made = outer;
        body
    }
}

impl<'a> Rewrite<'a> for Meetings<'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let mut cluster = Cluster::of(proc);
        let channels = cluster.binders.iter().filter(|(_, binder)| matches!(binder, Binder::New));
        self.made.extend(channels.map(|&(var, _)| var));
        let mut has_met = false;
        for (channel, places) in pairs(&cluster.parts) {
            let pair = prefixes_at(&cluster.parts, places);
            if self.settled.contains(&channel) || (self.made.remove(&channel) && self.is_dialogue(channel, pair)) {
                self.settled.insert(channel);
                (cluster.parts[places[0]], cluster.parts[places[1]]) = (self.communicate(pair), Proc::Nil);
                has_met = true;
            }
        }
        self.within_cluster(&if has_met { cluster.into_proc(self.build) } else { *proc })
    }
}
