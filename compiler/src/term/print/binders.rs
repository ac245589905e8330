//! Patterns and types, each on one line.

use crate::session::{Session, deep};
use crate::term::types::{Type, TypeKind};
use crate::term::{Constructor, Names, Pattern, PatternKind, Polarity, Var, Wall};

pub(super) struct Line<'l, 'a> {
    pub session: &'a Session,
    pub names: &'l mut Names<'a>,
    pub text: String,
}

impl<'l, 'a> Line<'l, 'a> {
    pub fn of(session: &'a Session, names: &'l mut Names<'a>, write: impl FnOnce(&mut Self)) -> String {
        let mut line = Line { session, names, text: String::new() };
        write(&mut line);
        line.text
    }

    pub fn list<T>(&mut self, open: &str, items: &[T], close: &str, write: impl Fn(&mut Self, &T)) {
        self.text += open;
        for (index, item) in items.iter().enumerate() {
            self.text += if index > 0 { ", " } else { "" };
            write(self, item);
        }
        self.text += close;
    }

    /// `(a, b)`, or nothing for an empty list.
    pub fn optional_list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        if !items.is_empty() {
            self.list("(", items, ")", write);
        }
    }

    /// A variable that has just been bound, with its annotation.
    pub fn binder(&mut self, var: &Var) {
        self.text += self.names.var(*var);
        if let Some(annotation) = self.names.types().annotations.get(var).and_then(|all| all.first().copied()) {
            self.text += ": ";
            self.type_(annotation);
        }
    }

    pub fn pattern(&mut self, pattern: &Pattern) {
        deep(|| match pattern.kind {
            PatternKind::Var(var) => self.binder(&var),
            PatternKind::Literal(literal) => self.text += &literal.spelling(self.session),
            PatternKind::Made(constructor, parts) => {
                self.text += &head(self.session, constructor);
                self.optional_list(parts, Self::pattern);
            }
            PatternKind::List(items, None) => self.list("[", items, "]", Self::pattern),
            PatternKind::List([], Some(rest)) => self.pattern(rest),
            PatternKind::List(items, Some(rest)) => {
                self.list("[", items, ", ..", Self::pattern);
                self.pattern(rest);
                self.text += "]";
            }
            PatternKind::Form(fields) => self.list("{", fields, "}", |this, (label, part)| {
                this.text += &format!("{} = ", this.session.text(*label));
                this.pattern(part);
            }),
        });
    }

    pub fn type_(&mut self, type_: &Type) {
        deep(|| match type_.kind {
            TypeKind::Int => self.text += "int",
            TypeKind::Bool => self.text += "bool",
            TypeKind::String => self.text += "string",
            TypeKind::Variable(var) => self.text += self.session.name(var),
            TypeKind::Named(id, args) => {
                self.text += self.names.type_item(id);
                self.optional_list(args, Self::type_);
            }
            TypeKind::Rec(var, body) => {
                self.text += &format!("rec {}. ", self.session.name(var));
                self.type_(body);
            }
            TypeKind::Channel(polarity, parts) => {
                self.text += polarity.capability();
                self.list("(", parts, ")", Self::type_);
            }
            TypeKind::Proc(params, interface) => {
                let named = Vec::from_iter(params.iter().filter_map(|param| param.name));
                self.names.bind(&named);
                self.list("proc(", params, ")", |this, param| {
                    this.text.extend(param.name.map(|name| format!("{}: ", this.names.var(name))));
                    this.type_(&param.type_);
                });
                interface.into_iter().for_each(|filter| self.wall(filter));
                self.names.unbind(&named);
            }
            TypeKind::Tuple(parts) => self.list("(", parts, ")", Self::type_),
            TypeKind::List(&item) => self.list("[", &[item], "]", Self::type_),
            TypeKind::Form(fields) => self.list("{", fields, "}", |this, (label, part)| {
                this.text += &format!("{}: ", this.session.text(*label));
                this.type_(part);
            }),
            TypeKind::Variant(tags) => {
                for (index, &(tag, parts)) in tags.iter().enumerate() {
                    self.text += if index == 0 { "<#" } else { " | #" };
                    self.text += self.session.text(tag);
                    self.optional_list(parts, Self::type_);
                }
                self.text += ">";
            }
        });
    }

    pub fn wall(&mut self, wall: &Wall) {
        self.text += &format!(" {} ", wall.kind.spelling());
        let (open, close) = if matches!(wall.ports, [(_, Polarity::Both)]) { ("", "") } else { ("{", "}") };
        self.list(open, wall.ports, close, |this, (name, polarity)| {
            this.text += this.names.use_var(name.var);
            this.text += polarity.spelling();
        });
    }
}

/// What stands before the parts of a datum.
pub(super) fn head(session: &Session, constructor: Constructor) -> String {
    match constructor {
        Constructor::Variant(tag) => format!("#{}", session.text(tag)),
        Constructor::Tuple => String::new(),
    }
}
