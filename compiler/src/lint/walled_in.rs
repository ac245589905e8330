//! Prefixes that a wall stops, when nothing inside that wall can be their partner.
//!
//! Two different names made by `new` or `chan` are different channels. Any other name may be any
//! channel, and a call or an application may do anything, so a warning is never a guess.
//!
//! A prefix can only meet a partner inside the nearest wall that stops it. Offers are numbered in the order of the
//! text, so those inside a wall are a range, and one binary search tells whether any of them could be that partner.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Direction, is_silenced};
use crate::diagnostic::Diagnostic;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::{Action, Branch, Expr, ExprKind, Proc, Program, Source, Var, Wall, WallKind};

/// How many of the filters around a prefix are asked whether they stop it. This keeps the work linear.
const MAX_FILTERS_ASKED: usize = 16;

pub(super) fn warnings(session: &Session, program: &Program<Source>, bodies: &[Body]) -> Vec<Diagnostic> {
    let world = Var::WORLD.map(|(var, _)| var);
    let mut analysis =
        WallAnalysis { constants: program.channels.iter().copied().chain(world).collect(), ..WallAnalysis::default() };
    bodies.iter().for_each(|body| analysis.proc(&body.proc));

    let without_partner = analysis.stopped.iter().filter(|prefix| !analysis.may_have_partner(prefix));
    let warning = |prefix: &Stopped| {
        let (name, direction) = (session.name(prefix.channel), prefix.direction);
        let title = format!("this {} on `{name}` can never find a partner", direction.noun());
        let partner = direction.opposite();
        let label = format!("this wall stops it, and nothing inside {} on `{name}`", partner.verb());
        Diagnostic::warning(prefix.span, title)
            .related(analysis.walls[prefix.wall].span, label)
            .hint(format!("move an {} on `{name}` inside the wall, or let the prefix through", partner.noun()))
    };
    without_partner.filter(|prefix| !is_silenced(session.name(prefix.channel))).map(warning).collect()
}

/// An index into [`WallAnalysis::walls`].
type WallId = usize;

struct WallExtent {
    span: Span,
    /// The numbers of the offers inside it.
    inside: Range<usize>,
}

struct Stopped {
    channel: Var,
    direction: Direction,
    span: Span,
    wall: WallId,
}

/// What the channel of an offer or a port is known to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Constant(Var),
    Unknown,
    /// Every offer and port is listed under this as well.
    Any,
}

#[derive(Default)]
struct WallAnalysis {
    constants: FxHashSet<Var>,
    walls: Vec<WallExtent>,
    /// Offers are numbered in the order of the text, so each list is sorted.
    offers: FxHashMap<(Identity, Direction), Vec<usize>>,
    offer_count: usize,
    stopped: Vec<Stopped>,
    /// The walls around the current place that block each port, innermost last.
    blockers: FxHashMap<(Var, Direction), Vec<WallId>>,
    /// The filters around the current place, with the ports that each lets through.
    filters: Vec<(WallId, FxHashSet<(Identity, Direction)>)>,
    /// Earlier walls stand outside the current abstraction, and its body does not run behind them.
    first_wall: WallId,
}

impl WallAnalysis {
    fn identity(&self, channel: Var) -> Identity {
        if self.constants.contains(&channel) { Identity::Constant(channel) } else { Identity::Unknown }
    }

    /// The lists that hold everything which may be the same channel.
    fn may_alias(&self, channel: Var) -> [Identity; 2] {
        match self.identity(channel) {
            constant @ Identity::Constant(_) => [constant, Identity::Unknown],
            _ => [Identity::Any; 2],
        }
    }

    fn may_have_partner(&self, prefix: &Stopped) -> bool {
        let inside = &self.walls[prefix.wall].inside;
        self.may_alias(prefix.channel).into_iter().any(|identity| {
            let offers = self.offers.get(&(identity, prefix.direction.opposite())).map_or(&[][..], Vec::as_slice);
            offers.get(offers.partition_point(|&offer| offer < inside.start)).is_some_and(|&offer| offer < inside.end)
        })
    }

