//! Resolves processes.

use rustc_hash::FxHashSet;

use super::errors::{Role, higher_order, not_a_form, unbound, wrong_count};
use super::imports::ImportEdge;
use super::scope::{Binder, Meaning, Scope};
use super::type_scope::TypeScope;
use crate::diagnostic::{self, Diagnostic, Severity};
use crate::session::{Session, deep};
use crate::source::{Dialect, FileId, Span};
use crate::syntax::ast::{self, Ident, ProcKind, Subject};
use crate::term::types::Types;
use crate::term::{Action, Branch, Builder, Code, DataOp, Expr, ExprKind, Name, Proc, Source, Var, Wall};

/// A variable that stands for a projection or a constant where only a variable can stand, with its value.
type Alias<'a> = Option<(Var, Expr<'a, Source>)>;

pub(super) struct Resolver<'a, 'l> {
    pub session: &'a Session,
    pub scope: Scope,
    /// That of the root file, which holds for its imports too.
    pub dialect: Dialect,
    pub edges: &'l [ImportEdge],
    /// The `.hopi` files that a first-order program has been told it cannot import.
    pub refused_files: FxHashSet<FileId>,
    pub type_scope: TypeScope,
    pub types: Types<'a>,
    /// The variables that stand for a projection or a constant.
    pub aliases: FxHashSet<Var>,
    pub errors: Vec<Diagnostic>,
}

