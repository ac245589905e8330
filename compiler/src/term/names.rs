//! Spellings for printing. A binder keeps its own unless that would capture a later use.
//!
//! The uses of each entity are counted in advance, and counted down as they are printed. A binder captures only if
//! the entity that now holds its spelling is used in its scope. That scope is still to be printed, so a holder
//! with no uses left is safe to hide. An outer holder is hidden already, and was found safe then.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{Type, TypeId, TypeKind, Types};
use super::walk::{Node, walk};
use super::{Builtin, Calculus, DefId, Entity, Proc, Program, Var};
use crate::session::Session;

/// A printer calls [`Names::enter`] for each top-level process, and then reports its binders and
/// uses in the order of the text.
pub struct Names<'a> {
    session: &'a Session,
    spellings: FxHashMap<Entity, &'a str>,
    /// For each spelling, the entities in scope under it, innermost last.
    holders: FxHashMap<&'a str, Vec<Entity>>,
    uses_left: FxHashMap<Entity, u32>,
    last_suffix: FxHashMap<&'a str, u32>,
    types: Arc<Types<'a>>,
    type_spellings: Vec<String>,
}

impl<'a> Names<'a> {
    pub fn new<C: Calculus>(session: &'a Session, program: &Program<'a, C>) -> Names<'a> {
        let mut names = Names {
            session,
            spellings: FxHashMap::default(),
            holders: FxHashMap::default(),
            uses_left: FxHashMap::default(),
            last_suffix: FxHashMap::default(),
            types: Arc::clone(&program.types),
            type_spellings: type_spellings(session, &program.types),
        };
        // Top-level names are in scope everywhere, so each of them counts as still to be used.
        program.walk(&mut |node| names.count(node));
        Builtin::ALL.into_iter().for_each(|builtin| names.introduce(Entity::Builtin(builtin), builtin.spelling()));
        Var::WORLD.into_iter().for_each(|(var, name)| names.introduce(Entity::Var(var), name));
        let channels = program.channels.iter().map(|&var| (Entity::Var(var), session.name(var)));
        let defs = program.def_ids().zip(&program.defs).map(|(id, def)| (Entity::Def(id), session.text(def.name)));
        for (entity, name) in channels.chain(defs) {
            names.uses_left.insert(entity, 1);
            names.introduce(entity, name);
        }
        names
    }

    pub fn enter<C: Calculus>(&mut self, proc: &Proc<C>) {
        self.uses_left = FxHashMap::default();
        self.last_suffix = FxHashMap::default();
        walk(proc, &mut |node| self.count(node));
    }

    fn count<C: Calculus>(&mut self, node: Node<C>) {
        if let Some((entity, _)) = node.used_here() {
            *self.uses_left.entry(entity).or_default() += 1;
        }
        if !self.types.annotations.is_empty() {
            self.count_annotations(&node.bound_here());
        }
    }

    /// Announces the annotations of binders that stand outside the process that was entered.
    pub(super) fn count_annotations(&mut self, vars: &[Var]) {
        let types = Arc::clone(&self.types);
        vars.iter().filter_map(|var| types.annotations.get(var)).flatten().for_each(|type_| self.count_ports(type_));
    }

    /// Announces a type, whose interfaces use channels.
    pub(super) fn count_ports(&mut self, type_: &Type) {
        type_.walk(&mut |part| {
            if let TypeKind::Proc(_, Some(interface)) = part.kind {
                interface
                    .ports
                    .iter()
                    .for_each(|(name, _)| *self.uses_left.entry(Entity::Var(name.var)).or_default() += 1);
            }
        });
    }

    pub(super) fn types(&self) -> &Types<'a> {
        &self.types
    }

    pub(super) fn type_item(&self, id: TypeId) -> &str {
        &self.type_spellings[id.index()]
    }

    fn is_needed(&self, spelling: &str) -> bool {
        let holder = self.holders.get(spelling).and_then(|holders| holders.last());
        holder.and_then(|holder| self.uses_left.get(holder)).is_some_and(|&left| left > 0)
    }

    fn introduce(&mut self, entity: Entity, wanted: &'a str) {
        let mut spelling = wanted;
        while self.is_needed(spelling) {
            let suffix = self.last_suffix.entry(wanted).or_insert(1);
            *suffix += 1;
            spelling = self.session.text(self.session.intern(&format!("{wanted}_{suffix}")));
        }
        self.spellings.insert(entity, spelling);
        self.holders.entry(spelling).or_default().push(entity);
    }

    /// Brings the variables of one binder into scope, and spells them.
    pub fn bind(&mut self, vars: &[Var]) -> Vec<&'a str> {
        for &var in vars {
            let is_used = self.uses_left.get(&Entity::Var(var)).is_some_and(|&left| left > 0);
            // An encoding may pass on a value that the source ignores.
            let name = Some(self.session.name(var)).filter(|&name| name != "_" || !is_used).unwrap_or("_value");
            // Two names of one binder must differ, even if neither is used.
            if name != "_" {
                *self.uses_left.entry(Entity::Var(var)).or_default() += 1;
            }
            self.introduce(Entity::Var(var), name);
        }
        vars.iter().map(|&var| self.use_var(var)).collect()
    }

    pub fn unbind(&mut self, vars: &[Var]) {
        for var in vars {
            self.holders.entry(self.spellings[&Entity::Var(*var)]).or_default().pop();
        }
    }

    pub fn use_var(&mut self, var: Var) -> &'a str {
        self.spend(Entity::Var(var)).unwrap_or_else(|| self.session.name(var))
    }

    pub fn use_def(&mut self, def: DefId) -> &'a str {
        self.spend(Entity::Def(def)).expect("every definition has a spelling")
    }

    pub fn use_builtin(&mut self, builtin: Builtin) -> &'a str {
        self.spend(Entity::Builtin(builtin));
        builtin.spelling()
    }

    /// The spelling of a definition, where it is declared.
    pub fn def(&self, def: DefId) -> &'a str {
        self.spellings[&Entity::Def(def)]
    }

    /// The spelling of a global channel where it is declared, or of a name in a formula.
    pub fn var(&self, var: Var) -> &'a str {
        self.spellings.get(&Entity::Var(var)).copied().unwrap_or_else(|| self.session.name(var))
    }

    fn spend(&mut self, entity: Entity) -> Option<&'a str> {
        self.uses_left.entry(entity).and_modify(|left| *left = left.saturating_sub(1));
        self.spellings.get(&entity).copied()
    }
}

