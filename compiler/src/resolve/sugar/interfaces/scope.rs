//! The variables in scope and their written types; and from those, the ports that a filter admits.
//!
//! This is figure 4.15 of Vivas: an interface is closed under the channels that its input ports could bring in.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Budget;
use super::graph::{Graph, Head, Operand, Ty};
use crate::session::Session;
use crate::term::walk::Node;
use crate::term::{Action, DataOp, Expr, ExprKind, Polarity, Proc, Program, Source, Var};

/// How deep inside a message a variable counts as sent.
const MAX_SENT_DEPTH: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Port {
    /// A parameter of the type itself, by its place.
    Own(usize),
    Outer(Var),
}

pub(super) type Filter = IndexMap<Port, Polarity, FxBuildHasher>;

/// An output that has a variable among its values, or inside one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Sent<'a> {
    channel: Var,
    index: usize,
    inside: Vec<Operand<'a>>,
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    types: FxHashMap<Var, Option<Ty>>,
    /// The variables of each channel type, innermost last.
    channels: IndexMap<Ty, Vec<Var>, FxBuildHasher>,
    /// The names that `new` and `chan` make. Two of them are never one channel.
    declared: FxHashSet<Var>,
    /// Where each variable of the program is sent.
    sendings: FxHashMap<Var, IndexSet<Sent<'a>, FxBuildHasher>>,
    /// By channel, the variables in scope that are sent on it, each with an index into its sendings.
    sent_on: FxHashMap<Var, Vec<(Var, usize)>>,
    is_below: FxHashMap<(Ty, Ty), bool>,
}

impl<'a> Scope<'a> {
    /// The scope of the global channels.
    pub fn new(program: &Program<'a, Source>, graph: &Graph) -> Scope<'a> {
        let globals =
            Vec::from_iter(Var::WORLD.map(|(var, _)| var).into_iter().chain(program.channels.iter().copied()));
        let mut scope = Scope { declared: globals.iter().copied().collect(), ..Scope::default() };
        program.walk(&mut |node| match node {
            Node::Proc(Proc::New(vars, _)) => scope.declared.extend(*vars),
            Node::Proc(Proc::Sum(branches)) => {
                for branch in *branches {
                    let Action::Output(channel, args) = branch.action else { continue };
                    for (index, arg) in args.iter().enumerate() {
                        scope.note_sent(arg, &mut Sent { channel: channel.var, index, inside: Vec::new() });
                    }
                }
            }
            _ => {}
        });
        globals.into_iter().for_each(|var| scope.push(graph, var, None));
        scope
    }

    fn note_sent(&mut self, value: &Expr<'a, Source>, sent: &mut Sent<'a>) {
        match value.kind {
            ExprKind::Var(var) => drop(self.sendings.entry(var).or_default().insert(sent.clone())),
            ExprKind::Data(op @ (DataOp::Make(_) | DataOp::List { .. } | DataOp::Form(_)), parts)
                if sent.inside.len() < MAX_SENT_DEPTH =>
            {
                for (index, part) in parts.iter().enumerate() {
                    sent.inside.push(Operand { op, index, count: parts.len() });
                    self.note_sent(part, sent);
                    sent.inside.pop();
                }
            }
            _ => {}
        }
    }

    /// Its own annotation comes before the type that its value is `known` to have.
    pub fn push(&mut self, graph: &Graph, var: Var, known: Option<Ty>) {
        let ty = graph.annotations.get(&var).copied().or(known);
        self.types.insert(var, ty);
        if let Some(ty) = ty.filter(|&ty| matches!(graph[ty].head, Head::Channel(_))) {
            self.channels.entry(ty).or_default().push(var);
        }
        for (index, sent) in self.sendings.get(&var).into_iter().flatten().enumerate() {
            self.sent_on.entry(sent.channel).or_default().push((var, index));
        }
    }

    pub fn pop(&mut self, var: Var) {
        if let Some(vars) = self.types.remove(&var).flatten().and_then(|ty| self.channels.get_mut(&ty)) {
            vars.pop_if(|last| *last == var);
        }
        self.channels.pop_if(|_, vars| vars.is_empty());
        for sent in self.sendings.get(&var).into_iter().flatten() {
            self.sent_on.entry(sent.channel).or_default().pop();
        }
    }

    /// Changes what is known of a variable in scope, for what is received on it.
    pub fn assume(&mut self, var: Var, ty: Option<Ty>) {
        self.types.insert(var, ty);
    }

    pub fn contains(&self, var: Var) -> bool {
        self.types.contains_key(&var)
    }

    pub fn type_of(&self, var: Var) -> Option<Ty> {
        *self.types.get(&var)?
    }

    pub fn is_declared(&self, var: Var) -> bool {
        self.declared.contains(&var)
    }

    /// What the interface of `ty` admits here, if it has one. `args` has the arguments that are known to be variables.
    pub fn filter(
        &mut self,
        session: &Session,
        graph: &Graph,
        ty: Ty,
        args: &[Option<Var>],
        budget: &mut Budget,
    ) -> Option<Filter> {
        let Head::Proc(names, Some(ports)) = &graph[ty].head else { return None };
        budget.spend(names.len());
        let own = FxHashMap::from_iter(names.iter().enumerate().filter_map(|(index, &name)| Some((name?, index))));
        let port = |var| own.get(&var).map_or(Port::Outer(var), |&index| Port::Own(index));
        let (filter, inputs, types, seen) = Default::default();
        let mut closure = Closure {
            session,
            graph,
            scope: self,
            budget,
            params: &graph[ty].parts,
            args,
            filter,
            inputs,
            types,
            seen,
        };
        ports.iter().for_each(|&(var, polarity)| closure.admit(port(var), polarity, None));
        Some(closure.finish())
    }
}

struct Closure<'c, 'a> {
    session: &'c Session,
    graph: &'c Graph,
    scope: &'c mut Scope<'a>,
    budget: &'c mut Budget,
    params: &'c [Ty],
    args: &'c [Option<Var>],
    filter: Filter,
    /// The input ports that are still to be followed, each with the type at which it is used.
    inputs: Vec<(Port, Option<Ty>)>,
    /// The types of what can come in, that are still to be followed.
    types: Vec<Ty>,
    seen: FxHashSet<Ty>,
}

impl Closure<'_, '_> {
    fn finish(mut self) -> Filter {
        while self.budget.spend(1) {
            if let Some((port, ty)) = self.inputs.pop() {
                self.receive(port, ty);
            } else if let Some(ty) = self.types.pop() {
                self.bring(ty);
            } else {
                break;
            }
        }
        self.filter
    }

