//! Builds the graph from the annotations of a program.

use rustc_hash::FxHashMap;

use super::{Budget, Graph, Head, Node, Ty};
use crate::session::{Session, deep};
use crate::term::types::{Type, TypeId, TypeItem, TypeKind};
use crate::term::{CONS, Constructor, NIL, Program, Source, Var};

impl Graph {
    pub fn new(session: &Session, program: &Program<Source>, budget: &mut Budget) -> Graph {
        let (graph, shared, instances, lists) = Default::default();
        let mut unfolder = Unfolder { session, items: &program.types.items, budget, graph, shared, instances, lists };
        let mut written = Vec::from_iter(&program.types.annotations);
        written.sort_by_key(|(var, _)| **var);
        let written = written.into_iter().flat_map(|(&var, all)| all.iter().map(move |&type_| (var, type_)));
        let annotations = Vec::from_iter(
            written.map(|(var, type_)| (var, type_.span, unfolder.unfold(type_, &mut FxHashMap::default()))),
        );
        let mut graph = unfolder.graph;
        graph.globals.extend(Var::WORLD.map(|(var, _)| var).iter().chain(&program.channels));
        graph.parameters = graph.parameters.iter().map(|(&var, &ty)| (var, graph.target(ty))).collect();
        graph.finish(0);
        for (var, span, ty) in annotations {
            let ty = graph.target(ty);
            if graph.globals.contains(&var) {
                graph.declarations.entry(var).or_default().push((span, ty));
            } else {
                graph.annotations.insert(var, ty);
            }
        }
        graph
    }
}

struct Unfolder<'u, 'a> {
    session: &'u Session,
    items: &'u [TypeItem<'a>],
    budget: &'u mut Budget,
    graph: Graph,
    /// Equal nodes are one, so a recursive item meets the same arguments again.
    shared: FxHashMap<Node, Ty>,
    instances: FxHashMap<(TypeId, Vec<Ty>), Ty>,
    /// By the type of the items.
    lists: FxHashMap<Ty, Ty>,
}

impl Unfolder<'_, '_> {
    fn node(&mut self, head: Head, parts: Vec<Ty>) -> Ty {
        self.share(Node { head, parts, home: None })
    }

    fn share(&mut self, node: Node) -> Ty {
        *self.shared.entry(node).or_insert_with_key(|node| {
            self.graph.nodes.push(node.clone());
            Ty(self.graph.nodes.len() - 1)
        })
    }

    /// A type that `unfold` is given before it has made it.
    fn cyclic(&mut self, unfold: impl FnOnce(&mut Self, Ty) -> Ty) -> Ty {
        let alias = Ty(self.graph.nodes.len());
        self.graph.nodes.push(Node { head: Head::Alias, parts: Vec::new(), home: None });
        let ty = unfold(self, alias);
        self.graph.nodes[alias.0].parts = vec![self.graph.target(ty)];
        alias
    }

    fn unfold(&mut self, type_: &Type, variables: &mut FxHashMap<Var, Ty>) -> Ty {
        self.budget.place(type_.span);
        if !self.budget.spend(Budget::NODE) {
            return self.node(Head::Unknown, Vec::new());
        }
        if let TypeKind::Rec(var, body) = type_.kind {
            return self.cyclic(|this, itself| {
                variables.insert(var, itself);
                deep(|| this.unfold(body, variables))
            });
        }
        let parts = Vec::from_iter(type_.parts().into_iter().map(|part| deep(|| self.unfold(part, variables))));
        let head = match type_.kind {
            TypeKind::Variable(var) if let Some(&ty) = variables.get(&var) => return ty,
            TypeKind::Named(id, _) => return self.instance(id, parts),
            TypeKind::List(_) => return self.list(parts[0]),
            TypeKind::Variable(var) => Head::Variable(var),
            TypeKind::Rec(..) => Head::Unknown,
            TypeKind::Int => Head::Int,
            TypeKind::Bool => Head::Bool,
            TypeKind::String => Head::String,
            TypeKind::Channel(polarity, _) => Head::Channel(polarity),
            TypeKind::Tuple(_) => Head::Made(vec![(Constructor::Tuple, parts.len())]),
            TypeKind::Form(fields) => Head::Form(fields.iter().map(|&(label, _)| label).collect()),
            TypeKind::Variant(tags) => {
                Head::Made(tags.iter().map(|&(tag, parts)| (Constructor::Variant(tag), parts.len())).collect())
            }
            TypeKind::Proc(params, wall) => {
                self.graph
                    .parameters
                    .extend(params.iter().zip(&parts).filter_map(|(param, &ty)| Some((param.name?, ty))));
                let ports =
                    wall.map(|wall| Vec::from_iter(wall.ports.iter().map(|&(name, polarity)| (name.var, polarity))));
                self.graph.ports.extend(ports.iter().flatten().map(|&(var, _)| var));
                Head::Proc(params.iter().map(|param| param.name).collect(), ports)
            }
        };
        let TypeKind::Proc(_, Some(wall)) = type_.kind else { return self.node(head, parts) };
        let ty = self.share(Node { head, parts, home: Some(wall.span.file) });
        self.graph.places.entry(ty).or_insert(wall.span);
        ty
    }

    fn instance(&mut self, id: TypeId, args: Vec<Ty>) -> Ty {
        let (item, key) = (self.items[id.index()], (id, args));
        self.instances.get(&key).copied().unwrap_or_else(|| {
            self.cyclic(|this, itself| {
                let mut variables = item.params.iter().copied().zip(key.1.iter().copied()).collect();
                this.instances.insert(key, itself);
                deep(|| this.unfold(item.body, &mut variables))
            })
        })
    }

    fn list(&mut self, item: Ty) -> Ty {
        self.lists.get(&item).copied().unwrap_or_else(|| {
            self.cyclic(|this, itself| {
                this.lists.insert(item, itself);
                let [nil, cons] = [NIL, CONS].map(|tag| Constructor::Variant(this.session.intern(tag)));
                this.node(Head::Made(vec![(nil, 0), (cons, 2)]), vec![item, itself])
            })
        })
    }
}
