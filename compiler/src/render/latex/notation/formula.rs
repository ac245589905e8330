//! The notation of the modal μ-calculus.

use pretty::DocAllocator;

use super::{Doc, Notation};
use crate::session::deep;
use crate::source::Span;
use crate::syntax::ast::Ident;
use crate::syntax::formula::{DIVERGES, Extreme, Formula, FormulaKind, Junction, Message, MoveKind, Pattern, RUNS};

impl<'d> Notation<'_, 'd> {
    pub(super) fn formula(self, formula: &Formula<Ident>) -> Doc<'d> {
        let before = |head: Doc<'d>, rest| head + self.soft() + deep(|| self.formula(rest));
        match formula.kind {
            FormulaKind::Truth(truth) => self.word(&truth.to_string()),
            FormulaKind::Diverges => self.word(DIVERGES),
            FormulaKind::Variable(variable) => self.name(variable),
            FormulaKind::Not(inner) => before(self.math("\\neg ", 1), inner),
            FormulaKind::Temporal(temporal, inner) => before(self.word(temporal.spelling()) + self.space(), inner),
            FormulaKind::Paren(inner) => self.between("(", self.indented(|this| this.formula(inner)), ")").group(),
            FormulaKind::Fixpoint(extreme, variable, body) => {
                let sign = self.math(if extreme == Extreme::Least { "\\mu " } else { "\\nu " }, 1);
                before(sign + self.name(variable) + self.math(".\\,", 1), body)
            }
            FormulaKind::Join(junction, parts) => {
                let sign = self.math(if junction == Junction::And { "{}\\land{}" } else { "{}\\lor{}" }, 2);
                let parts = parts.iter().map(|part| self.indented(|this| this.formula(part).group()));
                self.docs.intersperse(parts, self.docs.line_() + sign)
            }
            FormulaKind::Modal(modality, moves, body) => {
                let (open, close) = match (modality.junction, modality.is_weak) {
                    (Junction::Or, false) => ("\\langle ", "\\rangle "),
                    (Junction::Or, true) => ("\\langle\\!\\langle ", "\\rangle\\!\\rangle "),
                    (Junction::And, false) => ("{[}", "{]}"),
                    (Junction::And, true) => ("{[}\\!{[}", "{]}\\!{]}"),
                };
                let not = if moves.negated { self.math("\\neg ", 1) } else { self.docs.nil() };
                before(
                    self.between(open, not + self.list(moves.list, |this, one| this.one_move(one.kind)), close),
                    body,
                )
            }
        }
    }

    fn one_move(self, kind: MoveKind<Ident>) -> Doc<'d> {
        match kind {
            MoveKind::Tau => self.math("\\tau ", 1),
            MoveKind::Any => self.math("{-}", 1),
            MoveKind::Error => self.word("error"),
            MoveKind::Message(Message { channel, is_output, values, runs }) => {
                let list = self.angled(values.is_empty(), self.list(values, |this, &value| this.pattern(value)));
                let words = RUNS[runs].split_whitespace().map(|word| self.space() + self.word(word));
                (if is_output { self.barred(channel) } else { self.name(channel) }) + list + self.docs.concat(words)
            }
        }
    }

    fn pattern(self, pattern: Pattern<Ident>) -> Doc<'d> {
        let label = |name| self.name(Ident { name, span: Span::NOWHERE, is_list: false });
        let parts = |parts: &[Pattern<Ident>]| self.list(parts, |this, &part| deep(|| this.pattern(part)));
        match pattern {
            Pattern::Any => self.math("{-}", 1),
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Name(name) => self.name(name),
            Pattern::New(name) => self.math("\\nu ", 1) + self.name(name),
            Pattern::Probe(signal) => self.between("\\{", self.math("\\nu ", 1) + self.barred(signal), "\\}"),
            Pattern::Code => self.math("\\{\\ldots\\}", 3),
            Pattern::Variant(tag, []) => self.math("\\#", 1) + label(tag),
            Pattern::Variant(tag, all) => self.math("\\#", 1) + label(tag) + self.between("(", parts(all), ")"),
            Pattern::Tuple(all) => self.between("(", parts(all), ")"),
            Pattern::List(items, rest) => {
                let rest = rest.map(|&rest| self.math(",\\ldots ", 3) + deep(|| self.pattern(rest)));
                self.between("{[}", parts(items) + rest, "{]}")
            }
            Pattern::Form { fields, has_others } => {
                let others = has_others.then(|| self.math(if fields.is_empty() { "\\ldots " } else { ",\\ldots " }, 3));
                let field =
                    |this: Self, &(name, part): &_| label(name) + this.math("=", 2) + deep(|| this.pattern(part));
                self.between("\\{", self.list(fields, field) + others, "\\}")
            }
        }
    }
}
