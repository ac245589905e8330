//! Resolves annotations, `type` items and `assert type`. Types have names of their own, apart from values.

use super::body::Resolver;
use super::scope::{Binder, Meaning};
use super::std_modules::hint_to_import;
use super::type_cycles::Head;
use crate::diagnostic::{self, Diagnostic, closest, counted};
use crate::session::deep;
use crate::source::Span;
use crate::syntax::ast::{self, Declared, Ident};
use crate::term::types::{Parameter, Type, TypeAssert, TypeItem, TypeKind};
use crate::term::{Var, Wall, WallKind};

const BASIC: [(&str, TypeKind); 3] = [("int", TypeKind::Int), ("bool", TypeKind::Bool), ("string", TypeKind::String)];

impl<'a> Resolver<'a, '_> {
    pub fn annotate(&mut self, var: Var, annotation: &ast::Type) {
        let annotation = self.session.alloc(self.type_(annotation));
        self.types.annotations.entry(var).or_default().push(annotation);
    }

    pub fn annotate_channels(&mut self, names: &[Declared]) {
        for declared in names {
            if let (Some(Meaning::Var(var)), Some(annotation)) =
                (self.scope.lookup(declared.name.name), declared.annotation)
            {
                self.annotate(var, annotation);
            }
        }
    }

    pub fn type_item(&mut self, name: Ident, params: &[Ident], body: &ast::Type, imported: bool) {
        let session = self.session;
        let declared = Vec::from_iter(params.iter().map(|&param| (param, session.declare(param.name, param.span))));
        let params = session.slice(declared.iter().map(|&(_, var)| var));
        let distinct = self.distinct("the parameter `", declared);
        self.type_scope.variables.extend(distinct.iter().map(|&(name, var)| (name, vec![var])));
        self.type_scope.in_type_item = true;
        let mut body = self.type_(body);
        if self.type_scope.heads[self.types.items.len()] == Head::Cyclic {
            body.kind = self.type_in_error();
        }
        self.types.items.push(TypeItem {
            name: name.name,
            span: name.span,
            params,
            body: session.alloc(body),
            imported,
        });
    }

    pub fn type_assertion(&mut self, negated: bool, sides: [&ast::Type; 2], span: Span) {
        let [below, above] = sides.map(|side| self.session.alloc(self.type_(side)));
        self.types.asserts.push(TypeAssert { negated, below, above, span });
    }

    fn type_in_error(&self) -> TypeKind<'a> {
        TypeKind::Variable(self.session.fresh("_"))
    }

    fn type_list(&mut self, types: &[ast::Type]) -> &'a [Type<'a>] {
        self.session.slice(types.iter().map(|type_| self.type_(type_)))
    }

    fn type_(&mut self, type_: &ast::Type) -> Type<'a> {
        let (session, span) = (self.session, type_.span);
        let kind = deep(|| match type_.kind {
            ast::TypeKind::Paren(inner) => self.type_(inner).kind,
            ast::TypeKind::Named(name, args) => self.named_type(name, args.unwrap_or(&[]), span),
            ast::TypeKind::Variable(name) => TypeKind::Variable(self.type_variable(name)),
            ast::TypeKind::Rec(name, body) => self.recursive_type(name, body, span),
            ast::TypeKind::Channel(polarity, parts) => TypeKind::Channel(polarity, self.type_list(parts)),
            ast::TypeKind::Proc(params, interface) => self.proc_type(params, interface),
            ast::TypeKind::Tuple(parts) => TypeKind::Tuple(self.type_list(parts)),
            ast::TypeKind::List(item) => TypeKind::List(session.alloc(self.type_(item))),
            ast::TypeKind::Form(fields) => {
                let fields = fields.iter().map(|(label, part)| (*label, self.type_(part))).collect();
                TypeKind::Form(self.distinct("the label `", fields))
            }
            ast::TypeKind::Variant(tags) => {
                let tags = tags.iter().map(|&(tag, parts)| (tag, self.type_list(parts.unwrap_or(&[])))).collect();
                TypeKind::Variant(self.distinct("the tag `#", tags))
            }
        });
        Type { kind, span }
    }

    fn named_type(&mut self, ident: Ident, args: &[ast::Type], span: Span) -> TypeKind<'a> {
        let (name, args) = (self.session.text(ident.name), self.type_list(args));
        let basic = BASIC.iter().find(|(spelling, _)| *spelling == name);
        let (kind, (origin, arity)) = match (self.type_scope.lookup(ident.name, self.scope.in_std), basic) {
            (Some(id), _) => (TypeKind::Named(id, args), self.type_scope.signatures[id.index()]),
            (None, Some(&(_, kind))) => (kind, (Span::NOWHERE, 0)),
            (None, None) => {
                self.errors.extend((!self.scope.may_be_in_skipped_text(ident.name)).then(|| self.unknown_type(ident)));
                return self.type_in_error();
            }
        };
        if args.len() == arity {
            return kind;
        }
        let error = Diagnostic::error(span, format!("the type `{name}` takes {}", counted(arity, "argument")));
        let hint = if args.len() < arity { "give each parameter a type" } else { "remove the extra types" };
        self.errors.push(error.label(format!("given {} here", args.len())).related(origin, "defined here").hint(hint));
        self.type_in_error()
    }

    fn unknown_type(&self, ident: Ident) -> Diagnostic {
        let name = self.session.text(ident.name);
        let known = self.type_scope.items.keys().map(|&(_, name)| self.session.text(name));
        let search = || {
            let similar = || closest(name, known.chain(BASIC.map(|(spelling, _)| spelling)));
            hint_to_import(&["type"], name).or_else(|| similar().map(|similar| format!("did you mean `{similar}`?")))
        };
        let hint = match name {
            "out" | "proc" => format!("list what it takes: `{name}(int)`, or `{name}()` for nothing"),
            "list" | "List" => "the type of a list is `[int]`".to_owned(),
            _ if let Some(hint) = (self.errors.len() < diagnostic::MAX_SHOWN).then(search).flatten() => hint,
            _ => format!("define it with `type {name} = …`; a variable that stands for any type is `'a`"),
        };
        Diagnostic::error(ident.span, format!("there is no type `{name}`")).hint(hint)
    }

    fn type_variable(&mut self, ident: Ident) -> Var {
        let binders = self.type_scope.variables.entry(ident.name).or_default();
        if binders.is_empty() {
            binders.push(self.session.declare(ident.name, ident.span));
            if self.type_scope.in_type_item {
                let name = self.session.text(ident.name);
                let error = Diagnostic::error(ident.span, format!("nothing binds `{name}`"));
                self.errors.push(error.hint(format!("make it a parameter, as in `type Name({name}) = …`")));
            }
        }
        binders[binders.len() - 1]
    }

    fn recursive_type(&mut self, name: Ident, body: &ast::Type, span: Span) -> TypeKind<'a> {
        let var = self.session.declare(name.name, name.span);
        self.type_scope.variables.entry(name.name).or_default().push(var);
        let body = self.session.alloc(self.type_(body));
        self.type_scope.variables.entry(name.name).or_default().pop();
        let exposed = self.type_scope.exposed(body);
        if exposed == Some(var) {
            let name = self.session.text(name.name);
            let error = Diagnostic::error(span, "this type is nothing but itself");
            self.errors
                .push(error.hint(format!("`{name}` must stand inside another type, as in `rec {name}. chan({name})`")));
            return self.type_in_error();
        }
        self.type_scope.exposed_by_rec.insert(var, exposed);
        TypeKind::Rec(var, body)
    }

    /// The names of the parameters are known in the interface, and in the types of all of them.
    fn proc_type(&mut self, params: &[ast::Parameter], interface: Option<ast::Interface>) -> TypeKind<'a> {
        let session = self.session;
        let names = Vec::from_iter(params.iter().map(|param| {
            let name = param.name.filter(|name| session.text(name.name) != "_")?;
            Some((name, session.declare(name.name, name.span)))
        }));
        let bound = self.distinct("the parameter `", names.iter().copied().flatten().collect());
        bound.iter().for_each(|&(name, var)| self.scope.push(name, var));
        let params = session.slice(
            params
                .iter()
                .zip(names)
                .map(|(param, name)| Parameter { name: name.map(|(_, var)| var), type_: self.type_(&param.type_) }),
        );
        let filter = interface.map(|ast::Interface { ports, span }| {
            let ports = session.slice(ports.iter().map(|port| (self.channel(port.channel), port.polarity)));
            session.alloc(Wall { kind: WallKind::Filter, ports, span })
        });
        bound.iter().for_each(|&(name, _)| self.scope.pop(name, Binder::TypeParameters));
        TypeKind::Proc(params, filter)
    }
}
