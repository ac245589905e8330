//! Sort inference, with recursive sorts and polymorphic definitions.
//! Entry point: [`infer`]. Printer: [`Sorts::print`].

mod explain;
mod graph;
mod infer;
mod order;
mod show;
mod sorting;

pub use graph::Class;
pub use infer::{infer, infer_with};
pub use sorting::{Discipline, Sort, SortNumber, Sorting, UNSORTED};

use rustc_hash::FxHashMap;

use crate::session::Session;
use crate::source::Span;
use crate::term::walk::walk;
use crate::term::{DefId, Proc, Program, Source, Var};
use graph::{Graph, Head, Shape};
use show::Shower;

/// The sort of every variable and definition of a program.
pub struct Sorts<'a> {
    graph: Graph<'a>,
    vars: FxHashMap<Var, graph::Sort>,
    defs: Vec<graph::Sort>,
}

/// The outermost layer of a sort.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Layer {
    Unknown,
    Int,
    Bool,
    String,
    Chan(Vec<SortId>),
    Proc(Vec<SortId>),
}

/// Two are equal when inference made them one sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SortId(graph::Sort);

impl Sorts<'_> {
    pub fn of_var(&mut self, var: Var) -> Option<SortId> {
        let sort = *self.vars.get(&var)?;
        Some(SortId(self.graph.root(sort)))
    }

    pub fn of_def(&mut self, def: DefId) -> SortId {
        SortId(self.graph.root(self.defs[def.index()]))
    }

    pub fn layer(&mut self, sort: SortId) -> Layer {
        let Shape::Known(head, parts) = self.graph.node(sort.0).shape else { return Layer::Unknown };
        let parts = parts.iter().map(|&part| SortId(self.graph.root(part))).collect();
        match head {
            Head::Int => Layer::Int,
            Head::Bool => Layer::Bool,
            Head::String => Layer::String,
            Head::Chan => Layer::Chan(parts),
            Head::Proc => Layer::Proc(parts),
        }
    }

    pub fn show(&mut self, sort: SortId) -> String {
        Shower::new(&mut self.graph).show_constrained(sort.0)
    }

    /// `emit sorts`: the global channels, then each definition and `main` with the names that it binds.
    pub fn print(&mut self, session: &Session, program: &Program<Source>) -> String {
        let mut text = String::new();
        for &channel in &program.channels {
            text += &format!("chan {}: {}\n", session.name(channel), self.show(SortId(self.vars[&channel])));
        }
        for (id, def) in program.def_ids().zip(&program.defs).filter(|(_, def)| !def.imported) {
            let sort = self.of_def(id);
            text += &format!("def {}: {}\n", session.text(def.name), self.show(sort));
            text += &self.locals(session, Some(sort), def.params, &def.body);
        }
        if let Some(main) = &program.main {
            text += &format!("main\n{}", self.locals(session, None, &[], main));
        }
        text
    }

    fn locals(&mut self, session: &Session, owner: Option<SortId>, params: &[Var], body: &Proc<Source>) -> String {
        let mut bound = params.to_vec();
        walk(body, &mut |node| bound.extend(node.bound_here()));
        bound.retain(|&var| session.name(var) != "_" && session.binder(var) != Span::NOWHERE);
        bound.sort_by_key(|&var| session.binder(var));

        let mut shower = Shower::new(&mut self.graph);
        // Shown first and dropped, so that the unknowns have the names that the heading gave them.
        owner.map(|sort| shower.show(sort.0));
        bound.iter().map(|var| format!("  {}: {}\n", session.name(*var), shower.show(self.vars[var]))).collect()
    }
}
