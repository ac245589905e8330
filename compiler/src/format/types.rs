//! The style of types, and of the items about them.

use super::layout::{BODY, CONTINUATION};
use super::page::{Indent, When};
use super::writer::{Gap, Writer};
use crate::session::deep;
use crate::syntax::ast::{Declared, Ident, Parameter, Type, TypeKind};

impl Writer<'_> {
    /// What follows `type`.
    pub(super) fn type_item(&mut self, has_params: bool, type_: &Type) {
        self.token();
        if has_params {
            self.names_in_brackets();
        }
        self.space();
        self.token();
        self.gap(match type_.kind {
            TypeKind::Form(_) | TypeKind::Variant(_) => Gap::Fixed(" "),
            _ => Gap::Breakable(When::Helpful, Indent::By(BODY), " "),
        });
        self.type_(type_);
    }

    /// What follows `assert`.
    pub(super) fn type_assertion(&mut self, negated: bool, below: &Type, above: &Type) {
        if negated {
            self.word();
        }
        self.word();
        self.type_(below);
        self.operator(When::Consistent, Indent::By(BODY));
        self.type_(above);
    }

    pub(super) fn declared(&mut self, declared: &Declared) {
        self.token();
        self.annotation(declared.annotation);
    }

    pub(super) fn annotation(&mut self, annotation: Option<&Type>) {
        if let Some(type_) = annotation {
            self.word();
            self.type_(type_);
        }
    }

    fn type_(&mut self, type_: &Type) {
        deep(|| match type_.kind {
            TypeKind::Variable(_) | TypeKind::Named(_, None) => self.token(),
            TypeKind::Named(_, Some(parts)) | TypeKind::Channel(_, parts) => {
                self.token();
                self.tuple(parts, Self::type_);
            }
            TypeKind::Rec(_, body) => {
                self.word();
                self.token();
                self.word();
                self.type_(body);
            }
            TypeKind::Proc(params, interface) => {
                self.token();
                self.tuple(params, Self::parameter_type);
                interface.iter().for_each(|_| self.ports());
            }
            TypeKind::Tuple(parts) => self.tuple(parts, Self::type_),
            TypeKind::List(inner) | TypeKind::Paren(inner) => self.tuple(&[*inner], Self::type_),
            TypeKind::Form(fields) => self.collection(fields, None, When::Consistent, |this, (_, inner)| {
                this.token();
                this.annotation(Some(inner));
            }),
            TypeKind::Variant(tags) => self.group(|this| this.variant_type(tags)),
        });
    }

    fn parameter_type(&mut self, parameter: &Parameter) {
        if parameter.name.is_some() {
            self.token();
            self.word();
        }
        self.type_(&parameter.type_);
    }

    /// On one line, or with a tag on each, like the operands of a composition.
    fn variant_type(&mut self, tags: &[(Ident, Option<&[Type]>)]) {
        self.token();
        self.gap(Gap::Breakable(When::Consistent, Indent::By(CONTINUATION), ""));
        for (index, &(_, parts)) in tags.iter().enumerate() {
            if index > 0 {
                self.operator(When::Consistent, Indent::OperatorBy(BODY));
            }
            self.variant(parts, Self::type_);
        }
        self.gap(Gap::Closing(""));
        self.token();
    }
}
