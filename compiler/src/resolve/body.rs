//! Resolves processes and expressions.

use rustc_hash::FxHashSet;

use super::errors::{Role, higher_order, not_a_function, unbound, unguarded_summand, wrong_count};
use super::imports::ImportEdge;
use super::scope::{Binder, Meaning, Scope, Signature};
use crate::diagnostic::{self, Diagnostic, Severity};
use crate::session::{Session, deep};
use crate::source::{Dialect, FileId, Span};
use crate::syntax::ast::{self, Ident, PrefixKind, ProcKind};
use crate::term::{Action, BinaryOp, Branch, Builder, Code, Expr, ExprKind, Name, Proc, Source, Var, Wall};

pub(super) struct Resolver<'a, 'l> {
    pub session: &'a Session,
    pub scope: Scope,
    /// That of the root file, which holds for its imports too.
    pub dialect: Dialect,
    pub edges: &'l [ImportEdge],
    /// The `.hopi` files that a first-order program has been told it cannot import.
    pub refused_files: FxHashSet<FileId>,
    pub errors: Vec<Diagnostic>,
}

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
    channels: Vec<Var>,
    /// Guards over several summands, each evaluated once and named.
    shared_guards: Vec<(Var, Expr<'a, Source>)>,
    branches: Vec<Branch<'a, Source>>,
}

