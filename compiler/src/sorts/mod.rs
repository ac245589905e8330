//! Sort inference, with recursive sorts and polymorphic definitions.
//! Entry point: [`infer`]. Printer: [`Sorts::print`].

mod assertion;
mod coverage;
mod explain;
mod flow;
mod graph;
mod infer;
mod order;
mod show;
mod sorting;
mod written;

pub use graph::Class;
pub use infer::{infer, infer_with};
pub use sorting::{ARBITRARY, Discipline, Row, Sort, SortNumber, Sorting, Standing, UNSORTED};

use rustc_hash::FxHashMap;

use crate::session::{Session, Symbol};
use crate::source::Span;
use crate::term::walk::walk;
use crate::term::{DefId, Proc, Program, Source, Var};
use graph::{Graph, Head};
use show::Shower;
use written::{Table, Written};

/// The sort of every variable and definition of a program.
pub struct Sorts<'a> {
    graph: Graph<'a>,
    vars: FxHashMap<Var, graph::Sort>,
    /// A constant's is that of its value.
    defs: Vec<graph::Sort>,
    table: Table<'a>,
    /// The types that a variable is declared with, and their places.
    annotations: FxHashMap<Var, Vec<(Written, Span)>>,
    /// The sort of the projection at each place.
    projections: FxHashMap<Span, graph::Sort>,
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
    Tuple(Vec<SortId>),
    /// Each label that some form of this sort has. One that nothing reads is listed with each sort that it is given.
    Form(Vec<(Symbol, SortId)>),
    /// Each tag that is made or matched.
    Variant(Vec<(Symbol, Vec<SortId>)>),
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
        let (Some(head), row) = (self.graph.node(sort.0).shape.head(), self.graph.row(sort.0)) else {
            return Layer::Unknown;
        };
        let ids = |graph: &mut Graph, parts: &[graph::Sort]| {
            Vec::from_iter(parts.iter().map(|&part| SortId(graph.root(part))))
        };
        let parts = |graph: &mut Graph, sort| {
            let parts = graph.parts(sort);
            ids(graph, parts)
        };
        let graph = &mut self.graph;
        match head {
            Head::Int => Layer::Int,
            Head::Bool => Layer::Bool,
            Head::String => Layer::String,
            Head::Chan => Layer::Chan(parts(graph, sort.0)),
            Head::Proc => Layer::Proc(parts(graph, sort.0)),
            Head::Tuple => Layer::Tuple(parts(graph, sort.0)),
            Head::Form => {
                let labels = row.entries.iter().flat_map(|(&label, &sort)| {
                    let alternatives = graph.alternatives(sort);
                    ids(graph, &alternatives).into_iter().map(move |sort| (label, sort))
                });
                Layer::Form(labels.collect())
            }
            Head::Variant => {
                Layer::Variant(row.entries.iter().map(|(&tag, &payload)| (tag, parts(graph, payload))).collect())
            }
            Head::Payload | Head::Offered => unreachable!("no value has this sort"),
        }
    }

    /// A variable's annotation, or else its sort.
    pub fn show_var(&mut self, var: Var) -> Option<String> {
        self.annotation(var).or_else(|| self.of_var(var).map(|sort| self.show(sort)))
    }

    /// The sort of a definition, in which a parameter with an annotation is as it was written.
    pub fn show_def(&mut self, def: DefId, params: &[Var]) -> String {
        let written = Vec::from_iter(params.iter().map(|&param| self.annotation(param)));
        Shower::new(&mut self.graph, &self.table)
            .with_parameters(self.defs[def.index()], written)
            .show_constrained(self.defs[def.index()])
    }

    fn annotation(&self, var: Var) -> Option<String> {
        Some(self.table.show(self.annotations.get(&var)?.first()?.0, show::MAX_PARTS))
    }

    pub fn show(&mut self, sort: SortId) -> String {
        Shower::new(&mut self.graph, &self.table).show_constrained(sort.0)
    }

    /// `emit sorts`: the global channels, then each definition and `main` with the names that it binds.
    pub fn print(&mut self, session: &Session, program: &Program<Source>) -> String {
        let mut text = String::new();
        for &channel in &program.channels {
            text += &format!("chan {}: {}\n", session.name(channel), self.show_var(channel).unwrap_or_default());
        }
        for (id, def) in program.def_ids().zip(&program.defs).filter(|(_, def)| !def.imported) {
            let sort = self.of_def(id);
            if def.is_const
                && let Proc::Let(var, ..) = def.body
            {
                text += &format!("const {}: {}\n", session.text(def.name), self.show_var(var).unwrap_or_default());
                continue;
            }
            text += &format!("def {}: {}\n", session.text(def.name), self.show_def(id, def.params));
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

        let written = Vec::from_iter(bound.iter().map(|&var| self.annotation(var)));
        let mut shower = Shower::new(&mut self.graph, &self.table);
        // Shown first and dropped, so that the unknowns have the names that the heading gave them.
        owner.map(|sort| shower.show(sort.0));
        let line = |(var, written): (&Var, Option<String>)| {
            format!("  {}: {}\n", session.name(*var), written.unwrap_or_else(|| shower.show(self.vars[var])))
        };
        bound.iter().zip(written).map(line).collect()
    }
}