/// A spelling for each `type` item. One of the user's may have the name of a built-in, or of one in `std/`.
fn type_spellings(session: &Session, types: &Types) -> Vec<String> {
    let mut taken = FxHashSet::from_iter(["int", "bool", "string"].map(str::to_owned));
    let mut spellings = Vec::from_iter(types.items.iter().map(|item| session.text(item.name).to_owned()));
    for (index, spelling) in spellings.iter_mut().enumerate() {
        while !taken.insert(spelling.clone()) {
            *spelling += &format!("_{index}");
        }
    }
    spellings
}

#[cfg(test)]
mod tests {
    use crate::session::Session;
    use crate::term::{Builder, Pi, Proc, Program, print};

    #[test]
    fn a_binder_is_renamed_only_if_it_would_capture() {
        let session = &Session::default();
        let (build, [outer, inner]) = (Builder(session), ["x"; 2].map(|name| session.fresh(name)));
        let sending = |payload| {
            let main: Proc<Pi> =
                build.restrict([outer], build.input(outer, [inner], build.output(inner, [payload], Proc::Nil)));
            print(
                session,
                &Program {
                    channels: Vec::new(),
                    defs: Vec::new(),
                    main: Some(main),
                    asserts: Vec::new(),
                    types: Default::default(),
                },
            )
        };
        assert_eq!(sending(inner), "main = new x. x?(x).x!(x)\n");
        assert_eq!(sending(outer), "main = new x. x?(x_2).x_2!(x)\n");
    }
}
