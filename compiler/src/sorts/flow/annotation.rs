//! A written type as a source or a target. One with variables is spelt out as values and uses, so that a summary can
//! give each call its own slots for the variables.

use rustc_hash::FxHashMap;

use super::network::{AnnotationId, Kind, Network, Origin, Step, Term, numbered};
use crate::sorts::written::{self, Written};
use crate::source::Span;
use crate::term::{Polarity, Var};

#[derive(Clone, Copy)]
pub struct Annotation {
    pub var: Var,
    pub written: Written,
    pub span: Span,
}

#[derive(Default)]
pub struct Annotations {
    pub list: Vec<Annotation>,
    variables: FxHashMap<Var, Term>,
}

pub fn capabilities(polarity: Polarity) -> impl Iterator<Item = Step> {
    polarity.has_input().then_some(Step::Input).into_iter().chain(polarity.has_output().then_some(Step::Output))
}

impl Annotations {
    /// Where the values for the variable go, and what the variable then holds.
    pub fn add(&mut self, network: &mut Network, annotation: Annotation) -> [Term; 2] {
        let (id, Annotation { written, span, .. }) = (self.list.len() as AnnotationId, annotation);
        self.list.push(annotation);
        let (slots, pending) = Default::default();
        let mut spelling = Spelling { network, variables: &mut self.variables, id, span, slots, pending };
        let ends = [false, true].map(|is_source| spelling.term(written, is_source));
        while let Some((written, is_source, slot)) = spelling.pending.pop() {
            spelling.fill(written, is_source, slot);
        }
        ends
    }
}

struct Spelling<'s, 't, 'a> {
    network: &'s mut Network<'t, 'a>,
    variables: &'s mut FxHashMap<Var, Term>,
    id: AnnotationId,
    span: Span,
    /// By type, and whether it is a source.
    slots: FxHashMap<(Written, bool), Term>,
    pending: Vec<(Written, bool, Term)>,
}

impl Spelling<'_, '_, '_> {
    fn term(&mut self, written: Written, is_source: bool) -> Term {
        let table = self.network.table;
        match table.shape(written) {
            written::Kind::Variable(var) => *self.variables.entry(var).or_insert_with(|| self.network.slot()),
            _ if !table.is_open(written) => self.network.typed(written, self.id),
            _ => *self.slots.entry((table.unfold(written), is_source)).or_insert_with(|| {
                let slot = self.network.slot();
                self.pending.push((written, is_source, slot));
                slot
            }),
        }
    }

    fn terms(&mut self, types: &[Written], is_source: bool) -> Vec<Term> {
        types.iter().map(|&part| self.term(part, is_source)).collect()
    }

    fn fill(&mut self, written: Written, is_source: bool, slot: Term) {
        let (table, origin) = (self.network.table, Origin::Type(written, self.id));
        let nodes = match table.shape(written) {
            written::Kind::Channel(polarity, message) => {
                self.product(Kind::Channel, capabilities(polarity).map(|step| (step, message)), is_source, origin)
            }
            written::Kind::Proc(params, _) => self.product(Kind::Code, [(Step::Call, params)], is_source, origin),
            written::Kind::Form(labels) => {
                let parts = labels.iter().map(|&(label, part)| (Step::Label(label), part));
                self.product(Kind::Form { hides: true }, parts, is_source, origin)
            }
            written::Kind::Tuple(parts) => {
                let parts = self.terms(parts, is_source);
                vec![self.network.tuple(&parts, is_source, origin)]
            }
            written::Kind::Variant(tags) if is_source => Vec::from_iter(tags.iter().map(|&(tag, parts)| {
                let parts = self.terms(table.parts(parts), true);
                self.network.value(Kind::Tagged(tag), numbered(&parts), origin)
            })),
            written::Kind::Variant(tags) => {
                let arms = Vec::from_iter(tags.iter().map(|&(tag, parts)| (Step::Tag(tag), self.term(parts, false))));
                vec![
                    self.network.use_(Kind::Arms, arms, origin),
                    self.network.only(tags.iter().map(|&(tag, _)| tag), origin),
                ]
            }
            _ => Vec::new(),
        };
        for node in nodes {
            if is_source { self.network.flow(node, slot, self.span) } else { self.network.flow(slot, node, self.span) }
        }
    }

    /// The value that has these steps, or the uses that take them.
    fn product(
        &mut self,
        kind: Kind<'static>,
        parts: impl IntoIterator<Item = (Step, Written)>,
        is_source: bool,
        origin: Origin,
    ) -> Vec<Term> {
        let parts = Vec::from_iter(
            parts.into_iter().map(|(step, part)| (step, self.term(part, step.leads_to_source(is_source)))),
        );
        if is_source {
            return vec![self.network.value(kind, parts, origin)];
        }
        parts.into_iter().map(|(step, part)| self.network.need(step, part, origin)).collect()
    }
}
