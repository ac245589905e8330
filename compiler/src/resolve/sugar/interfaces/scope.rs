//! The variables in scope and their written types; and from those, the ports that a filter admits.
//!
//! This is figure 4.15 of Vivas: an interface is closed under the channels that its input ports could bring in. Only
//! types that the host wrote have a say in that, so that no text of a guest can widen its filter.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Budget;
use super::graph::{Graph, Head, Ty};
use crate::source::{FileId, Span};
use crate::term::walk::Node;
use crate::term::{Polarity, Proc, Program, Source, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Port {
    /// A parameter of the type itself, by its place.
    Own(usize),
    Outer(Var),
}

pub(super) type Filter = IndexMap<Port, Polarity, FxBuildHasher>;

/// What a variable is known to be.
#[derive(Clone, Copy, Default)]
pub(super) struct Binding {
    /// It has an interface inside.
    pub ty: Option<Ty>,
    /// The type that its abstraction came with, if `ty` does not keep that.
    pub earlier: Option<Ty>,
}

pub(super) struct Scope {
    /// That of the code at hand.
    pub file: FileId,
    bindings: FxHashMap<Var, Binding>,
    /// The variables that are annotated with each channel type, innermost last. A global one has the file that says so.
    channels: IndexMap<Ty, Vec<(Var, Option<FileId>)>, FxBuildHasher>,
    /// The names that `new` and `chan` make. Two of them are never one channel.
    declared: FxHashSet<Var>,
    is_below: FxHashMap<(Ty, Ty), bool>,
}

impl Scope {
    /// The scope of the global channels.
    pub fn new(program: &Program<Source>, graph: &Graph) -> Scope {
        let (bindings, channels, declared, is_below) = Default::default();
        let mut scope = Scope { file: Span::NOWHERE.file, bindings, channels, declared, is_below };
        for var in Var::WORLD.map(|(var, _)| var).into_iter().chain(program.channels.iter().copied()) {
            scope.declared.insert(var);
            scope.bindings.insert(var, Binding::default());
            for &(span, ty) in graph.declarations.get(&var).into_iter().flatten() {
                scope.channels.entry(ty).or_default().push((var, Some(span.file)));
            }
        }
        program.walk(&mut |node| {
            if let Node::Proc(Proc::New(vars, _)) = node {
                scope.declared.extend(*vars);
            }
        });
        scope
    }

    pub fn push(&mut self, graph: &Graph, var: Var, binding: Binding) {
        self.bindings.insert(var, binding);
        if let Some(&ty) = graph.annotations.get(&var).filter(|&&ty| matches!(graph[ty].head, Head::Channel(_))) {
            self.channels.entry(ty).or_default().push((var, None));
        }
    }

    pub fn pop(&mut self, graph: &Graph, var: Var) {
        self.bindings.remove(&var);
        if let Some(vars) = graph.annotations.get(&var).and_then(|ty| self.channels.get_mut(ty)) {
            vars.pop_if(|last| last.0 == var);
        }
        self.channels.pop_if(|_, vars| vars.is_empty());
    }

    /// Changes what is known of a variable in scope, for what is received on it.
    pub fn assume(&mut self, var: Var, ty: Option<Ty>) {
        self.bindings.entry(var).or_default().ty = ty;
    }

    pub fn contains(&self, var: Var) -> bool {
        self.bindings.contains_key(&var)
    }

    pub fn binding(&self, var: Var) -> Binding {
        self.bindings.get(&var).copied().unwrap_or_default()
    }

    pub fn is_declared(&self, var: Var) -> bool {
        self.declared.contains(&var)
    }

    /// What the interface of `ty` admits here, if it has one.
    pub fn filter(&mut self, graph: &Graph, ty: Ty, budget: &mut Budget) -> Option<Filter> {
        let Head::Proc(names, Some(ports)) = &graph[ty].head else { return None };
        budget.spend(names.len());
        let own = FxHashMap::from_iter(names.iter().enumerate().filter_map(|(index, &name)| Some((name?, index))));
        let port = |var| own.get(&var).map_or(Port::Outer(var), |&index| Port::Own(index));
        let (filter, types, seen) = Default::default();
        let (params, hosts) = (&graph[ty].parts, [graph[ty].home?, self.file]);
        let mut closure = Closure { graph, scope: self, budget, params, hosts, filter, types, seen };
        ports.iter().for_each(|&(var, polarity)| closure.admit(port(var), polarity, None));
        Some(closure.finish())
    }
}

struct Closure<'c> {
    graph: &'c Graph,
    scope: &'c mut Scope,
    budget: &'c mut Budget,
    params: &'c [Ty],
    /// The files whose declarations count: that of the interface, and that of its use.
    hosts: [FileId; 2],
    filter: Filter,
    /// The types of what can come in, that are still to be followed.
    types: Vec<Ty>,
    seen: FxHashSet<Ty>,
}

