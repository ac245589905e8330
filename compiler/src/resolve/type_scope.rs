//! What each name of a type means at a point of the program.

use rustc_hash::FxHashMap;

use super::imports::Module;
use super::type_cycles::{Declaration, Head, heads};
use crate::diagnostic::Diagnostic;
use crate::session::{Session, Symbol};
use crate::source::Span;
use crate::syntax::ast::ItemKind;
use crate::term::Var;
use crate::term::types::{Type, TypeId, TypeKind};

/// As with values, the user's names hide those of `std/`, which hide the built-ins.
#[derive(Default)]
pub(super) struct TypeScope {
    /// By whether it is in `std/`, and its name.
    pub items: FxHashMap<(bool, Symbol), TypeId>,
    /// By item: its place, and the number of its parameters.
    pub signatures: Vec<(Span, usize)>,
    pub heads: Vec<Head>,
    /// The variables in scope, innermost last. One that nothing binds lasts to the end of the item.
    pub variables: FxHashMap<Symbol, Vec<Var>>,
    /// By the variable of each `rec`, what [`TypeScope::exposed`] says of it.
    pub exposed_by_rec: FxHashMap<Var, Option<Var>>,
    pub in_type_item: bool,
}

impl TypeScope {
    pub fn declare(session: &Session, modules: &[Module], errors: &mut Vec<Diagnostic>) -> TypeScope {
        let (mut scope, mut declarations) = (TypeScope::default(), Vec::new());
        for (item, in_std) in
            modules.iter().flat_map(|module| module.file.items.iter().map(|item| (item, module.in_std)))
        {
            let ItemKind::Type(name, params, body) = item.kind else { continue };
            let (id, params) = (TypeId(declarations.len() as u32), params.unwrap_or(&[]));
            declarations.push(Declaration { name, params, body, in_std });
            scope.signatures.push((name.span, params.len()));
            let first = *scope.items.entry((in_std, name.name)).or_insert(id);
            if first != id {
                let error =
                    Diagnostic::error(name.span, format!("the type `{}` is defined twice", session.text(name.name)));
                errors.push(
                    error.related(scope.signatures[first.index()].0, "first defined here").hint("rename one of them"),
                );
            }
        }
        scope.heads = heads(session, &|name, in_std| scope.lookup(name, in_std), &declarations, errors);
        scope
    }

    pub fn start_item(&mut self) {
        (self.variables, self.in_type_item) = Default::default();
    }

    pub fn lookup(&self, name: Symbol, in_std: bool) -> Option<TypeId> {
        self.items.get(&(in_std, name)).or_else(|| self.items.get(&(true, name))).copied()
    }

    /// The variable that unfolding `type_` reaches before any constructor.
    pub fn exposed(&self, mut type_: &Type) -> Option<Var> {
        loop {
            match type_.kind {
                TypeKind::Variable(var) => return Some(var),
                TypeKind::Rec(var, _) => return self.exposed_by_rec[&var],
                TypeKind::Named(id, args) if let Head::Parameter(index) = self.heads[id.index()] => {
                    type_ = &args[index]
                }
                _ => return None,
            }
        }
    }
}