impl<'a> Resolver<'a, '_> {
    /// Runs `inner` with `names` bound, and returns their variables beside its result.
    pub fn scoped<R>(&mut self, binder: Binder, names: &[Ident], inner: impl FnOnce(&mut Self) -> R) -> (&'a [Var], R) {
        let session = self.session;
        let vars = session.slice(names.iter().map(|name| session.declare(name.name, name.span)));
        for (name, &var) in names.iter().zip(vars) {
            let text = session.text(name.name);
            // Variables are numbered in order, so one from `vars[0]` on belongs to this binder.
            if let Some(Meaning::Var(other)) = self.scope.lookup(name.name)
                && other >= vars[0]
                && text != "_"
            {
                let error = Diagnostic::error(name.span, format!("`{text}` is bound twice here"));
                let hint = "rename one; to require equal values, test them with `[x = y]`";
                self.errors.push(error.related(session.binder(other), "first bound here").hint(hint));
            }
            self.scope.push(name.name, var);
        }
        let result = inner(self);
        names.iter().for_each(|name| self.scope.pop(name.name, binder));
        (vars, result)
    }

    pub fn proc(&mut self, proc: &ast::Proc) -> Proc<'a, Source> {
        let session = self.session;
        let build = Builder(session);
        deep(|| match proc.kind {
            ProcKind::Nil => Proc::Nil,
            ProcKind::Paren(inner) => self.proc(inner),
            ProcKind::Par(parts) => Proc::Par(session.slice(parts.iter().map(|part| self.proc(part)))),
            ProcKind::Sum(_) | ProcKind::Prefixed(..) => {
                let mut summands = Summands::default();
                self.summand(proc, None, &mut summands);
                let guards = summands.shared_guards.into_iter();
                let sum = guards.rfold(build.sum(summands.branches), |sum, (var, guard)| build.bind(var, guard, sum));
                build.restrict(summands.channels, sum)
            }
            ProcKind::Translation(_) => unreachable!("only an `.enc` file has `[[ ]]`, and it is never a program"),
            ProcKind::Bang(body) => build.bang(self.proc(body)),
            ProcKind::New(names, body) => {
                let (vars, body) = self.scoped(Binder::New, names, |this| this.proc(body));
                Proc::New(vars, session.alloc(body))
            }
            ProcKind::Guard(condition, body) => build.branch(self.expr(condition), self.proc(body), Proc::Nil),
            ProcKind::If(condition, yes, no) => build.branch(self.expr(condition), self.proc(yes), self.proc(no)),
            ProcKind::Let(name, value, body) => {
                let value = self.expr(value);
                let (vars, body) = self.scoped(Binder::Let, &[name], |this| this.proc(body));
                build.bind(vars[0], value, body)
            }
            ProcKind::Call(callee, args) => self.call(callee, args.unwrap_or(&[]), proc.span),
            ProcKind::Wall(body, kind, ports) => {
                let inner = self.proc(body);
                let text = &session.file(proc.span.file).text[body.span.end as usize..proc.span.end as usize];
                let span = Span { start: proc.span.end - text.trim_start().len() as u32, ..proc.span };
                let ports = session.slice(ports.iter().map(|port| (self.channel(port.channel), port.polarity)));
                build.wall(Wall { kind, ports, span }, inner)
            }
        })
    }

    /// Adds the branches of `proc`, which stands behind `guard`.
    ///
    /// A sum in normal form is `new xs. let gs in ([g] prefix.P + …)`. A summand's `new` can move out, because its
    /// variables are fresh and so capture nothing. A guard over an inner sum is named by a `let` and not copied,
    /// which keeps the term linear. Nested guards are joined by `and`, which evaluates the inner one only if the
    /// outer one holds, as the nesting did.
    fn summand(&mut self, proc: &ast::Proc, guard: Option<Expr<'a, Source>>, sum: &mut Summands<'a>) {
        let session = self.session;
        let mut shared = |guard: Option<Expr<'a, Source>>| {
            guard.map(|guard| {
                let var = shared_guard(session);
                sum.shared_guards.push((var, guard));
                Expr::from(Name { var, span: guard.span })
            })
        };
        match proc.kind {
            // The guard has no branch to enable, but it is still evaluated, and must be a boolean.
            ProcKind::Nil => {
                shared(guard.map(|guard| Builder(session).binary(BinaryOp::And, guard, true_at(guard.span))));
            }
            ProcKind::Sum(parts) => {
                let guard = shared(guard);
                deep(|| parts.iter().for_each(|part| self.summand(part, guard, sum)));
            }
            ProcKind::Paren(inner) => deep(|| self.summand(inner, guard, sum)),
            ProcKind::Guard(condition, inner) => {
                let condition = self.expr(condition);
                let both = guard.map_or(condition, |outer| Builder(session).binary(BinaryOp::And, outer, condition));
                deep(|| self.summand(inner, Some(both), sum));
            }
            ProcKind::New(names, inner) => {
                let (vars, ()) = self.scoped(Binder::New, names, |this| deep(|| this.summand(inner, guard, sum)));
                sum.channels.extend(vars);
            }
            ProcKind::Prefixed(prefix, then) => {
                let then = |this: &mut Self| then.map_or(Proc::Nil, |then| this.proc(then));
                let (action, then) = match prefix.kind {
                    PrefixKind::Tau => (Action::Tau, then(self)),
                    PrefixKind::Output(channel, args) => {
                        (Action::Output(self.channel(channel), self.exprs(args)), then(self))
                    }
                    PrefixKind::Input(channel, params) => {
                        let channel = self.channel(channel);
                        let (params, then) = self.scoped(Binder::Input, params, then);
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
                let is_call = matches!(proc.kind, ProcKind::Call(callee, _) if !matches!(self.scope.lookup(callee.name), Some(Meaning::Var(_))));
                self.errors.extend((!is_call).then(|| unguarded_summand(proc)));
                // A call stays so until `desugar`, and anything else so that the errors inside it are found too.
                let guard = guard.map(|guard| session.alloc(guard));
                sum.branches.push(Branch { guard, action: Action::Tau, span: proc.span, then });
            }
        }
    }

    fn call(&mut self, callee: Ident, args: &[ast::Expr], span: Span) -> Proc<'a, Source> {
        let name = self.session.text(callee.name);
        let meaning = self.lookup(callee, Role::Process);
        let args = self.exprs(args);
        match meaning {
            Some(Meaning::Def(def)) if def.arity == args.len() => return Proc::Call(def.id, args, span),
            Some(Meaning::Def(def)) => {
                let mistake = wrong_count(name, def.arity, args.len(), span).related(def.span, "defined here");
                if self.dialect == Dialect::FirstOrder {
                    self.errors.push(Diagnostic { severity: Severity::Warning, ..mistake });
                    return self.mismatched_call(def.arity, args, span);
                }
                self.errors.push(mistake);
            }
            Some(Meaning::Var(var)) => {
                self.require_higher_order(callee.span, "apply a variable");
                return Proc::Apply((), Name { var, span: callee.span }, args);
            }
            Some(Meaning::Builtin(_)) => {
                let error = Diagnostic::error(callee.span, format!("`{name}` is a function, not a process"));
                self.errors.push(error.hint("use it inside an expression, as in `print!(show(1))`"));
            }
            None => {}
        }
        Proc::Apply((), self.placeholder(callee.span), args)
    }

    /// Without sorts, a wrong arity is an error only if the call is reached. So the arguments go to
    /// the parameters as a message, which fails as any message of the wrong length does.
    fn mismatched_call(&self, arity: usize, args: &'a [Expr<'a, Source>], span: Span) -> Proc<'a, Source> {
        let (build, call) = (Builder(self.session), self.session.fresh("$call"));
        let params = self.session.slice((0..arity).map(|_| self.session.fresh("_")));
        let sides = [Action::Output(call.into(), args), Action::Input(call.into(), params)];
        build.restrict(
            [call],
            build.par(sides.map(|action| build.sum([Branch { guard: None, action, span, then: Proc::Nil }]))),
        )
    }

    pub fn channel(&mut self, ident: Ident) -> Name {
        let what = match self.lookup(ident, Role::Channel) {
            Some(Meaning::Var(var)) => return Name { var, span: ident.span },
            Some(Meaning::Def(_)) => "a definition",
            Some(Meaning::Builtin(_)) => "a function",
            None => return self.placeholder(ident.span),
        };
        let name = self.session.text(ident.name);
        let error = Diagnostic::error(ident.span, format!("`{name}` is {what}, not a channel"));
        self.errors.push(error.hint(format!("it takes its arguments as `{name}(…)`")));
        self.placeholder(ident.span)
    }

    fn exprs(&mut self, exprs: &[ast::Expr]) -> &'a [Expr<'a, Source>] {
        self.session.slice(exprs.iter().map(|expr| self.expr(expr)))
    }

    fn expr(&mut self, expr: &ast::Expr) -> Expr<'a, Source> {
        let (session, span) = (self.session, expr.span);
        let kind = deep(|| match expr.kind {
            ast::ExprKind::Literal(literal) => ExprKind::Literal(literal),
            ast::ExprKind::Paren(inner) => self.expr(inner).kind,
            ast::ExprKind::Unary(op, operand) => ExprKind::Unary(op, session.alloc(self.expr(operand))),
            ast::ExprKind::Binary(op, left, right) => {
                ExprKind::Binary(op, session.alloc(self.expr(left)), session.alloc(self.expr(right)))
            }
            ast::ExprKind::Abstraction(params, body) => {
                self.require_higher_order(Span { end: span.start + 1, ..span }, "hold an abstraction");
                let (params, body) = self.scoped(Binder::Parameters, params.unwrap_or(&[]), |this| this.proc(body));
                ExprKind::Abstraction((), session.alloc(Code { params, body }))
            }
            ast::ExprKind::Name(ident) => match self.lookup(ident, Role::Value) {
                Some(Meaning::Var(var)) => ExprKind::Var(var),
                Some(Meaning::Def(def)) => self.def_as_value(def, span),
                Some(Meaning::Builtin(builtin)) => {
                    let name = builtin.spelling();
                    let error = Diagnostic::error(span, format!("the function `{name}` is not a value"));
                    self.errors.push(error.hint(format!("call it: `{name}(…)`")));
                    ExprKind::Var(self.placeholder(span).var)
                }
                None => ExprKind::Var(self.placeholder(span).var),
            },
            ast::ExprKind::Call(function, args) => self.function_call(function, args, span),
        });
        Expr { kind, span }
    }

    fn def_as_value(&mut self, def: Signature, span: Span) -> ExprKind<'a, Source> {
        self.require_higher_order(span, "use a definition as a value");
        let session = self.session;
        let params = session.slice((1..=def.arity).map(|number| session.fresh(&format!("x{number}"))));
        let args = Builder(session).exprs(params.iter().map(|&var| Name { var, span }));
        ExprKind::Abstraction((), session.alloc(Code { params, body: Proc::Call(def.id, args, span) }))
    }

    fn function_call(&mut self, function: Ident, args: &[ast::Expr], span: Span) -> ExprKind<'a, Source> {
        let name = self.session.text(function.name);
        let meaning = self.lookup(function, Role::Function);
        let args = self.exprs(args);
        match meaning {
            Some(Meaning::Builtin(builtin)) if builtin.arity() == args.len() => {
                return ExprKind::Builtin(builtin, args);
            }
            Some(Meaning::Builtin(builtin)) => self.errors.push(wrong_count(name, builtin.arity(), args.len(), span)),
            Some(other) => self.errors.push(not_a_function(self.session, function, other)),
            None => {}
        }
        ExprKind::Var(self.placeholder(span).var)
    }

    /// Reports a name that means nothing.
    fn lookup(&mut self, ident: Ident, role: Role) -> Option<Meaning> {
        let name = self.session.text(ident.name);
        let meaning = self.scope.lookup(ident.name).filter(|_| name != "_");
        if meaning.is_none() && !self.scope.may_be_in_skipped_text(ident.name) {
            let will_be_shown = self.errors.len() < diagnostic::MAX_SHOWN;
            self.errors.push(unbound(self.session, &self.scope, ident, role, will_be_shown));
        }
        meaning
    }

    /// A variable that agrees with any sort, so that one error does not cause others.
    fn placeholder(&self, span: Span) -> Name {
        Name { var: self.session.fresh("_"), span }
    }

    fn require_higher_order(&mut self, span: Span, what: &str) {
        if self.dialect == Dialect::HigherOrder {
            return;
        }
        // One error is enough for a whole imported file.
        if self.session.file(span.file).dialect == Dialect::FirstOrder || self.refused_files.insert(span.file) {
            self.errors.push(higher_order(self.session, self.edges, span, what));
        }
    }
}

fn true_at<'a>(span: Span) -> Expr<'a, Source> {
    Expr { kind: ExprKind::Literal(ast::Literal::Bool(true)), span }
}
