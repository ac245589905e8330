//! The moves of a formula must fit the sorts of their channels, as prefixes do.

use super::Inference;
use crate::diagnostic::Diagnostic;
use crate::sorts::explain::Subject;
use crate::sorts::graph::{Class, Head, Shape};
use crate::term::formula::{Message, Pattern};
use crate::term::{Expr, ExprKind, Formula, Name, Var};

impl Inference<'_, '_> {
    /// Returns the variables to which it gave their first sort.
    pub(super) fn formula(&mut self, formula: &Formula) -> Vec<Var> {
        let mut added = Vec::new();
        for (message, span) in formula.messages() {
            let named = message.values.iter().filter_map(|value| match *value {
                Pattern::Name(name) => Some(name),
                _ => value.binder(),
            });
            added.extend(
                named.chain([message.channel]).map(|name| name.var).filter(|var| !self.sorts.vars.contains_key(var)),
            );
            let parts = Vec::from_iter(message.values.iter().map(|&value| match value {
                Pattern::Literal(literal) => self.expr(&Expr { kind: ExprKind::Literal(literal), span }),
                Pattern::Name(name) | Pattern::New(name) => self.var(name.var),
                Pattern::Any | Pattern::Probe(_) | Pattern::Code => self.sorts.graph.unknown(Class::Any, span),
            }));
            self.used_as(message.channel, Head::Chan, &parts, span);
            for (&value, &sort) in message.values.iter().zip(&parts) {
                if let Pattern::Probe(signal) = value {
                    self.used_as(signal, Head::Chan, &[], signal.span);
                }
                let is_abstraction = matches!(self.sorts.graph.node(sort).shape, Shape::Known(Head::Proc, _));
                if matches!(value, Pattern::Probe(_) | Pattern::Code) && !is_abstraction {
                    let found = self.sorts.graph.known(Head::Proc, &[], span);
                    self.unify(sort, found, Subject::Operand(self.session.name(message.channel.var)), span);
                }
            }
        }
        formula.messages().into_iter().for_each(|(message, _)| self.check_binders(message));
        added
    }

    /// A `new` that can match nothing would make a claim true for no reason.
    fn check_binders(&mut self, message: Message<Name>) {
        for &value in message.values {
            let Pattern::New(name) = value else { continue };
            // A counterexample's observer may have forgotten a datum of its own.
            let is_made_here = message.is_output && !self.session.name(name.var).starts_with('#');
            let sort = self.var(name.var);
            let title = match self.sorts.graph.node(sort).shape {
                Shape::Known(Head::Bool, _) => "a boolean is never new",
                Shape::Known(Head::Proc, _) => "an abstraction is not matched by `new`",
                Shape::Known(Head::Int | Head::String, _) if is_made_here => {
                    "a datum that a process sends is never new"
                }
                _ => continue,
            };
            let hint = "`new` stands for a fresh channel, or a datum that the observer makes up; write the value, or `_` for any";
            self.errors.push(Diagnostic::error(name.span, title).hint(hint));
        }
    }
}
