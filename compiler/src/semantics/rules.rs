//! The rules of the calculus, a function to a rule. The names in capitals are those of Vivas, *Dynamic Binding of
//! Names in Calculi for Mobile Processes*, sections 3.2.1, 3.3.2, 4.2 and 4.3.
//!
//! Most rules there say that a process does what a part of it does. Such a rule is applied here at once, so that only
//! sums and replications are left, each at its `place` in the tree of walls. A step then takes one offer of those, or
//! two. Variables are looked up in a frame, in place of the thesis's substitutions.

use super::control_points::{Body, PointId};
use super::machine::{Call, Callee, Machine};
use super::shape::{Offer, Shape};
use super::soup::{Maker, OfferRef, Origin, ROOT, Soup};
use super::stop::{Attempt, ill_sorted};
use super::store::Store;
use super::usage;
use super::value::{Direction, Value, Values};
use super::walls::Walls;
use crate::session::deep;
use crate::term::{Action, Branch, Calculus, DefId, Expr, Proc, Var, Wall, WallKind};

/// The rules that cost no step.
impl<'a, C: Calculus> Machine<'a, C> {
    pub(super) fn unfold(&mut self, soup: &mut Soup, proc: &Proc<'a, C>, place: u32) -> Attempt {
        self.work += 1;
        match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => Ok(()),
            Proc::Sum(branches) => self.park(soup, branches, false, place),
            Proc::Bang(body) => self.replication(soup, body, place),
            Proc::Call(def, args, _) => self.defer(Callee::Def(def), args, place),
            Proc::Apply(_, name, args) => {
                self.defer(Callee::Closure(self.frame[name.var.index()], name.span), args, place)
            }
            Proc::Par(parts) => deep(|| self.parallel(soup, parts, place)),
            Proc::New(vars, body) => deep(|| self.restriction(soup, vars, body, place)),
            Proc::If(condition, yes, no) => deep(|| self.matching(soup, condition, [yes, no], place)),
            Proc::Wall(wall, body) => deep(|| self.blocking(soup, wall, body, place)),
            Proc::Let(var, value, body) => {
                self.evaluate(value).and_then(|value| self.binding(soup, var, value, body, place))
            }
            Proc::Serve(_, var, code, body) => {
                self.close(code).and_then(|code| self.binding(soup, var, code, body, place))
            }
        }
    }

    /// PAR: `P | Q` does what either does, and keeps the other.
    fn parallel(&mut self, soup: &mut Soup, parts: &[Proc<'a, C>], place: u32) -> Attempt {
        parts.iter().try_for_each(|part| self.unfold(soup, part, place))
    }

    /// ALP, RES and OPEN: `new x. P` is `P` with a name that nothing else has, so its scope can be the whole soup.
    fn restriction(&mut self, soup: &mut Soup, vars: &[Var], body: &Proc<'a, C>, place: u32) -> Attempt {
        for &binder in vars {
            let name = soup.fresh_name();
            self.frame[binder.index()] = Value::Private(name, self.privacy(binder, body));
            soup.origins.extend(self.tracks_origins.then_some(Origin { name, maker: Maker::New(binder) }));
        }
        self.unfold(soup, body, place)
    }

    /// MATCH: `if e then P else Q` does what `P` does if `e` is true, and otherwise what `Q` does.
    fn matching(
        &mut self,
        soup: &mut Soup,
        condition: &Expr<'a, C>,
        [yes, no]: [&Proc<'a, C>; 2],
        place: u32,
    ) -> Attempt {
        let chosen = if self.boolean(condition)? { yes } else { no };
        self.unfold(soup, chosen, place)
    }

    /// `let x = v in P` does what `P{v/x}` does.
    fn binding(&mut self, soup: &mut Soup, var: Var, value: Value, body: &Proc<'a, C>, place: u32) -> Attempt {
        self.bind(&[var], &[value]);
        deep(|| self.unfold(soup, body, place))
    }

    /// IDE: `D(vs)` does what the body of `D` does, with `vs` for its parameters.
    pub(super) fn identifier(&mut self, soup: &mut Soup, def: DefId, args: &[Value], place: u32) -> Attempt {
        let def = self.defs[def.index()];
        self.bind(def.params, args);
        self.unfold(soup, &def.body, place)
    }

    /// `X(vs)` does what the body of `X` does. The body takes its variables from where it was written, and its
    /// `place` from where it is applied: that is dynamic binding.
    pub(super) fn application(
        &mut self,
        soup: &mut Soup,
        code: PointId,
        captured: &[Value],
        args: &[Value],
        place: u32,
    ) -> Attempt {
        let Body::Code(abstraction) = self.points[code].body else { unreachable!("the point is code") };
        self.restore(code, captured);
        self.bind(abstraction.params, args);
        self.unfold(soup, &abstraction.body, place)
    }

    /// BLOCK and FILT, in their conclusions: all that `P` becomes stays behind the wall. [`stops`] has their conditions.
    fn blocking(&mut self, soup: &mut Soup, wall: &Wall, body: &Proc<'a, C>, place: u32) -> Attempt {
        let inside = self.raise_wall(soup, wall, place)?;
        self.unfold(soup, body, inside)
    }

    /// REP: `!P` does what `P | !P` does. A replicated sum makes its offers itself, and is never [used up](is_used_up).
    /// Of any other `P`, a step can involve two copies at most, which `moves` makes from a template.
    fn replication(&mut self, soup: &mut Soup, body: &'a Proc<'a, C>, place: u32) -> Attempt {
        if let Proc::Sum(branches) = *body {
            return self.park(soup, branches, true, place);
        }
        let point = self.points.id(Body::Replicated(body));
        self.calls.push(Call { callee: Callee::Replication(point), args: self.captured(point), place });
        Ok(())
    }
}

/// The rules that make a step.
impl<'a, C: Calculus> Machine<'a, C> {
    /// SUM: a sum offers what each summand does whose guard is true.
    pub(super) fn summands(&mut self, sum: PointId) -> Attempt<Vec<Offer>> {
        let Body::Sum(branches) = self.points[sum].body else { unreachable!("the point is a sum") };
        let mut offers = Vec::with_capacity(branches.len());
        for (index, branch) in branches.iter().enumerate() {
            if branch.guard.map_or(Ok(true), |guard| self.boolean(guard))? {
                offers.push(self.prefix(branches, index)?);
            }
        }
        Ok(offers)
    }

    /// OUT, INP and TAU-ACT, in their labels: what the prefix of a summand offers.
    fn prefix(&mut self, branches: &[Branch<'a, C>], index: usize) -> Attempt<Offer> {
        let (port, arity, payload) = match branches[index].action {
            Action::Tau => (None, 0, Values::new()),
            Action::Output(channel, args) => {
                (Some((Direction::Output, self.channel(channel)?)), args.len(), self.evaluate_all(args)?)
            }
            Action::Input(channel, params) => {
                (Some((Direction::Input, self.channel(channel)?)), params.len(), Values::new())
            }
        };
        let usage = usage::of_prefix(branches, &branches[index]);
        Ok(Offer { port, usage, branch: index as u32, arity: arity as u32, payload: (*payload).into() })
    }

    /// OUT, INP and TAU-ACT, in their targets: adds to `next` what follows the prefix, with what it `received`.
    pub fn resume(&mut self, soup: &Soup, offer: OfferRef, received: &[Value], next: &mut Soup) -> Attempt {
        let summand = self.summand(soup, offer).filter(|(_, branch)| !matches!(branch.then, Proc::Nil));
        let Some((sum, branch)) = summand else { return Ok(()) };
        let (atom, first) = (&soup.atoms[offer.atom as usize], next.atoms.len());
        let captured = self.store.values(atom.shape, soup.names(atom));
        self.restore(sum, &captured);
        if let Action::Input(_, params) = branch.action {
            self.bind(params, received);
        }
        self.spawn(next, &branch.then, atom.place)?;
        next.atoms[first..].iter_mut().for_each(|child| child.fork_from(atom));
        Ok(())
    }

    /// COM, in its conclusion: both parties go on, and the receiver has the message. [`can_meet`] has its premises.
    pub fn communicate(&mut self, soup: &Soup, sender: OfferRef, receiver: OfferRef, next: &mut Soup) -> Attempt {
        let (payload, expected) = (self.payload(soup, sender), self.offer(soup, receiver).arity as usize);
        if payload.len() != expected {
            let plural = if expected == 1 { "" } else { "s" };
            let message = format!("an input of {expected} value{plural} meets an output of {}", payload.len());
            return ill_sorted(self.span(soup, receiver), message);
        }
        self.resume(soup, sender, &[], next)?;
        self.resume(soup, receiver, &payload, next)
    }
}

/// SUM and REP: to take an offer discards the other summands with it, but a replication stays.
pub fn is_used_up(by_an_offer: Shape) -> bool {
    !by_an_offer.is_replicated()
}

/// BLOCK, BLOCK+, BLOCK- and FILT: a blocking wall stops the ports that it lists, and a filter all others. Only the
/// subject of an action counts, and `tau` has none. That an administrative channel passes filters is hopi's addition.
pub fn stops(kind: WallKind, is_listed: bool, channel: Value) -> bool {
    match kind {
        WallKind::Block => is_listed,
        WallKind::Filter => !is_listed && !channel.is_administrative(),
    }
}

/// How far an offer on a channel gets.
#[derive(Clone, Copy)]
pub struct Reach {
    /// Where it is made.
    pub place: u32,
    /// The nearest wall that stops it, or [`ROOT`].
    pub bound: u32,
}

/// PAR and the rules of walls, from the inside out: an action is one of each process around it, up to a wall that stops it.
pub fn reach(walls: &Walls, store: &Store, soup: &Soup, place: u32, direction: Direction, channel: Value) -> Reach {
    let is_stopped_by = |&wall: &u32| {
        let (kind, is_listed) = walls.look_up(store, soup, wall, direction, channel);
        stops(kind, is_listed, channel)
    };
    Reach { place, bound: walls.around(place).find(is_stopped_by).unwrap_or(ROOT) }
}

/// COM: an output and an input on one channel meet if both get as far as the `|` between them.
pub fn can_meet(walls: &Walls, sender: Reach, receiver: Reach) -> bool {
    walls.encloses(sender.bound, receiver.place) && walls.encloses(receiver.bound, sender.place)
}

/// RES: an action is seen from outside if no wall stops it, and its subject is not restricted.
pub fn is_visible(reach: Reach, channel: Value) -> bool {
    reach.bound == ROOT && !matches!(channel, Value::Private(..))
}

#[cfg(test)]
mod tests {
    use super::super::moves::{Enabled, Move};
    use super::super::testing::with_state;
    use super::*;

    /// The moves of a process, each once.
    #[track_caller]
    fn check(process: &str, expected: &[&str]) {
        with_state(process, |machine, soup| {
            let mut enabled = Enabled::of(soup);
            machine.list_moves(&mut enabled).unwrap();
            let found = std::collections::BTreeSet::from_iter(enabled.moves.iter().map(|step| match *step {
                Move::Tau(_) => "tau".to_owned(),
                Move::Meet(..) => "meet".to_owned(),
                Move::Open(_, direction, Value::Global(var, _)) => {
                    format!("{}{}", machine.session.name(var), if direction == Direction::Output { '!' } else { '?' })
                }
                Move::Open(..) => unreachable!("there is no observer"),
            }));
            assert_eq!(Vec::from_iter(found), expected, "{process}");
        });
    }

    #[test]
    fn a_sum_offers_its_true_summands_and_cannot_meet_itself() {
        check("a!() + a?() + [a == b] b!() + tau", &["a!", "a?", "tau"]);
        check("a!() | a?()", &["a!", "a?", "meet"]);
    }

    #[test]
    fn a_restricted_channel_is_not_seen() {
        check("new x. (x!() | x?() | a!(x))", &["a!", "meet"]);
    }

    #[test]
    fn two_copies_of_a_replication_meet_unless_they_differ_in_the_channel() {
        check("new x. !(x!() + x?())", &["meet"]);
        check("new x. !new y. (x!(y) + x?(_))", &["meet"]);
        check("!new x. (x!() + x?())", &[]);
    }

    #[test]
    fn a_wall_stops_its_subjects_on_the_way_out_and_nothing_inside() {
        check(r"(a!() | a?() | b!(a) | tau) \ a", &["b!", "meet", "tau"]);
        check(r"(a!()) \ {a+} | a?()", &["a?"]);
        check(r"(a!()) \ {a-} | (a?()) \ {a+}", &["a!", "a?", "meet"]);
    }

    #[test]
    fn a_filter_passes_what_it_lists_and_administrative_channels() {
        check("(a!() | a?(_) | b!()) only {a-}", &["a?", "meet"]);
        check("new x. ((x!()) only a | x?())", &[]);
        check("new $x. (($x!()) only a | $x?())", &["meet"]);
    }
}
