//! The moves of a formula must fit the sorts of their channels, as prefixes do.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::Inference;
use crate::diagnostic::Diagnostic;
use crate::session::{Symbol, deep};
use crate::sorts::explain::Subject;
use crate::sorts::graph::{Class, Head, Sort};
use crate::sorts::sorting::Census;
use crate::source::Span;
use crate::term::formula::{Message, Pattern};
use crate::term::{Constructor, Formula, Name, Var};

/// The patterns of a move with their sorts, each before its parts.
type Parts<'f> = Vec<(Pattern<'f, Name>, Sort)>;

impl Inference<'_, '_> {
    /// Returns the variables to which it gave their first sort.
    pub(super) fn formula(&mut self, formula: &Formula) -> Vec<Var> {
        let mut added = Vec::new();
        for (message, span) in formula.messages() {
            let named = message.patterns().filter_map(|value| match value {
                Pattern::Name(name) => Some(name),
                _ => value.binder(),
            });
            added.extend(
                named.chain([message.channel]).map(|name| name.var).filter(|var| !self.sorts.vars.contains_key(var)),
            );
            let sorts = Vec::from_iter(message.values.iter().map(|_| self.sorts.graph.unknown(Class::Any, span)));
            self.used_as(message.channel, Head::Chan, &sorts, span);
            let mut pending = Parts::from_iter(message.values.iter().copied().zip(sorts).rev());
            while let Some((pattern, sort)) = pending.pop() {
                if !message.is_output {
                    self.check_taken(pattern, sort, span);
                }
                pending.extend(self.fit(message.channel, pattern, sort, span).into_iter().rev());
            }
        }
        formula.messages().into_iter().for_each(|(message, _)| self.check_binders(message));
        self.sorts.graph.settle(true);
        added
    }

