//! What each name means at a point of the program.

use rustc_hash::{FxHashMap, FxHashSet};

use super::imports::Module;
use crate::diagnostic::{Diagnostic, closest};
use crate::session::{Session, Symbol};
use crate::source::Span;
use crate::syntax::ast::{Ident, ItemKind, Skipped};
use crate::term::{Builtin, DefId, Var};

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Var(Var),
    Def(Signature),
    Const(Signature),
    Builtin(Builtin),
}

#[derive(Clone, Copy)]
pub(super) struct Signature {
    pub id: DefId,
    pub arity: usize,
    pub span: Span,
}

/// The construct that binds a local name.
#[derive(Clone, Copy)]
pub(super) enum Binder {
    New,
    Input,
    Let,
    Parameters,
    Arm,
    /// The named parameters of a `proc` type.
    TypeParameters,
}

type Table = FxHashMap<Symbol, Meaning>;

/// Locals hide the user's top level, which hides `std/`, which hides the built-ins. So a name added
/// to `std/` later cannot break a program.
pub(super) struct Scope {
    locals: FxHashMap<Symbol, Vec<Var>>,
    /// The last binder of each name, in this item, whose scope has ended.
    ended: FxHashMap<Symbol, (Binder, Var)>,
    /// The names that text with an error may have declared; `None` if it may have declared any.
    skipped: Option<FxHashSet<Symbol>>,
    user: Table,
    std: Table,
    built_in: Table,
    /// Code in `std/` does not see the user's names.
    pub in_std: bool,
}

impl Scope {
    /// The top level of `modules`, its global channels, and its clashes. Definitions and constants are numbered in order.
    pub fn declare(session: &Session, modules: &[Module]) -> (Scope, Vec<Var>, Vec<Diagnostic>) {
        let world = Var::WORLD.map(|(var, name)| (name, Meaning::Var(var)));
        let functions = Builtin::ALL.map(|builtin| (builtin.spelling(), Meaning::Builtin(builtin)));
        let built_in: Table =
            world.into_iter().chain(functions).map(|(name, meaning)| (session.intern(name), meaning)).collect();
        let (mut user, mut std) = (Table::default(), Table::default());
        let (mut channels, mut errors, mut def_count) = (Vec::new(), Vec::new(), 0);
        let mut skipped = Some(FxHashSet::default());

        for module in modules {
            match module.file.skipped {
                Skipped::Names(names) => skipped.iter_mut().for_each(|skipped| skipped.extend(names)),
                Skipped::Anything => skipped = None,
            }
            let table = if module.in_std { &mut std } else { &mut user };
            let mut add = |table: &mut Table, name: Ident, meaning| {
                let first = match table.insert(name.name, meaning) {
                    _ if session.text(name.name) == "_" => return,
                    Some(Meaning::Def(first) | Meaning::Const(first)) => first.span,
                    Some(Meaning::Var(first)) => session.binder(first),
                    _ => return,
                };
                let error = Diagnostic::error(name.span, format!("`{}` is defined twice", session.text(name.name)));
                errors.push(error.related(first, "first defined here").hint("rename one of them"));
            };
            for item in module.file.items {
                match item.kind {
                    ItemKind::Def(name, params, _) => {
                        add(
                            table,
                            name,
                            Meaning::Def(Signature { id: DefId(def_count), arity: params.len(), span: name.span }),
                        );
                        def_count += 1;
                    }
                    ItemKind::Const(name, _) => {
                        add(table, name, Meaning::Const(Signature { id: DefId(def_count), arity: 0, span: name.span }));
                        def_count += 1;
                    }
                    ItemKind::Chan(names) => {
                        for name in names.iter().map(|declared| declared.name) {
                            // Declaring a global channel again names the same channel.
                            if !matches!(table.get(&name.name).or(built_in.get(&name.name)), Some(Meaning::Var(_))) {
                                channels.push(session.declare(name.name, name.span));
                                add(table, name, Meaning::Var(channels[channels.len() - 1]));
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        let (locals, ended) = Default::default();
        (Scope { locals, ended, skipped, user, std, built_in, in_std: false }, channels, errors)
    }

    fn tables(&self) -> impl Iterator<Item = &Table> {
        (!self.in_std).then_some(&self.user).into_iter().chain([&self.std, &self.built_in])
    }

    pub fn lookup(&self, name: Symbol) -> Option<Meaning> {
        let local = self.locals.get(&name).and_then(|vars| vars.last()).map(|&var| Meaning::Var(var));
        local.or_else(|| self.tables().find_map(|table| table.get(&name).copied()))
    }

    pub fn push(&mut self, name: Symbol, var: Var) {
        self.locals.entry(name).or_default().push(var);
    }

    pub fn pop(&mut self, name: Symbol, binder: Binder) {
        let var = self.locals.entry(name).or_default().pop();
        self.ended.extend(var.map(|var| (name, (binder, var))));
    }

    pub fn start_item(&mut self) {
        self.ended = FxHashMap::default();
    }

    pub fn ended(&self, name: Symbol) -> Option<(Binder, Var)> {
        self.ended.get(&name).copied()
    }

    pub fn may_be_in_skipped_text(&self, name: Symbol) -> bool {
        self.skipped.as_ref().is_none_or(|skipped| skipped.contains(&name))
    }

    /// Of the names in scope whose meaning `fits`, the one that `unknown` is most likely a misspelling of.
    pub fn closest<'s>(&self, session: &'s Session, unknown: &str, fits: impl Fn(Meaning) -> bool) -> Option<&'s str> {
        let names = self.locals.keys().chain(self.tables().flat_map(Table::keys));
        let candidates = names.filter(|&&name| self.lookup(name).is_some_and(&fits)).map(|&name| session.text(name));
        closest(unknown, candidates)
    }
}
