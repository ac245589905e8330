//! The values that data make, and the uses that patterns make.

use rustc_hash::FxHashMap;

use super::{WORK_PER_NODE, Walk};
use crate::sorts::coverage::{self, cover};
use crate::sorts::flow::network::{Kind, Network, Origin, Step, Term, numbered};
use crate::source::Span;
use crate::term::{CONS, Case, Constructor, DataOp, Field, NIL, Source};

/// The length of a list that is written out is known up to this.
const ITEMS_COUNTED: usize = 8;

impl<'a> Walk<'_, 'a> {
    pub(super) fn data(&mut self, op: DataOp, operands: &[Term], span: Span) -> Term {
        let origin = Origin::Code(span);
        match op {
            DataOp::Make(Constructor::Tuple) => self.network.tuple(operands, true, origin),
            DataOp::Make(Constructor::Variant(tag)) => {
                self.network.value(Kind::Tagged(tag), numbered(operands), origin)
            }
            DataOp::List { has_rest } => self.list(operands, has_rest, span),
            DataOp::Form(fields) => self.form(fields, operands, origin),
            DataOp::Project(label) => {
                let part = self.slot_unless_flat(self.sorts.projections.get(&span).copied());
                self.take_step(operands[0], Step::Label(label), part, span);
                part
            }
            // Only `desugar` writes these, for a program that has been checked.
            DataOp::Is(..) | DataOp::Part(_) => Term::Flat,
        }
    }

    fn list(&mut self, operands: &[Term], has_rest: bool, span: Span) -> Term {
        let (network, origin) = (&mut self.network, Origin::Code(span));
        let [nil, cons] = [NIL, CONS].map(|tag| Kind::Tagged(network.session.intern(tag)));
        let (items, rest) = operands.split_at(operands.len() - usize::from(has_rest));
        let mut rest = rest.first().copied().unwrap_or_else(|| network.value(nil, [], origin));
        let (counted, others) = items.split_at(items.len().min(ITEMS_COUNTED));
        if !others.is_empty() {
            let (item, tail) = (network.slot(), network.slot());
            others.iter().for_each(|&other| network.flow(other, item, span));
            let more = network.value(cons, numbered(&[item, tail]), origin);
            [rest, more].into_iter().for_each(|source| network.flow(source, tail, span));
            rest = more;
        }
        counted.iter().rfold(rest, |rest, &item| network.value(cons, numbered(&[item, rest]), origin))
    }

    fn form(&mut self, fields: &[Field], operands: &[Term], origin: Origin) -> Term {
        let network = &mut self.network;
        let (mut labels, mut base) = (FxHashMap::default(), None);
        let extend = |network: &mut Network, base: Option<Term>, labels: FxHashMap<Step, Term>| match base {
            Some(base) if labels.is_empty() => base,
            Some(base) => network.value(Kind::Extension, labels.into_iter().chain([(Step::Base, base)]), origin),
            None => network.value(Kind::Form { hides: false }, labels, origin),
        };
        for (field, &operand) in fields.iter().zip(operands) {
            match *field {
                Field::Label(label) => _ = labels.insert(Step::Label(label), operand),
                Field::Spread if base.is_none() && labels.is_empty() => base = Some(operand),
                Field::Spread => {
                    let below = extend(network, base, std::mem::take(&mut labels));
                    base = Some(network.value(Kind::Overlay, [(Step::Top, operand), (Step::Base, below)], origin));
                }
            }
        }
        extend(network, base, labels)
    }

    pub(super) fn case(&mut self, case: &'a Case<'a, Source>) {
        let (subject, positions) = (self.expr(&case.subject), cover(self.network.session, case, None).0);
        self.work_allowed += WORK_PER_NODE * positions.len();
        let mut children = vec![Vec::new(); positions.len()];
        for (id, position) in positions.iter().enumerate() {
            position.parent.into_iter().for_each(|(parent, step)| children[parent].push((step, id)));
        }
        let mut terms = vec![subject];
        for (position, children) in positions.iter().zip(&children).skip(1) {
            let is_flat =
                children.is_empty() && position.vars.iter().all(|var| self.is_flat(self.sorts.vars.get(var).copied()));
            terms.push(if is_flat { Term::Flat } else { self.network.slot() });
        }
        for (id, position) in positions.iter().enumerate() {
            let (origin, mut parts, mut arms) =
                (Origin::Case { case: self.cases.len(), position: id }, Vec::new(), Vec::new());
            for &(step, child) in &children[id] {
                match step {
                    coverage::Step::Part(index) => parts.push((Step::Part(index), terms[child])),
                    coverage::Step::Tag(tag) => arms.push((Step::Tag(tag), terms[child])),
                    coverage::Step::Label(label) => {
                        self.take_step(terms[id], Step::Label(label), terms[child], positions[child].span)
                    }
                }
            }
            let uses = [(Kind::Needs, parts), (Kind::Arms, arms)].into_iter().filter(|(_, parts)| !parts.is_empty());
            let mut uses = Vec::from_iter(uses.map(|(kind, parts)| self.network.use_(kind, parts, origin)));
            uses.extend(position.closed.is_some().then(|| self.network.only(position.tags.keys().copied(), origin)));
            uses.into_iter().for_each(|use_| self.network.flow(terms[id], use_, case.span));
            position.vars.iter().for_each(|&var| self.assign(var, terms[id], case.subject.span));
        }
        self.cases.push((case, positions));
        for arm in case.arms {
            arm.guard.map(|guard| self.expr(guard));
            self.proc(&arm.body);
        }
    }
}