impl Closure<'_> {
    fn finish(mut self) -> Filter {
        while let Some(ty) = self.types.pop().filter(|_| self.budget.spend(1)) {
            self.bring(ty);
        }
        self.filter
    }

    fn written_type(&self, port: Port) -> Option<Ty> {
        let graph = self.graph;
        let var = match port {
            Port::Own(index) => return Some(self.params[index]),
            Port::Outer(var) => var,
        };
        let declared_in = |file| graph.declarations.get(&var)?.iter().find(|(span, _)| span.file == file);
        let local = graph.annotations.get(&var).or(graph.parameters.get(&var)).copied();
        local.or_else(|| self.hosts.into_iter().find_map(declared_in).map(|&(_, ty)| ty))
    }

    /// A channel that comes in has the type `brought_as`, and only the capabilities of that type.
    fn admit(&mut self, port: Port, polarity: Polarity, brought_as: Option<Ty>) {
        self.budget.spend(Budget::PORT);
        let known = self.filter.get(&port).copied();
        self.filter.insert(port, if known.is_none_or(|known| known == polarity) { polarity } else { Polarity::Both });
        if polarity.has_input()
            && !known.is_some_and(Polarity::has_input)
            && let Some(ty) = brought_as.or_else(|| self.written_type(port))
        {
            self.types.extend(&self.graph[ty].parts);
        }
    }

    fn bring(&mut self, ty: Ty) {
        let graph = self.graph;
        match graph[ty].head {
            _ if !self.seen.insert(ty) => {}
            Head::Channel(polarity) => {
                let Scope { channels, is_below, .. } = &mut *self.scope;
                self.budget.spend(channels.len() + self.params.len());
                let mut fits = |below: Ty| {
                    matches!(graph[below].head, Head::Channel(_))
                        && *is_below.entry((below, ty)).or_insert_with(|| graph.is_below(below, ty, self.budget))
                };
                let mut ports =
                    Vec::from_iter((0..self.params.len()).filter(|&index| fits(self.params[index])).map(Port::Own));
                ports.extend(
                    channels
                        .iter()
                        .filter(|&(&below, _)| fits(below))
                        .flat_map(|(_, vars)| vars)
                        .filter(|(_, file)| file.is_none_or(|file| self.hosts.contains(&file)))
                        .map(|&(var, _)| Port::Outer(var)),
                );
                ports.into_iter().for_each(|port| self.admit(port, polarity, Some(ty)));
                self.types.extend(graph[ty].parts.iter().filter(|_| polarity.has_input()));
            }
            // Code that comes in runs behind this filter too.
            Head::Proc(..) => {
                for &(var, polarity) in graph.interface(ty).unwrap_or(&[]) {
                    if self.scope.contains(var) {
                        self.admit(Port::Outer(var), polarity, None);
                    }
                }
            }
            _ => self.types.extend(&graph[ty].parts),
        }
    }
}
