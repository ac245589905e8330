//! Binds the names of `new`, of patterns, and of the binders that may be patterns.

use rustc_hash::FxHashMap;

use super::body::Resolver;
use super::scope::{Binder, Meaning};
use crate::diagnostic::Diagnostic;
use crate::session::{Symbol, deep};
use crate::source::Span;
use crate::syntax::ast::{self, Declared, Ident};
use crate::term::{Arm, Builder, Case, Constructor, Expr, Name, Pattern, PatternKind, Proc, Source, Var};

/// The names that one construct binds.
#[derive(Default)]
struct Bound<'t> {
    names: Vec<(Ident, Var)>,
    annotations: Vec<(Var, &'t ast::Type<'t>)>,
}

impl<'a> Resolver<'a, '_> {
    fn declare<'t>(&mut self, name: Ident, annotation: Option<&'t ast::Type<'t>>, bound: &mut Bound<'t>) -> Var {
        let var = self.session.declare(name.name, name.span);
        bound.names.push((name, var));
        bound.annotations.extend(annotation.map(|annotation| (var, annotation)));
        var
    }

    /// Runs `inner` in the scope of the names. An interface in an annotation may mention any of them.
    fn within<R>(&mut self, binder: Binder, bound: Bound, inner: impl FnOnce(&mut Self) -> R) -> R {
        for &(name, var) in &bound.names {
            let text = self.session.text(name.name);
            // Variables are numbered in order, so one from the first on belongs to this binder.
            if let Some(Meaning::Var(other)) = self.scope.lookup(name.name)
                && other >= bound.names[0].1
                && text != "_"
            {
                let error = Diagnostic::error(name.span, format!("`{text}` is bound twice here"));
                let hint = match binder {
                    Binder::Arm => "rename one; to require equal values, write `(x, y) if x == y =>`",
                    _ => "rename one; to require equal values, test them with `[x = y]`",
                };
                self.errors.push(error.related(self.session.binder(other), "first bound here").hint(hint));
            }
            self.scope.push(name.name, var);
        }
        bound.annotations.into_iter().for_each(|(var, annotation)| self.annotate(var, annotation));
        let result = inner(self);
        bound.names.iter().for_each(|(name, _)| self.scope.pop(name.name, binder));
        result
    }

    /// Runs `inner` under `new names`, and returns their variables beside its result.
    pub fn restricting<R>(&mut self, names: &[Declared], inner: impl FnOnce(&mut Self, &[Var]) -> R) -> (&'a [Var], R) {
        let mut bound = Bound::default();
        let vars = self.session.slice(names.iter().map(|one| self.declare(one.name, one.annotation, &mut bound)));
        (vars, self.within(Binder::New, bound, |this| inner(this, vars)))
    }

    /// A variable for each of `patterns`, and the body behind a `case` for each that is more than a name.
    pub fn binding(
        &mut self,
        binder: Binder,
        patterns: &[ast::Pattern],
        body: impl FnOnce(&mut Self) -> Proc<'a, Source>,
    ) -> (&'a [Var], Proc<'a, Source>) {
        let (session, mut bound, mut matched) = (self.session, Bound::default(), Vec::new());
        let vars = session.slice(patterns.iter().map(|written| {
            let pattern = self.pattern(written, &mut bound);
            let var = if let PatternKind::Var(var) = pattern.kind { var } else { session.fresh("value") };
            if !matches!(pattern.kind, PatternKind::Var(_)) {
                matched.push((Name { var, span: written.span }, pattern));
            }
            if !matches!(written.kind, ast::PatternKind::Name(_)) {
                bound.annotations.extend(written.annotation.map(|annotation| (var, annotation)));
            }
            var
        }));
        let body = self.within(binder, bound, body);
        (vars, matched.into_iter().rfold(body, |body, (name, pattern)| self.taken_apart(name.into(), pattern, body)))
    }

    fn taken_apart(&self, subject: Expr<'a, Source>, pattern: Pattern<'a>, body: Proc<'a, Source>) -> Proc<'a, Source> {
        let arms = self.session.slice([Arm { pattern, guard: None, body }]);
        Proc::Case(self.session.alloc(Case { subject, arms, is_binder: true, span: pattern.span }))
    }

    pub fn let_in(&mut self, pattern: &ast::Pattern, value: &ast::Expr, body: &ast::Proc) -> Proc<'a, Source> {
        let value = self.expr(value);
        let (vars, body) = self.binding(Binder::Let, &[*pattern], |this| this.proc(body));
        match body {
            // Only an annotation needs a variable for the whole.
            Proc::Case(case) if self.session.binder(vars[0]) == Span::NOWHERE && pattern.annotation.is_none() => {
                Proc::Case(self.session.alloc(Case { subject: value, ..*case }))
            }
            _ => Builder(self.session).bind(vars[0], value, body),
        }
    }

    pub fn case(&mut self, subject: &ast::Expr, arms: &[ast::Arm], span: Span) -> Proc<'a, Source> {
        let (session, subject) = (self.session, self.expr(subject));
        let arms = session.slice(arms.iter().map(|arm| {
            let mut bound = Bound::default();
            let pattern = self.pattern(&arm.pattern, &mut bound);
            self.within(Binder::Arm, bound, |this| {
                let guard = arm.guard.map(|guard| session.alloc(this.expr(guard)));
                Arm { pattern, guard, body: this.proc(&arm.body) }
            })
        }));
        Proc::Case(session.alloc(Case { subject, arms, is_binder: false, span }))
    }

    fn patterns<'t>(&mut self, patterns: &[ast::Pattern<'t>], bound: &mut Bound<'t>) -> &'a [Pattern<'a>] {
        self.session.slice(patterns.iter().map(|pattern| self.pattern(pattern, bound)))
    }

    fn pattern<'t>(&mut self, pattern: &ast::Pattern<'t>, bound: &mut Bound<'t>) -> Pattern<'a> {
        let session = self.session;
        let kind = deep(|| match pattern.kind {
            ast::PatternKind::Name(name) => PatternKind::Var(self.declare(name, pattern.annotation, bound)),
            ast::PatternKind::Literal(literal) => PatternKind::Literal(literal),
            ast::PatternKind::Paren(inner) => self.pattern(inner, bound).kind,
            ast::PatternKind::Variant(tag, parts) => {
                PatternKind::Made(Constructor::Variant(tag.name), self.patterns(parts.unwrap_or(&[]), bound))
            }
            ast::PatternKind::Tuple(parts) => PatternKind::Made(Constructor::Tuple, self.patterns(parts, bound)),
            ast::PatternKind::List(items, rest) => PatternKind::List(
                self.patterns(items, bound),
                rest.map(|rest| session.alloc(self.pattern(rest, bound))),
            ),
            ast::PatternKind::Form(fields) => {
                let fields = Vec::from_iter(fields.iter().map(|(label, part)| (*label, self.pattern(part, bound))));
                PatternKind::Form(self.distinct("the label `", fields))
            }
        });
        Pattern { kind, span: pattern.span }
    }

    /// The first entry of each name. `what` starts the error for any other.
    pub fn distinct<T: Copy>(&mut self, what: &str, entries: Vec<(Ident, T)>) -> &'a [(Symbol, T)] {
        let (session, mut seen) = (self.session, FxHashMap::default());
        session.slice(entries.into_iter().filter_map(|(name, entry)| {
            let first = *seen.entry(name.name).or_insert(name.span);
            if first != name.span {
                let error =
                    Diagnostic::error(name.span, format!("{what}{}` stands twice here", session.text(name.name)));
                self.errors.push(error.related(first, "first here").hint("remove or rename one of them"));
            }
            (first == name.span).then_some((name.name, entry))
        }))
    }
}
