//! The main translation where no clause says otherwise: it keeps the operator, and translates the operands.
//!
//! `P | Q | R` is `P | (Q | R)`, so a clause may still match the rest of a composition, and likewise that of a sum, of
//! a list of new names, or of a blocking wall. As long as none does, the source's node stays in one piece.

use super::matching::{inside_ports, view};
use super::sink::Sink;
use super::{Expanded, Expander, Term};
use crate::encode::clauses::blame::Site;
use crate::encode::clauses::table::MAIN;
use crate::encode::place::place_of_bang;
use crate::term::{Action, Branch, Proc, Wall, WallKind};

impl<'a> Expander<'a, '_> {
    pub(super) fn homomorphism(&mut self, term: Term<'a>, site: Site, sink: &mut Sink<'a>) -> Expanded {
        let (session, build) = (self.session, self.build);
        let kept = match term {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => Proc::Nil,
            Proc::Par(parts) => {
                let end = self.kept_operands(parts.len() - 1, |done| Proc::Par(&parts[done..]));
                let operands = parts[..end].iter().copied().chain([Proc::Par(&parts[end..])]);
                let operands = operands.map(|part| self.translated(part, site)).collect::<Expanded<Vec<_>>>()?;
                Proc::Par(session.slice(operands))
            }
            Proc::Sum([branch]) => {
                let action = match branch.action {
                    Action::Output(channel, args) => Action::Output(channel, self.first_order_list(args, site)?),
                    other => other,
                };
                let span = self.out.origins.mark(site);
                build.sum([Branch { guard: None, action, span, then: self.translated(branch.then, site)? }])
            }
            Proc::Sum(branches) => {
                let end = self.kept_operands(branches.len() - 1, |done| Proc::Sum(&branches[done..]));
                let mut operands = branches[..end].chunks(1).chain([&branches[end..]]);
                return self.push_sum(site, sink, |this, sink| {
                    operands.try_for_each(|operand| this.translate(MAIN, Proc::Sum(operand), &[], site, sink))
                });
            }
            Proc::Bang(body) => {
                self.out
                    .replication
                    .get_or_insert_with(|| Site { source: place_of_bang(session, site.source), ..site });
                build.bang(self.translated(*body, site)?)
            }
            Proc::New(vars, body) => {
                let end = self.kept_operands(vars.len(), |done| Proc::New(&vars[done..], body));
                Proc::New(&vars[..end], session.alloc(self.translated(Proc::New(&vars[end..], body), site)?))
            }
            Proc::If(condition, yes, no) => {
                // The `0` that `[e] P` stands for is not in the source, and no clause for `0` applies to it.
                let no = if matches!(no, Proc::Nil) { Proc::Nil } else { self.translated(*no, site)? };
                build.branch(self.first_order(*condition, site)?, self.translated(*yes, site)?, no)
            }
            Proc::Let(var, value, body) => {
                build.bind(var, self.first_order(*value, site)?, self.translated(*body, site)?)
            }
            Proc::Wall(wall, body) => {
                let count = match wall.kind {
                    WallKind::Block => {
                        self.kept_operands(wall.ports.len(), |done| inside_ports(session, wall, body, done))
                    }
                    WallKind::Filter => wall.ports.len(),
                };
                let (ports, span) = (&wall.ports[wall.ports.len() - count..], self.out.origins.mark(site));
                let inside = self.translated(inside_ports(session, wall, body, count), site)?;
                build.wall(Wall { kind: wall.kind, ports, span }, inside)
            }
            Proc::Call(def, values, _) => return self.call(MAIN, def, values, &[], site, sink),
            Proc::Apply(..) => {
                let hint = "add a clause for `X(es..)`, or `source without abstractions`";
                return Err(self.left_over(site, "an application", hint).into());
            }
            Proc::Serve(never, ..) => match never {},
        };
        self.push(kept, site, sink)
    }

    /// How many of the first `count` operands stay in the node before a clause takes over the `rest`.
    fn kept_operands(&mut self, count: usize, rest: impl Fn(usize) -> Term<'a>) -> usize {
        let is_taken_over = |done: &usize| {
            let Some(found) = self.first_match(MAIN, view(self.session, rest(*done)), &[]) else { return false };
            let is_homomorphic = self.table.clauses[found.clause].is_homomorphic;
            if is_homomorphic {
                self.out.clause_uses[found.clause] += 1;
            }
            !is_homomorphic
        };
        (1..count).find(is_taken_over).unwrap_or(count)
    }
}
