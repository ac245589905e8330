//! The notation of types.

use pretty::DocAllocator;

use super::{Doc, Notation, escape};
use crate::session::deep;
use crate::syntax::ast::{Declared, Ident, Parameter, Type, TypeKind, WallKind};

impl<'d> Notation<'_, 'd> {
    pub(super) fn declared(self, declared: &Declared) -> Doc<'d> {
        self.annotated(self.name(declared.name), declared.annotation)
    }

    pub(super) fn annotated(self, binder: Doc<'d>, annotation: Option<&Type>) -> Doc<'d> {
        binder.append(annotation.map(|type_| self.math(":", 2) + self.type_(type_)))
    }

    /// The quote has an empty base, or TeX would make it a prime of what comes before.
    pub(super) fn type_variable(self, variable: Ident) -> Doc<'d> {
        self.math("{}'", 1) + self.pieces(escape::name(&self.session.text(variable.name)[1..]), |latex| latex)
    }

    pub(super) fn type_(self, type_: &Type) -> Doc<'d> {
        deep(|| match type_.kind {
            TypeKind::Named(name, parts) => self.name(name).append(parts.map(|parts| self.tuple(parts, Self::type_))),
            TypeKind::Variable(variable) => self.type_variable(variable),
            TypeKind::Rec(variable, body) => {
                let binder = self.math("\\mu\\,", 1) + self.type_variable(variable) + self.math(".\\,", 1);
                binder + self.soft() + self.type_(body)
            }
            TypeKind::Channel(polarity, parts) => self.word(polarity.capability()) + self.tuple(parts, Self::type_),
            TypeKind::Proc(params, interface) => {
                let filter = interface.map(|interface| self.soft() + self.wall(WallKind::Filter, interface.ports));
                (self.word("proc") + self.tuple(params, Self::parameter_type)).append(filter)
            }
            TypeKind::Tuple(parts) => self.tuple(parts, Self::type_),
            TypeKind::Paren(inner) => self.tuple(&[*inner], Self::type_),
            TypeKind::List(item) => self.sequence(&[*item], None, Self::type_),
            TypeKind::Form(fields) => {
                self.form(fields, |this, (label, inner)| this.annotated(this.name(*label), Some(inner)))
            }
            TypeKind::Variant(tags) => {
                let tags = self.indented(|this| {
                    let tags = tags.iter().map(|&(tag, parts)| this.variant(tag, parts, Self::type_));
                    this.docs.intersperse(tags, this.docs.line_() + this.math("{}\\mid{}", 2))
                });
                self.between("\\langle ", tags, "\\rangle ").group()
            }
        })
    }

    fn parameter_type(self, parameter: &Parameter) -> Doc<'d> {
        match parameter.name {
            Some(name) => self.annotated(self.name(name), Some(&parameter.type_)),
            None => self.type_(&parameter.type_),
        }
    }
}