    /// A channel that comes in has the type `brought_as`, and only the capabilities of that type.
    fn admit(&mut self, port: Port, polarity: Polarity, brought_as: Option<Ty>) {
        self.budget.spend(Budget::PORT);
        let known = self.filter.get(&port).copied();
        self.filter.insert(port, if known.is_none_or(|known| known == polarity) { polarity } else { Polarity::Both });
        if polarity.has_input() && !known.is_some_and(Polarity::has_input) {
            let own = || match port {
                Port::Own(index) => Some(self.params[index]),
                Port::Outer(var) => self.scope.type_of(var).or(self.graph.parameters.get(&var).copied()),
            };
            self.inputs.push((port, brought_as.or_else(own)));
        }
    }

    fn receive(&mut self, port: Port, ty: Option<Ty>) {
        let graph = self.graph;
        self.types.extend(ty.iter().flat_map(|&ty| &graph[ty].parts));
        // A channel without an annotation comes in if the program sends it there.
        let channel = match port {
            Port::Own(index) => self.args.get(index).copied().flatten(),
            Port::Outer(var) => Some(var),
        };
        for (var, index) in channel.and_then(|channel| self.scope.sent_on.get(&channel)).cloned().unwrap_or_default() {
            let sent = &self.scope.sendings[&var][index];
            let inside =
                |whole| sent.inside.iter().try_fold(whole, |ty, &operand| graph.operand(self.session, ty, operand));
            let brought_as =
                graph.carried(ty, sent.index).and_then(inside).filter(|&ty| graph[ty].head != Head::Unknown);
            match brought_as.or(self.scope.type_of(var)).map(|ty| &graph[ty].head) {
                Some(&Head::Channel(polarity)) => self.admit(Port::Outer(var), polarity, brought_as),
                None if self.scope.is_declared(var) => self.admit(Port::Outer(var), Polarity::Both, None),
                _ => drop(self.budget.spend(1)),
            }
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
                        .map(|&var| Port::Outer(var)),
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
