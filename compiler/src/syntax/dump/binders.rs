//! Patterns and types, each on one line.

use super::Dump;
use crate::session::deep;
use crate::syntax::ast::{Declared, Ident, Pattern, PatternKind, Port, Type, TypeKind};

impl Dump<'_> {
    pub(super) fn declared(&self, names: &[Declared]) -> String {
        let pattern =
            |&Declared { name, annotation }| Pattern { kind: PatternKind::Name(name), annotation, span: name.span };
        self.patterns(&Vec::from_iter(names.iter().map(pattern)))
    }

    pub(super) fn patterns(&self, patterns: &[Pattern]) -> String {
        let mut line = Line { dump: self, text: String::new() };
        line.list("", patterns, "", Line::pattern);
        line.text
    }

    pub(super) fn type_(&self, type_: &Type) -> String {
        let mut line = Line { dump: self, text: String::new() };
        line.type_(type_);
        line.text
    }

    pub(super) fn ports(&self, ports: &[Port]) -> String {
        let ports = ports.iter().map(|port| self.names(&[port.channel]) + port.polarity.spelling());
        format!("{{{}}}", Vec::from_iter(ports).join(", "))
    }
}

struct Line<'d, 'a> {
    dump: &'d Dump<'a>,
    text: String,
}

impl Line<'_, '_> {
    fn name(&mut self, before: &str, name: Ident, after: &str) {
        self.text += &format!("{before}{}{after}", self.dump.names(&[name]));
    }

    fn list<T>(&mut self, open: &str, items: &[T], close: &str, write: impl Fn(&mut Self, &T)) {
        self.text += open;
        for (index, item) in items.iter().enumerate() {
            self.text += if index > 0 { ", " } else { "" };
            write(self, item);
        }
        self.text += close;
    }

    fn pattern(&mut self, pattern: &Pattern) {
        deep(|| match pattern.kind {
            PatternKind::Name(name) => self.name("", name, ""),
            PatternKind::Literal(literal) => self.text += &literal.spelling(self.dump.session),
            PatternKind::Variant(tag, parts) => {
                self.name("#", tag, "");
                parts.into_iter().for_each(|parts| self.list("(", parts, ")", Self::pattern));
            }
            PatternKind::Tuple(parts) => self.list("(", parts, ")", Self::pattern),
            PatternKind::List(items, None) => self.list("[", items, "]", Self::pattern),
            PatternKind::List(items, Some(rest)) => {
                self.list("[", items, ", ..", Self::pattern);
                self.pattern(rest);
                self.text += "]";
            }
            PatternKind::Form(fields) => self.list("{", fields, "}", |this, (label, part)| {
                this.name("", *label, " = ");
                this.pattern(part);
            }),
            PatternKind::Paren(inner) => self.pattern(inner),
        });
        if let Some(annotation) = pattern.annotation {
            self.text += ": ";
            self.type_(annotation);
        }
    }

    fn type_(&mut self, type_: &Type) {
        deep(|| match type_.kind {
            TypeKind::Named(name, args) => {
                self.name("", name, "");
                args.into_iter().for_each(|args| self.list("(", args, ")", Self::type_));
            }
            TypeKind::Variable(name) => self.name("", name, ""),
            TypeKind::Rec(name, body) => {
                self.name("rec ", name, ". ");
                self.type_(body);
            }
            TypeKind::Channel(polarity, parts) => {
                self.text += polarity.capability();
                self.list("(", parts, ")", Self::type_);
            }
            TypeKind::Proc(params, interface) => {
                self.list("proc(", params, ")", |this, param| {
                    param.name.into_iter().for_each(|name| this.name("", name, ": "));
                    this.type_(&param.type_);
                });
                self.text.extend(interface.map(|interface| format!(" only {}", self.dump.ports(interface.ports))));
            }
            TypeKind::Tuple(parts) => self.list("(", parts, ")", Self::type_),
            TypeKind::List(&item) => self.list("[", &[item], "]", Self::type_),
            TypeKind::Form(fields) => self.list("{", fields, "}", |this, (label, part)| {
                this.name("", *label, ": ");
                this.type_(part);
            }),
            TypeKind::Variant(tags) => {
                for (index, &(tag, parts)) in tags.iter().enumerate() {
                    self.name(if index == 0 { "<#" } else { " | #" }, tag, "");
                    parts.into_iter().for_each(|parts| self.list("(", parts, ")", Self::type_));
                }
                self.text += ">";
            }
            TypeKind::Paren(inner) => self.type_(inner),
        });
    }
}
