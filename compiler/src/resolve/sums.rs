//! Puts sums in normal form.

use rustc_hash::FxHashSet;

use super::body::Resolver;
use super::errors::unguarded_summand;
use super::scope::{Binder, Meaning};
use crate::session::{Session, deep};
use crate::source::{Dialect, Span};
use crate::syntax::ast::{self, PrefixKind, ProcKind, Request, Subject};
use crate::term::{Action, BinaryOp, Branch, Builder, Expr, ExprKind, Literal, Name, Proc, Source, Var};

const SHARED_GUARD: &str = "guard";

/// A variable to name a guard that stands over several summands.
pub fn shared_guard(session: &Session) -> Var {
    session.fresh(SHARED_GUARD)
}

pub fn is_shared_guard(session: &Session, var: Var) -> bool {
    session.binder(var) == Span::NOWHERE && session.name(var) == SHARED_GUARD
}

/// A sum as it is taken apart.
#[derive(Default)]
struct Summands<'a> {
    /// The projections and constants that are subjects, unless they need one of the sum's own names.
    subjects: Vec<(Var, Expr<'a, Source>)>,
    channels: Vec<Var>,
    is_private: FxHashSet<Var>,
    /// Guards over several summands, each evaluated once and named; and the other subjects.
    bindings: Vec<(Var, Expr<'a, Source>)>,
    branches: Vec<Branch<'a, Source>>,
}

impl<'a> Summands<'a> {
    fn share(&mut self, session: &Session, guard: Expr<'a, Source>) -> Expr<'a, Source> {
        let var = shared_guard(session);
        self.bindings.push((var, guard));
        Expr::from(Name { var, span: guard.span })
    }
}

impl<'a> Resolver<'a, '_> {
    pub fn sum(&mut self, proc: &ast::Proc) -> Proc<'a, Source> {
        let (build, mut sum) = (Builder(self.session), Summands::default());
        self.summand(proc, None, &mut sum);
        let private = build.restrict(sum.channels, build.bind_all(sum.bindings, build.sum(sum.branches)));
        build.bind_all(sum.subjects, private)
    }

    /// Adds the branches of `proc`, which stands behind `guard`.
    ///
    /// A sum in normal form is `new xs. let gs in ([g] prefix.P + …)`. A summand's `new` can move out, because its
    /// variables are fresh and so capture nothing. A guard over an inner sum is named by a `let` and not copied,
    /// which keeps the term linear. Nested guards are joined by `and`, which evaluates the inner one only if the
    /// outer one holds, as the nesting did.
    fn summand(&mut self, proc: &ast::Proc, mut guard: Option<Expr<'a, Source>>, sum: &mut Summands<'a>) {
        let session = self.session;
        match proc.kind {
            // The guard has no branch to enable, but it is still evaluated, and must be a boolean.
            ProcKind::Nil => {
                guard.map(|guard| {
                    sum.share(session, Builder(session).binary(BinaryOp::And, guard, true_at(guard.span)))
                });
            }
            ProcKind::Sum(parts) => {
                let guard = guard.map(|guard| sum.share(session, guard));
                deep(|| parts.iter().for_each(|part| self.summand(part, guard, sum)));
            }
            ProcKind::Paren(inner) => deep(|| self.summand(inner, guard, sum)),
            ProcKind::Guard(condition, inner) => {
                let condition = self.expr(condition);
                let both = guard.map_or(condition, |outer| Builder(session).binary(BinaryOp::And, outer, condition));
                deep(|| self.summand(inner, Some(both), sum));
            }
            ProcKind::New(names, inner) => {
                let (vars, ()) = self.restricting(names, |this, vars| {
                    sum.is_private.extend(vars);
                    deep(|| this.summand(inner, guard, sum));
                });
                sum.channels.extend(vars);
            }
            ProcKind::Request(request, body) if request.is_output => self.exchange(request, body, guard, sum),
            ProcKind::Prefixed(prefix, then) => {
                let then = |this: &mut Self| then.map_or(Proc::Nil, |then| this.proc(then));
                let (action, then) = match prefix.kind {
                    PrefixKind::Tau => (Action::Tau, then(self)),
                    PrefixKind::Output(channel, args) => {
                        (Action::Output(self.summand_subject(channel, &mut guard, sum), self.exprs(args)), then(self))
                    }
                    PrefixKind::Input(channel, params) => {
                        let channel = self.summand_subject(channel, &mut guard, sum);
                        let (params, then) = self.binding(Binder::Input, params, then);
                        (Action::Input(channel, params), then)
                    }
                };
                sum.branches.push(Branch {
                    guard: guard.map(|guard| session.alloc(guard)),
                    action,
                    span: prefix.span,
                    then,
                });
            }
            _ => {
                let then = self.proc(proc);
                self.errors.extend((!self.calls_def(proc)).then(|| unguarded_summand(proc)));
                let span = if let Proc::Call(.., span) = then { span } else { proc.span };
                // A call stays so until `desugar`, and anything else so that the errors inside it are found too.
                let guard = guard.map(|guard| session.alloc(guard));
                sum.branches.push(Branch { guard, action: Action::Tau, span, then });
            }
        }
    }

    /// In a `.pi` file a projection can fail, so there it is evaluated only if the guard holds.
    fn summand_subject(
        &mut self,
        subject: Subject,
        guard: &mut Option<Expr<'a, Source>>,
        sum: &mut Summands<'a>,
    ) -> Name {
        let is_private =
            matches!(self.scope.lookup(subject.head.name), Some(Meaning::Var(var)) if sum.is_private.contains(&var));
        let (name, binding) = self.channel_subject(subject);
        match (binding, guard) {
            (Some((var, value)), Some(guard)) if self.dialect == Dialect::FirstOrder => {
                *guard = sum.share(self.session, *guard);
                sum.bindings.push((var, Builder(self.session).only_if(*guard, value)));
            }
            (Some(binding), _) if is_private => sum.bindings.push(binding),
            _ => sum.subjects.extend(binding),
        }
        name
    }

    /// `let xs <- c!(as) in P` is `new r. c!(as, r).r?(xs).P`.
    fn exchange(
        &mut self,
        request: &Request,
        body: &ast::Proc,
        mut guard: Option<Expr<'a, Source>>,
        sum: &mut Summands<'a>,
    ) {
        let (session, span) = (self.session, request.span);
        let channel = self.summand_subject(request.callee, &mut guard, sum);
        let reply = Name { var: session.fresh("reply"), span };
        let args = session.slice(request.args.iter().map(|arg| self.expr(arg)).chain([reply.into()]));
        let (results, then) = self.binding(Binder::Let, request.results, |this| this.proc(body));
        let answer = Branch { guard: None, action: Action::Input(reply, results), span, then };
        let (guard, then) = (guard.map(|guard| session.alloc(guard)), Builder(session).sum([answer]));
        sum.channels.push(reply.var);
        sum.branches.push(Branch { guard, action: Action::Output(channel, args), span, then });
    }

    /// Whether `proc` is, or stands for, a call of a definition. A name in error may be one.
    fn calls_def(&self, proc: &ast::Proc) -> bool {
        let (ProcKind::Call(callee, _) | ProcKind::Request(&Request { callee, .. }, _)) = proc.kind else {
            return false;
        };
        callee.labels.is_empty()
            && !matches!(self.scope.lookup(callee.head.name), Some(Meaning::Var(_) | Meaning::Const(_)))
    }
}

fn true_at<'a>(span: Span) -> Expr<'a, Source> {
    Expr { kind: ExprKind::Literal(Literal::Bool(true)), span }
}
