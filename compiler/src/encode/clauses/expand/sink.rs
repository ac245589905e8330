//! Gathers the operands of a `|` or a `+`, however many clauses they come from.

use super::{Expanded, Expander, Term, noun};
use crate::diagnostic::Diagnostic;
use crate::encode::clauses::blame::Site;
use crate::encode::copy::Copier;
use crate::resolve::{is_shared_guard, shared_guard};
use crate::session::{Session, deep};
use crate::term::rewrite::Rewrite;
use crate::term::{BinaryOp, Branch, Expr, ExprKind, Literal, Name, Proc, Source, Var};

pub(super) enum Sink<'a> {
    Parts(Vec<Term<'a>>),
    Summands(Summands<'a>),
}

/// A sum in the normal form of `resolve`: `new xs. let gs in ([g] prefix.P + …)`.
pub(super) struct Summands<'a> {
    /// Where the `+` was written.
    site: Site,
    pub channels: Vec<Var>,
    shared_guards: Vec<(Var, Expr<'a, Source>)>,
    branches: Vec<Branch<'a, Source>>,
}

impl<'a> Summands<'a> {
    /// Names a guard, so that it is evaluated once and not copied.
    fn share(&mut self, session: &Session, guard: Expr<'a, Source>) -> Name {
        let var = shared_guard(session);
        self.shared_guards.push((var, guard));
        Name { var, span: guard.span }
    }
}

impl<'a> Expander<'a, '_> {
    /// What `fill` adds, in parallel.
    pub(super) fn collect(&mut self, fill: impl FnOnce(&mut Self, &mut Sink<'a>) -> Expanded) -> Expanded<Term<'a>> {
        let mut sink = Sink::Parts(Vec::new());
        fill(self, &mut sink)?;
        Ok(self.finish(sink))
    }

    /// Adds the sum of what `fill` adds.
    pub(super) fn push_sum(
        &mut self,
        site: Site,
        sink: &mut Sink<'a>,
        fill: impl FnOnce(&mut Self, &mut Sink<'a>) -> Expanded,
    ) -> Expanded {
        if matches!(sink, Sink::Summands(_)) {
            return fill(self, sink);
        }
        let mut sum =
            Sink::Summands(Summands { site, channels: Vec::new(), shared_guards: Vec::new(), branches: Vec::new() });
        fill(self, &mut sum)?;
        self.push(self.finish(sum), site, sink)
    }

    fn finish(&self, sink: Sink<'a>) -> Term<'a> {
        let build = self.build;
        match sink {
            Sink::Parts(parts) => build.par(parts),
            Sink::Summands(Summands { channels, shared_guards, branches, .. }) => {
                let guards = shared_guards.into_iter();
                build.restrict(
                    channels,
                    guards.rfold(build.sum(branches), |sum, (var, guard)| build.bind(var, guard, sum)),
                )
            }
        }
    }

    /// `term` was made at `site`.
    pub(super) fn push(&mut self, term: Term<'a>, site: Site, sink: &mut Sink<'a>) -> Expanded {
        match sink {
            Sink::Parts(parts) => parts.push(term),
            Sink::Summands(sum) => self.summand(term, None, site, sum)?,
        }
        self.spend(1, site)
    }

    /// Adds the branches of `term`, which stands behind `guard`.
    fn summand(
        &mut self,
        term: Term<'a>,
        guard: Option<Expr<'a, Source>>,
        site: Site,
        sum: &mut Summands<'a>,
    ) -> Expanded {
        let (session, build) = (self.session, self.build);
        let behind = |guard: Option<Expr<'a, Source>>, inner| {
            guard.map_or(inner, |outer| build.binary(BinaryOp::And, outer, inner))
        };
        deep(|| match term {
            // The guard has no branch to enable, but it is still evaluated.
            Proc::Nil => {
                if let Some(outer) = guard {
                    sum.share(session, behind(guard, Expr { kind: ExprKind::Literal(Literal::Bool(true)), ..outer }));
                }
                Ok(())
            }
            Proc::Sum(branches) => {
                let outer =
                    guard.map(|guard| if branches.len() > 1 { sum.share(session, guard).into() } else { guard });
                sum.branches.extend(branches.iter().map(|branch| {
                    let guard = branch.guard.map(|&own| behind(outer, own)).or(outer);
                    Branch { guard: guard.map(|guard| session.alloc(guard)), ..*branch }
                }));
                self.spend(branches.len(), site)
            }
            Proc::New(vars, body) => {
                sum.channels.extend(vars);
                self.summand(*body, guard, site, sum)
            }
            Proc::If(condition, body, Proc::Nil) => self.summand(*body, Some(behind(guard, *condition)), site, sum),
            // Another summand may come from the same source, and name the same guard behind another.
            Proc::Let(var, value, body) if is_shared_guard(self.session, var) => {
                let mut copier = Copier::<Source, Source>::new(session);
                copier.renaming.insert(var, sum.share(session, behind(guard, *value)).var);
                let body = copier.proc(body);
                self.spend(copier.size, site)?;
                self.summand(body, guard, site, sum)
            }
            _ => Err(self.not_a_summand(term, site, sum.site).into()),
        })
    }

    fn not_a_summand(&self, term: Term<'a>, site: Site, sum: Site) -> Diagnostic {
        let what = noun(self.session, &term);
        let error = self.blame.error(site, "makes a summand that is no longer one", &format!("{what} stands in a sum"));
        let error = match site.clause == sum.clause {
            true => error,
            false => self.blame.also_in_clause(error, sum.written, "the sum is made here"),
        };
        error.hint(
            "a summand starts with a prefix, behind any `new` and guard; add a clause for `G + H`, or `source without choice`",
        )
    }
}
