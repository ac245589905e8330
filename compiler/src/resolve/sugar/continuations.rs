//! Moves what follows the first prefixes of a definition into definitions of its own.
//!
//! Its summands are then small, and can be copied into other sums. Copied whole, they could contain those very sums.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::session::Session;
use crate::source::Span;
use crate::term::rewrite::{Rewrite, through_abstraction};
use crate::term::walk::{Node, walk};
use crate::term::{Builder, Def, DefId, Expr, Name, Proc, Program, Source, Var};

/// Afterwards each continuation of the definition's summands is `0` or a call, as is the body of each abstraction there.
pub(super) fn lift<'a>(session: &'a Session, program: &mut Program<'a, Source>, id: DefId) {
    let owner = program.defs[id.index()];
    let body = Lifter { session, program, owner }.proc(&owner.body);
    program.defs[id.index()].body = body;
}

struct Lifter<'p, 'a> {
    session: &'a Session,
    program: &'p mut Program<'a, Source>,
    owner: Def<'a, Source>,
}

impl<'a> Lifter<'_, 'a> {
    fn call_of(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        if matches!(proc, Proc::Nil | Proc::Call(..)) {
            return self.descend(proc);
        }
        let (session, mut bound, mut params) = (self.session, FxHashSet::default(), IndexMap::default());
        walk(proc, &mut |node| match node {
            Node::Use(Name { var, .. }) if !bound.contains(&var) && !self.program.is_global(var) => {
                params.entry(var).or_insert_with(|| session.copy_of(var));
            }
            _ => bound.extend(node.bound_here()),
        });
        let body = Renamer { session, renaming: &params }.proc(proc);
        // It has its owner's name, so that a trace says where its prefixes were written.
        let def = Def::new(self.owner.name, Span::NOWHERE, session.slice(params.values().copied()), body);
        self.program.defs.push(Def { imported: self.owner.imported, was_recursive: Some(false), ..def });
        Builder(session).call(DefId(self.program.defs.len() as u32 - 1), params.into_keys())
    }
}

impl<'a> Rewrite<'a> for Lifter<'_, 'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Sum(branches) => {
                Builder(self.session).sum(branches.iter().map(|branch| self.branch_then(branch, Self::call_of)))
            }
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        through_abstraction(self, expr, Self::call_of)
    }
}

struct Renamer<'r, 'a> {
    session: &'a Session,
    renaming: &'r IndexMap<Var, Var, FxBuildHasher>,
}

impl<'a> Rewrite<'a> for Renamer<'_, 'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn name(&mut self, name: Name) -> Name {
        Name { var: self.renaming.get(&name.var).copied().unwrap_or(name.var), ..name }
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Apply((), abstraction, args) => Proc::Apply((), self.name(abstraction), self.exprs(args)),
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        through_abstraction(self, expr, Self::proc)
    }
}