    /// Gives the outermost layer of a pattern its sort, and returns its parts.
    fn fit<'f>(&mut self, channel: Name, pattern: Pattern<'f, Name>, sort: Sort, span: Span) -> Parts<'f> {
        let mut unknown = |part: &Pattern<'f, Name>| (*part, self.sorts.graph.unknown(Class::Any, span));
        let sorts = |parts: &Parts| Vec::from_iter(parts.iter().map(|&(_, sort)| sort));
        let (found, parts) = match pattern {
            Pattern::Any => return Parts::new(),
            Pattern::Literal(literal) => (self.literal(literal, span), Parts::new()),
            Pattern::Name(name) | Pattern::New(name) => (self.var(name.var), Parts::new()),
            Pattern::Probe(_) | Pattern::Code => {
                pattern.binder().into_iter().for_each(|signal| self.used_as(signal, Head::Chan, &[], signal.span));
                let is_abstraction = self.head(sort) == Some(Head::Proc);
                (if is_abstraction { sort } else { self.sorts.graph.known(Head::Proc, &[], span) }, Parts::new())
            }
            Pattern::Variant(tag, parts) => {
                let parts = parts.iter().map(unknown).collect();
                (self.made(Constructor::Variant(tag), &sorts(&parts), span), parts)
            }
            Pattern::Tuple(parts) => {
                let parts = parts.iter().map(unknown).collect();
                (self.made(Constructor::Tuple, &sorts(&parts), span), parts)
            }
            Pattern::List(items, rest) => {
                let (_, item) = unknown(&Pattern::Any);
                let list = if items.is_empty() { self.empty_list(span) } else { self.list_of(item, span) };
                (list, items.iter().map(|&part| (part, item)).chain(rest.map(|&rest| (rest, list))).collect())
            }
            Pattern::Form { fields, .. } => self.offered_form(fields, sort, span),
        };
        let agrees = self.unify(sort, found, Subject::Operand(self.session.name(channel.var)), span);
        if agrees { parts } else { Parts::new() }
    }

    /// A move does not read the labels that it names. If one has a single sort so far, it keeps it.
    fn offered_form<'f>(
        &mut self,
        fields: &[(Symbol, Pattern<'f, Name>)],
        sort: Sort,
        span: Span,
    ) -> (Sort, Parts<'f>) {
        let graph = &mut self.sorts.graph;
        let (row, mut labels) = (graph.row(sort), Vec::new());
        let parts = Parts::from_iter(fields.iter().map(|&(label, part)| {
            if let Some(&[only]) = row.entries.get(&label).map(|&entry| graph.alternatives(entry)).as_deref() {
                return (part, only);
            }
            let unknown = graph.unknown(Class::Any, span);
            labels.push((label, graph.known(Head::Offered, &[unknown], span)));
            (part, unknown)
        }));
        (self.open_form(labels, span), parts)
    }

    fn head(&mut self, sort: Sort) -> Option<Head> {
        self.sorts.graph.node(sort).shape.head()
    }

    /// An input that no partner may send would make a claim true for no reason.
    fn check_taken(&mut self, pattern: Pattern<Name>, sort: Sort, span: Span) {
        let (head, row) = (self.head(sort), self.sorts.graph.row(sort));
        let title = match (pattern, head) {
            (Pattern::Variant(tag, _), _) if row.narrowest.is_some() && !row.entries.contains_key(&tag) => {
                format!("this channel does not take `#{}`", self.session.text(tag))
            }
            (Pattern::Form { fields, has_others: false }, Some(Head::Form)) => {
                let named = FxHashSet::from_iter(fields.iter().map(|&(label, _)| label));
                let (session, program, census) = (self.session, self.program, OnceCell::new());
                let has_default =
                    |label| census.get_or_init(|| Census::of(session, program)).may_have_default(session.text(label));
                let mut missing = row.entries.iter().filter(|(label, _)| !named.contains(label));
                let needed =
                    missing.find(|&(&label, &entry)| self.head(entry) != Some(Head::Offered) && !has_default(label));
                let Some((&label, _)) = needed else { return };
                format!("this channel takes only forms with the label `{}`", self.session.text(label))
            }
            _ => return,
        };
        let hint = "a move names data that a partner may send; `_` is any value, and `.._` any further labels";
        self.errors.push(Diagnostic::error(span, title).hint(hint));
    }

    /// So would a `new` that can match nothing.
    fn check_binders(&mut self, message: Message<Name>) {
        for value in message.patterns() {
            let Pattern::New(name) = value else { continue };
            // A counterexample's observer may have forgotten a datum of its own.
            let is_made_here = message.is_output && !self.session.name(name.var).starts_with('#');
            let sort = self.var(name.var);
            let title = match self.head(sort) {
                Some(Head::Bool) => "a boolean is never new",
                Some(Head::Proc) => "an abstraction is not matched by `new`",
                Some(Head::Chan) | None => continue,
                _ if is_made_here => "a datum that a process sends is never new",
                _ if self.is_finite(sort, &mut FxHashSet::default(), &mut FxHashSet::default()) => {
                    "a datum of a sort with so few values is never new"
                }
                _ => continue,
            };
            let hint = "`new` stands for a fresh channel, or a datum that the observer makes up; write the value, or `_` for any";
            self.errors.push(Diagnostic::error(name.span, title).hint(hint));
        }
    }

    /// A sort that has been `entered`, and is not known to be `finite`, holds itself.
    fn is_finite(&mut self, sort: Sort, entered: &mut FxHashSet<Sort>, finite: &mut FxHashSet<Sort>) -> bool {
        let sort = self.sorts.graph.root(sort);
        if !entered.insert(sort) {
            return finite.contains(&sort);
        }
        let row = self.sorts.graph.row(sort);
        let parts = match self.head(sort) {
            Some(Head::Bool | Head::Tuple | Head::Payload) => self.sorts.graph.parts(sort).to_vec(),
            Some(Head::Variant) if row.narrowest.is_some() => row.parts().collect(),
            _ => return false,
        };
        parts.into_iter().all(|part| deep(|| self.is_finite(part, entered, finite))) && finite.insert(sort)
    }
}
