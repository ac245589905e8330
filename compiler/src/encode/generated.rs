//! The definitions that an encoding adds to a program.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::session::Session;
use crate::source::Span;
use crate::term::walk::{Node, walk};
use crate::term::{Calculus, Def, DefId, Pi, Proc, Program, Var};

pub(super) struct Generated<'a, C: Calculus> {
    session: &'a Session,
    globals: FxHashSet<Var>,
    first_id: usize,
    defs: Vec<Def<'a, C>>,
}

impl<'a, C: Calculus> Generated<'a, C> {
    /// The definitions will follow those of `program`.
    pub fn after<From: Calculus>(session: &'a Session, program: &Program<From>) -> Self {
        let globals = program.channels.iter().copied().collect();
        Generated { session, globals, first_id: program.defs.len(), defs: Vec::new() }
    }

    /// A definition that can be called before it is written.
    pub fn declare(&mut self, name: &str, comment: &str) -> DefId {
        let (name, comment) = (self.session.intern(name), Some(self.session.intern(comment)));
        self.defs.push(Def { comment, ..Def::new(name, Span::NOWHERE, &[], Proc::Nil) });
        DefId((self.first_id + self.defs.len() - 1) as u32)
    }

    pub fn define(&mut self, id: DefId, params: impl IntoIterator<Item = Var>, body: Proc<'a, C>) {
        let def = &mut self.defs[id.index() - self.first_id];
        (def.params, def.body) = (self.session.slice(params), body);
    }

    pub fn append_to(self, mut program: Program<'a, C>) -> Program<'a, C> {
        program.defs.extend(self.defs);
        program
    }
}

impl Generated<'_, Pi> {
    /// The parameters that a definition with this body needs: its free variables, oldest first.
    pub fn captures(&self, body: &Proc<Pi>) -> Vec<Var> {
        let (mut used, mut bound) = (BTreeSet::new(), FxHashSet::<Var>::default());
        walk(body, &mut |node| match node {
            Node::Use(name) => used.extend([name.var]),
            _ => bound.extend(node.bound_here()),
        });
        // No variable is bound inside its own scope, so one that is bound here is nowhere free here.
        used.into_iter().filter(|var| !(var.is_world() || self.globals.contains(var) || bound.contains(var))).collect()
    }
}
