//! Resolves the names of a formula, and checks that each fixed point exists.

use rustc_hash::FxHashMap;

use super::body::Resolver;
use super::scope::Meaning;
use crate::diagnostic::Diagnostic;
use crate::session::{Symbol, deep};
use crate::syntax::ast::Ident;
use crate::syntax::formula::{DIVERGES, Formula, FormulaKind, Message, Move, MoveKind, Moves, Pattern, is_alias};
use crate::term::{Name, Var};

pub(super) fn resolve<'a>(resolver: &mut Resolver<'a, '_>, formula: &Formula<Ident>) -> &'a Formula<'a, Name> {
    Binding { resolver, values: FxHashMap::default(), fixpoints: FxHashMap::default(), is_negated: false }
        .boxed(formula)
}

struct Binding<'r, 'a, 'l> {
    resolver: &'r mut Resolver<'a, 'l>,
    /// What `new` has bound, innermost last.
    values: FxHashMap<Symbol, Vec<Var>>,
    /// Each with whether it stands under an odd number of `not`s.
    fixpoints: FxHashMap<Symbol, Vec<(Var, bool)>>,
    is_negated: bool,
}

impl<'a> Binding<'_, 'a, '_> {
    fn boxed(&mut self, formula: &Formula<Ident>) -> &'a Formula<'a, Name> {
        self.resolver.session.alloc(self.formula(formula))
    }

    fn formula(&mut self, formula: &Formula<Ident>) -> Formula<'a, Name> {
        let session = self.resolver.session;
        let kind = deep(|| match formula.kind {
            FormulaKind::Truth(truth) => FormulaKind::Truth(truth),
            FormulaKind::Diverges => FormulaKind::Diverges,
            FormulaKind::Variable(variable) => self.variable(variable),
            FormulaKind::Paren(inner) => FormulaKind::Paren(self.boxed(inner)),
            FormulaKind::Temporal(temporal, inner) => FormulaKind::Temporal(temporal, self.boxed(inner)),
            FormulaKind::Join(junction, parts) => {
                FormulaKind::Join(junction, session.slice(parts.iter().map(|part| self.formula(part))))
            }
            FormulaKind::Not(inner) => {
                self.is_negated ^= true;
                let inner = self.boxed(inner);
                self.is_negated ^= true;
                FormulaKind::Not(inner)
            }
            FormulaKind::Fixpoint(extreme, Ident { name, span, .. }, body) => {
                let var = session.declare(name, span);
                self.fixpoints.entry(name).or_default().push((var, self.is_negated));
                let body = self.boxed(body);
                self.fixpoints.entry(name).or_default().pop();
                FormulaKind::Fixpoint(extreme, Name { var, span }, body)
            }
            FormulaKind::Modal(modality, moves, body) => {
                let list = session.slice(moves.list.iter().map(|one| {
                    let resolved = self.one_move(one);
                    if !moves.binds() {
                        self.unbind(one);
                    }
                    resolved
                }));
                let body = self.boxed(body);
                if moves.binds() {
                    self.unbind(&moves.list[0]);
                }
                FormulaKind::Modal(modality, Moves { negated: moves.negated, list }, body)
            }
        });
        Formula { kind, span: formula.span }
    }

    fn variable(&mut self, Ident { name, span, .. }: Ident) -> FormulaKind<'a, Name> {
        let text = self.resolver.session.text(name);
        let error = match self.fixpoints.get(&name).and_then(|binders| binders.last()) {
            Some(&(var, is_negated)) if is_negated == self.is_negated => {
                return FormulaKind::Variable(Name { var, span });
            }
            Some(&(var, _)) => Diagnostic::error(span, format!("`{text}` stands under a `not` inside its fixed point"))
                .related(self.resolver.session.binder(var), "so this need not exist")
                .hint("an even number of `not`s must stand between a fixed point and its variable"),
            None if text == DIVERGES => return FormulaKind::Diverges,
            None => Diagnostic::error(span, format!("no `max` or `min` binds `{text}`"))
                .hint("the words of a formula are `true`, `false`, `always`, `possibly`, `inevitably` and `diverges`"),
        };
        self.resolver.errors.push(error);
        FormulaKind::Truth(true)
    }

    /// Leaves the move's `new` names bound.
    fn one_move(&mut self, one: &Move<Ident>) -> Move<'a, Name> {
        let kind = match one.kind {
            MoveKind::Tau => MoveKind::Tau,
            MoveKind::Any => MoveKind::Any,
            MoveKind::Error => MoveKind::Error,
            MoveKind::Message(Message { channel, is_output, values, runs }) => {
                let (channel, values) = (self.name(channel), self.patterns(values));
                MoveKind::Message(Message { channel, is_output, values, runs })
            }
        };
        Move { kind, span: one.span }
    }

    fn patterns(&mut self, patterns: &[Pattern<Ident>]) -> &'a [Pattern<'a, Name>] {
        self.resolver.session.slice(patterns.iter().map(|&pattern| self.pattern(pattern)))
    }

    fn pattern(&mut self, pattern: Pattern<Ident>) -> Pattern<'a, Name> {
        let session = self.resolver.session;
        deep(|| match pattern {
            Pattern::Any => Pattern::Any,
            Pattern::Code => Pattern::Code,
            Pattern::Literal(literal) => Pattern::Literal(literal),
            Pattern::Name(name) => match session.text(name.name).strip_prefix('#') {
                Some(tag) if !is_alias(tag) && self.values.get(&name.name).is_none_or(Vec::is_empty) => {
                    Pattern::Variant(session.intern(tag), &[])
                }
                _ => Pattern::Name(self.name(name)),
            },
            Pattern::New(name) => Pattern::New(self.bind(name)),
            Pattern::Probe(name) => Pattern::Probe(self.bind(name)),
            Pattern::Variant(tag, parts) => Pattern::Variant(tag, self.patterns(parts)),
            Pattern::Tuple(parts) => Pattern::Tuple(self.patterns(parts)),
            Pattern::List(items, rest) => {
                Pattern::List(self.patterns(items), rest.map(|&rest| session.alloc(self.pattern(rest))))
            }
            Pattern::Form { fields, has_others } => {
                let fields = session.slice(fields.iter().map(|&(label, part)| (label, self.pattern(part))));
                Pattern::Form { fields, has_others }
            }
        })
    }

    fn bind(&mut self, Ident { name, span, .. }: Ident) -> Name {
        let var = self.resolver.session.declare(name, span);
        self.values.entry(name).or_default().push(var);
        Name { var, span }
    }

    fn unbind(&mut self, one: &Move<Ident>) {
        if let MoveKind::Message(message) = one.kind {
            for ident in message.patterns().filter_map(Pattern::binder) {
                self.values.entry(ident.name).or_default().pop();
            }
        }
    }

    fn name(&mut self, ident: Ident) -> Name {
        if let Some(&var) = self.values.get(&ident.name).and_then(|binders| binders.last()) {
            return Name { var, span: ident.span };
        }
        let (text, count) = (self.resolver.session.text(ident.name), self.resolver.errors.len());
        let is_unbound = matches!(self.resolver.scope.lookup(ident.name), None | Some(Meaning::Var(_)));
        let name = self.resolver.channel(ident);
        if let Some(error) = self.resolver.errors.get_mut(count).filter(|_| is_unbound)
            && !error.hint.as_ref().is_some_and(|hint| hint.starts_with("did you mean"))
        {
            error.hint = Some(format!(
                "a formula names only global channels, and what `new {text}` binds in a lone move before it; `_` is any value"
            ));
        }
        name
    }
}
