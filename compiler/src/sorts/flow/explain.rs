//! Turns a conflict into an error that shows where the value comes from, and the use that it does not fit.

use rustc_hash::FxHashSet;

use super::annotation::Annotation;
use super::network::{AnnotationId, Conflict, Network, Origin, Step, Term};
use crate::diagnostic::{Diagnostic, closest};
use crate::session::Symbol;
use crate::sorts::coverage::{Positions, miss};
use crate::sorts::show::MAX_PARTS_IN_ERROR;
use crate::sorts::written::{Kind, Written};
use crate::source::Span;
use crate::term::{CONS, Case, NIL, Source};

pub struct Explainer<'e, 't, 'a> {
    pub network: &'e Network<'t, 'a>,
    pub annotations: &'e [Annotation],
    pub cases: &'e [(&'a Case<'a, Source>, Positions)],
}

impl Explainer<'_, '_, '_> {
    /// A value that fails several uses is one mistake, and so is a use that several values fail.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let mut blamed = FxHashSet::default();
        let is_new = |conflict: &&Conflict| {
            let ends = [(self.origin(conflict.value), true), (conflict.use_, false)];
            let ends = ends.map(|(origin, is_value)| blamed.insert((self.span(origin), is_value)));
            ends == [true, true]
        };
        self.network.conflicts.iter().filter(is_new).map(|conflict| self.explain(conflict)).collect()
    }

    fn origin(&self, value: Term) -> Origin {
        match value {
            Term::Type(written, annotation) => Origin::Type(written, annotation),
            Term::Value(id) => self.network.node(id).origin,
            _ => unreachable!("only a value has a conflict"),
        }
    }

    fn span(&self, origin: Origin) -> Span {
        match origin {
            Origin::Code(span) => span,
            Origin::Type(_, annotation) => self.annotations[annotation as usize].span,
            Origin::Case { case, .. } => self.cases[case].0.span,
        }
    }

    fn explain(&self, conflict: &Conflict) -> Diagnostic {
        let (value, use_span) = (self.origin(conflict.value), self.span(conflict.use_));
        let site = [conflict.site, self.span(value), use_span]
            .into_iter()
            .find(|&span| span != Span::NOWHERE)
            .unwrap_or(use_span);
        let (error, need) = match conflict.use_ {
            Origin::Type(above, annotation) => {
                // With no better place, the value is to blame, and not the annotation.
                let place = if site == use_span { self.span(value) } else { site };
                let error = self.against_type(conflict, above, place);
                let is_own = place.file == use_span.file || !matches!(conflict.step, Step::Tag(_));
                (if is_own { error } else { error.hint("pass a value of that type") }, self.declaration(annotation))
            }
            _ => {
                let (error, need) = self.against_code(conflict, use_span);
                // The mistake is not in the library that the program calls.
                (if site.file == use_span.file { error.label(&need) } else { Diagnostic { span: site, ..error } }, need)
            }
        };
        let causes =
            [(self.span(value), self.supply(conflict)), (use_span, need), (site, "it is passed on here".to_owned())];
        causes.into_iter().fold(error, |error, (span, label)| {
            let mut shown = error.related.iter().map(|&(span, _)| span).chain([error.span]);
            let is_site = span == site && span != use_span;
            if shown.any(|other| other == span || (is_site && span.contains(other))) {
                error
            } else {
                error.related(span, label)
            }
        })
    }

    /// The error at a prefix, a projection or a pattern, and what that use needs.
    fn against_code(&self, conflict: &Conflict, span: Span) -> (Diagnostic, String) {
        let type_ =
            if let Origin::Type(written, _) = self.origin(conflict.value) { Some(self.show(written)) } else { None };
        match (conflict.step, conflict.use_) {
            (Step::Tag(tag), Origin::Case { case, position }) => {
                let (case, positions) = &self.cases[case];
                let pattern = positions.show_tag(self.network.session, position, tag, self.arity(conflict.value, tag));
                let (session, error) = (self.network.session, miss(case, &pattern));
                let named = positions[position].tags.keys().map(|&tag| session.text(tag));
                // Tags of a letter or two are all close to each other.
                let near =
                    closest(session.text(tag), named).filter(|near| near.len() > 2 && *near != NIL && *near != CONS);
                let error = near.into_iter().fold(error, |error, near| {
                    error.hint(format!("an arm has `#{near}`: is one of the two misspelt?"))
                });
                (error, format!("`{pattern}` is not matched here"))
            }
            (Step::Label(label), _) => {
                let label = self.network.session.text(label);
                let title = match type_ {
                    Some(type_) => format!("a form of type `{type_}` has no label `{label}`"),
                    None => format!("a form without the label `{label}` can get here"),
                };
                (
                    Diagnostic::error(span, title).hint(self.label_hint(conflict.value, label)),
                    format!("this reads `{label}`"),
                )
            }
            (step, _) => {
                let (verb, capability) = if step == Step::Input { ("receive", "input") } else { ("send", "output") };
                let title = format!("cannot {verb} on a channel of type `{}`", type_.unwrap_or_default());
                (Diagnostic::error(span, title).hint(NOT_REGAINED), format!("this needs {capability}"))
            }
        }
    }

    fn against_type(&self, conflict: &Conflict, above: Written, span: Span) -> Diagnostic {
        let (above, text) = (self.show(above), |symbol| self.network.session.text(symbol));
        let below =
            if let Origin::Type(written, _) = self.origin(conflict.value) { Some(self.show(written)) } else { None };
        let (reason, hint) = match conflict.step {
            Step::Label(label) => {
                (format!("it has no label `{}`", text(label)), self.label_hint(conflict.value, text(label)))
            }
            Step::Tag(tag) => {
                let verb = if below.is_some() { "may be" } else { "is" };
                (
                    format!("it {verb} {}", self.tag(tag)),
                    "add the tag to the type, or match it before the value gets here".to_owned(),
                )
            }
            Step::Input => ("it does not allow input".to_owned(), NOT_REGAINED.to_owned()),
            _ => ("it does not allow output".to_owned(), NOT_REGAINED.to_owned()),
        };
        let value = below.map_or("this value".to_owned(), |below| format!("`{below}`"));
        Diagnostic::error(span, format!("{value} does not fit `{above}`: {reason}")).hint(hint)
    }

    /// What the place that the value comes from says.
    fn supply(&self, conflict: &Conflict) -> String {
        match (self.origin(conflict.value), conflict.step) {
            (Origin::Type(_, annotation), Step::Input) => {
                format!("{}, which takes input away", self.declaration(annotation))
            }
            (Origin::Type(_, annotation), Step::Output) => {
                format!("{}, which takes output away", self.declaration(annotation))
            }
            (Origin::Type(_, annotation), _) => self.declaration(annotation),
            (_, Step::Tag(tag)) => format!("{} is made here", self.tag(tag)),
            (_, Step::Label(label)) => format!("this form has no `{}`", self.network.session.text(label)),
            _ => "the channel is made here".to_owned(),
        }
    }

    fn declaration(&self, annotation: AnnotationId) -> String {
        let Annotation { var, written, .. } = self.annotations[annotation as usize];
        format!("`{}` is declared `{}`", self.network.session.name(var), self.show(written))
    }

    fn label_hint(&self, value: Term, wanted: &str) -> String {
        let labels = match value {
            Term::Type(written, _) if let Kind::Form(labels) = self.network.table.shape(written) => {
                Vec::from_iter(labels.iter().map(|&(label, _)| Step::Label(label)))
            }
            Term::Value(id) => self.network.node(id).steps(),
            _ => Vec::new(),
        };
        let labels = labels.into_iter().filter_map(|step| {
            if let Step::Label(label) = step { Some(self.network.session.text(label)) } else { None }
        });
        match (closest(wanted, labels), self.origin(value)) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, Origin::Type(..)) => "an annotation hides the labels that it does not list".to_owned(),
            (None, _) => "every form that can reach a use must have the labels that it reads".to_owned(),
        }
    }

    fn arity(&self, value: Term, tag: Symbol) -> usize {
        match (value, self.network.part(value, Step::Tag(tag))) {
            (Term::Value(id), _) => self.network.node(id).parts.len(),
            (_, Some(Term::Type(parts, _))) => self.network.table.parts(parts).len(),
            _ => 0,
        }
    }

    fn tag(&self, tag: Symbol) -> String {
        match self.network.session.text(tag) {
            NIL => "the end of a list".to_owned(),
            CONS => "a list with an item".to_owned(),
            tag => format!("`#{tag}`"),
        }
    }

    fn show(&self, written: Written) -> String {
        self.network.table.show(written, MAX_PARTS_IN_ERROR)
    }
}

const NOT_REGAINED: &str =
    "a capability that an annotation takes away is never regained; `chan(…)` allows both directions";