    fn offer(&mut self, identity: Identity, direction: Direction) {
        for list in [identity, Identity::Any] {
            self.offers.entry((list, direction)).or_default().push(self.offer_count);
        }
        self.offer_count += 1;
    }

    fn proc(&mut self, proc: &Proc<Source>) {
        deep(|| match *proc {
            Proc::Case(case) => {
                self.values(&[case.subject]);
                case.arms.iter().for_each(|arm| self.proc(&arm.body));
            }
            Proc::Nil => {}
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part)),
            Proc::Sum(branches) => branches.iter().for_each(|branch| self.branch(branch)),
            Proc::Bang(body) => self.proc(body),
            Proc::New(channels, body) => {
                self.constants.extend(channels);
                self.proc(body);
            }
            Proc::If(_, yes, no) => [yes, no].into_iter().for_each(|arm| self.proc(arm)),
            Proc::Let(_, value, body) => {
                self.values(&[*value]);
                self.proc(body);
            }
            Proc::Call(_, args, _) | Proc::Apply(_, _, args) => {
                Direction::BOTH.into_iter().for_each(|direction| self.offer(Identity::Unknown, direction));
                self.values(args);
            }
            Proc::Wall(wall, body) => self.wall(wall, body),
            Proc::Serve(never, ..) => match never {},
        });
    }

    fn branch(&mut self, branch: &Branch<Source>) {
        if let Some((channel, direction)) = Direction::of(branch.action) {
            self.offer(self.identity(channel.var), direction);
            let wall = self.nearest_stop(channel.var, direction);
            self.stopped.extend(wall.map(|wall| Stopped { channel: channel.var, direction, span: branch.span, wall }));
        }
        if let Action::Output(_, args) = branch.action {
            self.values(args);
        }
        self.proc(&branch.then);
    }

    fn nearest_stop(&self, channel: Var, direction: Direction) -> Option<WallId> {
        let blocker = self.blockers.get(&(channel, direction)).and_then(|walls| walls.last());
        let ports = self.may_alias(channel).map(|identity| (identity, direction));
        let mut filters = self.filters.iter().rev().take(MAX_FILTERS_ASKED);
        let filter = filters.find(|(_, passing)| !ports.iter().any(|port| passing.contains(port)));
        blocker.max(filter.map(|(wall, _)| wall)).copied().filter(|&wall| wall >= self.first_wall)
    }

    fn values(&mut self, values: &[Expr<Source>]) {
        for value in values {
            if let ExprKind::Abstraction((), code) = value.kind {
                let outer = std::mem::replace(&mut self.first_wall, self.walls.len());
                self.proc(&code.body);
                self.first_wall = outer;
            }
            deep(|| value.operands().into_iter().for_each(|&operand| self.values(&[operand])));
        }
    }

    fn wall(&mut self, wall: &Wall, body: &Proc<Source>) {
        let id = self.walls.len();
        self.walls.push(WallExtent { span: wall.span, inside: self.offer_count..self.offer_count });
        let ports = wall.ports.iter().flat_map(|&(channel, polarity)| {
            let directions = Direction::BOTH.into_iter().filter(move |direction| direction.is_in(polarity));
            directions.map(move |direction| (channel.var, direction))
        });
        match wall.kind {
            WallKind::Block => {
                ports.clone().for_each(|port| self.blockers.entry(port).or_default().push(id));
                self.proc(body);
                for port in ports {
                    self.blockers.entry(port).or_default().pop();
                }
            }
            WallKind::Filter => {
                let passing = ports
                    .flat_map(|(channel, direction)| [(self.identity(channel), direction), (Identity::Any, direction)]);
                self.filters.push((id, passing.collect()));
                self.proc(body);
                self.filters.pop();
            }
        }
        self.walls[id].inside.end = self.offer_count;
    }
}