impl<'a> Resolver<'a, '_> {
    pub fn proc(&mut self, proc: &ast::Proc) -> Proc<'a, Source> {
        let session = self.session;
        let build = Builder(session);
        deep(|| match proc.kind {
            ProcKind::Nil => Proc::Nil,
            ProcKind::Paren(inner) => self.proc(inner),
            ProcKind::Par(parts) => Proc::Par(session.slice(parts.iter().map(|part| self.proc(part)))),
            ProcKind::Sum(_) | ProcKind::Prefixed(..) => self.sum(proc),
            ProcKind::Request(request, _) if request.is_output => self.sum(proc),
            ProcKind::Request(request, body) => self.call(request.callee, request.span, |this| {
                this.require_higher_order(request.span, "pass the rest of a process to a call");
                let args = this.exprs(request.args);
                let (params, body) = this.binding(Binder::Let, request.results, |this| this.proc(body));
                let span = request.results[0].span.to(request.results[request.results.len() - 1].span);
                let rest = Expr { kind: ExprKind::Abstraction((), session.alloc(Code { params, body })), span };
                (session.slice(args.iter().copied().chain([rest])), true)
            }),
            ProcKind::Case { subject, arms, head } => self.case(subject, arms, head),
            ProcKind::Translation(_) => unreachable!("only an `.enc` file has `[[ ]]`, and it is never a program"),
            ProcKind::Bang(body) => self.replication(body),
            ProcKind::New(names, body) => {
                let (vars, body) = self.restricting(names, |this, _| this.proc(body));
                Proc::New(vars, session.alloc(body))
            }
            ProcKind::Guard(condition, body) => build.branch(self.expr(condition), self.proc(body), Proc::Nil),
            ProcKind::If(condition, yes, no) => build.branch(self.expr(condition), self.proc(yes), self.proc(no)),
            ProcKind::Let(pattern, value, body) => self.let_in(pattern, value, body),
            ProcKind::Call(callee, args) => {
                self.call(callee, proc.span, |this| (this.exprs(args.unwrap_or(&[])), false))
            }
            ProcKind::Wall(body, kind, ports) => {
                let inner = self.proc(body);
                let text = &session.file(proc.span.file).text[body.span.end as usize..proc.span.end as usize];
                let span = Span { start: proc.span.end - text.trim_start().len() as u32, ..proc.span };
                let mut aliases = Vec::new();
                let ports = session.slice(ports.iter().map(|port| {
                    let (channel, alias) = self.channel_subject(Subject { head: port.channel, labels: &[] });
                    aliases.extend(alias);
                    (channel, port.polarity)
                }));
                build.bind_all(aliases, build.wall(Wall { kind, ports, span }, inner))
            }
        })
    }

    /// The aliases of its subjects stand outside, so that `!X.c?(y).P` is a replicated input as any other.
    fn replication(&mut self, body: &ast::Proc) -> Proc<'a, Source> {
        let (build, mut body, mut aliases) = (Builder(self.session), self.proc(body), Vec::new());
        while let Proc::Let(var, &value, &inner) = body
            && self.aliases.contains(&var)
        {
            aliases.push((var, value));
            body = inner;
        }
        build.bind_all(aliases, build.bang(body))
    }

    /// The variable that stands for `subject`, if its head is one, or is a constant.
    fn variable(&mut self, subject: Subject, meaning: Option<Meaning>) -> Option<(Name, Alias<'a>)> {
        let (session, Subject { head, labels }) = (self.session, subject);
        let kind = match meaning {
            Some(Meaning::Var(var)) if labels.is_empty() => return Some((Name { var, span: head.span }, None)),
            Some(Meaning::Var(var)) => ExprKind::Var(var),
            Some(Meaning::Const(constant)) => ExprKind::Const(constant.id),
            Some(_) if !labels.is_empty() => {
                self.errors.push(not_a_form(session, head));
                return Some((self.placeholder(head.span), None));
            }
            _ => return None,
        };
        let value = labels.iter().fold(Expr { kind, span: head.span }, |form, label| Expr {
            kind: ExprKind::Data(DataOp::Project(label.name), session.slice([form])),
            span: head.span.to(label.span),
        });
        let var = session.declare(labels.last().unwrap_or(&head).name, Span::NOWHERE);
        self.aliases.insert(var);
        Some((Name { var, span: value.span }, Some((var, value))))
    }

    /// `args` also says whether the last of them is the rest of a `let` with `<-`.
    fn call(
        &mut self,
        callee: Subject,
        span: Span,
        args: impl FnOnce(&mut Self) -> (&'a [Expr<'a, Source>], bool),
    ) -> Proc<'a, Source> {
        let (name, place) = (self.session.text(callee.head.name), callee.span());
        let meaning = self.lookup(callee.head, if callee.labels.is_empty() { Role::Process } else { Role::Value });
        let (variable, (args, has_rest)) = (self.variable(callee, meaning), args(self));
        if let Some((abstraction, alias)) = variable {
            if !has_rest {
                self.require_higher_order(place, "apply a variable");
            }
            return Builder(self.session).bind_all(alias, Proc::Apply((), abstraction, args));
        }
        match meaning {
            Some(Meaning::Def(def)) if def.arity == args.len() => return Proc::Call(def.id, args, span),
            Some(Meaning::Def(def)) => {
                let mut mistake = wrong_count(name, def.arity, args.len(), span).related(def.span, "defined here");
                if has_rest {
                    mistake =
                        mistake.hint("`<-` passes one more argument, last: the abstraction that takes the result");
                }
                if self.dialect == Dialect::FirstOrder {
                    self.errors.push(Diagnostic { severity: Severity::Warning, ..mistake });
                    return self.mismatched_call(def.arity, args, span);
                }
                self.errors.push(mistake);
            }
            Some(Meaning::Builtin(_)) => {
                let error = Diagnostic::error(place, format!("`{name}` is a function, not a process"));
                self.errors.push(error.hint("use it inside an expression, as in `print!(show(1))`"));
            }
            _ => {}
        }
        Proc::Apply((), self.placeholder(place), args)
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

    pub fn channel_subject(&mut self, subject: Subject) -> (Name, Alias<'a>) {
        let meaning = self.lookup(subject.head, if subject.labels.is_empty() { Role::Channel } else { Role::Value });
        self.variable(subject, meaning).unwrap_or_else(|| (self.as_channel(subject.head, meaning), None))
    }

    /// A channel where nothing is evaluated: in a formula, or in an interface.
    pub fn channel(&mut self, ident: Ident) -> Name {
        let meaning = self.lookup(ident, Role::Channel);
        self.as_channel(ident, meaning)
    }

    fn as_channel(&mut self, ident: Ident, meaning: Option<Meaning>) -> Name {
        let name = self.session.text(ident.name);
        let called = format!("it takes its arguments as `{name}(…)`");
        let (what, hint) = match meaning {
            Some(Meaning::Var(var)) => return Name { var, span: ident.span },
            Some(Meaning::Def(_)) => ("a definition", called),
            Some(Meaning::Builtin(_)) => ("a function", called),
            Some(Meaning::Const(_)) => ("a constant", "name the channel itself here".to_owned()),
            None => return self.placeholder(ident.span),
        };
        let error = Diagnostic::error(ident.span, format!("`{name}` is {what}, not a channel"));
        self.errors.push(error.hint(hint));
        self.placeholder(ident.span)
    }

    /// Reports a name that means nothing.
    pub fn lookup(&mut self, ident: Ident, role: Role) -> Option<Meaning> {
        let name = self.session.text(ident.name);
        let meaning = self.scope.lookup(ident.name).filter(|_| name != "_");
        if meaning.is_none() && !self.scope.may_be_in_skipped_text(ident.name) {
            let will_be_shown = self.errors.len() < diagnostic::MAX_SHOWN;
            self.errors.push(unbound(self.session, &self.scope, ident, role, will_be_shown));
        }
        meaning
    }

    /// A variable that agrees with any sort, so that one error does not cause others.
    pub fn placeholder(&self, span: Span) -> Name {
        Name { var: self.session.fresh("_"), span }
    }

    pub fn require_higher_order(&mut self, span: Span, what: &str) {
        if self.dialect == Dialect::HigherOrder {
            return;
        }
        // One error is enough for a whole imported file.
        if self.session.file(span.file).dialect == Dialect::FirstOrder || self.refused_files.insert(span.file) {
            self.errors.push(higher_order(self.session, self.edges, span, what));
        }
    }
}
