//! The types that a program writes down, as one graph: each `type` item is unfolded once for each list of arguments,
//! and types that are written alike are one node.

mod show;
mod subtype;

pub use subtype::Difference;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::session::{Session, Symbol, deep};
use crate::term::types::{Type, TypeId, TypeKind, Types};
use crate::term::{CONS, NIL, Polarity, Var, Wall};

/// Items with parameters can double a type at each use.
const NODES_FOR_ANY_PROGRAM: usize = 200_000;
/// The allowance grows with the program, so that size alone is never refused.
const NODES_PER_TYPE_WRITTEN: usize = 200;

/// A node of a [`Table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Written(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind<'a> {
    Int,
    Bool,
    String,
    Variable(Var),
    /// The values of a message are a tuple, of any length.
    Channel(Polarity, Written),
    /// So are the arguments.
    Proc(Written, Option<&'a [(Port, Polarity)]>),
    Tuple(&'a [Written]),
    /// Sorted by label.
    Form(&'a [(Symbol, Written)]),
    /// Sorted by tag. So are the parts of a tag a tuple.
    Variant(&'a [(Symbol, Written)]),
    /// It stands for another type: see [`Table::unfold`].
    Alias(Alias, &'a [Written]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Alias {
    Item(TypeId),
    List,
    /// Its arguments are the types of the other variables that it uses.
    Rec(Var),
}

/// A port of an interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    Channel(Var),
    /// A parameter of the `proc` type that stands so many `proc` types further out.
    Parameter {
        depth: usize,
        position: usize,
    },
}

pub struct Table<'a> {
    session: &'a Session,
    nodes: IndexSet<Kind<'a>, FxBuildHasher>,
    /// By node: whether it holds a variable.
    is_open: Vec<bool>,
    bodies: FxHashMap<Written, Written>,
    names: Vec<Symbol>,
    /// The items that have been named, and not unfolded yet.
    pending: Vec<(Written, TypeId, &'a [Written])>,
    nodes_allowed: usize,
    /// Pairs of a subtype and a supertype.
    proved: FxHashSet<[Written; 2]>,
}

#[derive(Default)]
struct Scope {
    variables: FxHashMap<Var, Written>,
    /// For a parameter of a `proc` type: how many of those stand around that type, and its position.
    parameters: FxHashMap<Var, (usize, usize)>,
    procs: usize,
    is_unfolding: bool,
}

pub struct TooLarge;

impl<'a> Table<'a> {
    pub fn new(session: &'a Session, types: &Types) -> Table<'a> {
        Table {
            session,
            nodes: IndexSet::default(),
            is_open: Vec::new(),
            bodies: FxHashMap::default(),
            names: types.items.iter().map(|item| item.name).collect(),
            pending: Vec::new(),
            proved: FxHashSet::default(),
            nodes_allowed: NODES_FOR_ANY_PROGRAM + NODES_PER_TYPE_WRITTEN * types.items.len(),
        }
    }

    pub fn add(&mut self, types: &Types, type_: &Type) -> Result<Written, TooLarge> {
        let written = self.read(type_, &mut Scope::default());
        while let Some((alias, id, args)) = self.pending.pop() {
            if self.nodes.len() > self.nodes_allowed {
                self.pending.push((alias, id, args));
                return Err(TooLarge);
            }
            let item = &types.items[id.0 as usize];
            let variables = item.params.iter().copied().zip(args.iter().copied()).collect();
            // The text of an item is paid for once, and only an item without parameters is read once.
            let body =
                self.read(item.body, &mut Scope { variables, is_unfolding: !args.is_empty(), ..Scope::default() });
            self.bodies.insert(alias, body);
        }
        Ok(written)
    }

    /// The type that an alias stands for, which is not an alias.
    pub fn unfold(&self, mut written: Written) -> Written {
        while let Some(&body) = self.bodies.get(&written) {
            written = body;
        }
        written
    }

    pub fn kind(&self, written: Written) -> Kind<'a> {
        self.nodes[written.0 as usize]
    }

    /// The outermost constructor.
    pub fn shape(&self, written: Written) -> Kind<'a> {
        self.kind(self.unfold(written))
    }

    pub fn is_open(&self, written: Written) -> bool {
        self.is_open[written.0 as usize]
    }

    /// The types of a message, of a list of arguments, or of the parts of a tag.
    pub fn parts(&self, tuple: Written) -> &'a [Written] {
        if let Kind::Tuple(parts) = self.kind(tuple) { parts } else { &[] }
    }

    /// The node, and whether it is new.
    fn node(&mut self, kind: Kind<'a>) -> (Written, bool) {
        let (index, is_new) = self.nodes.insert_full(kind);
        if is_new {
            self.is_open.push(match kind {
                Kind::Int | Kind::Bool | Kind::String => false,
                Kind::Variable(_) => true,
                Kind::Channel(_, part) | Kind::Proc(part, _) => self.is_open(part),
                Kind::Tuple(parts) | Kind::Alias(_, parts) => parts.iter().any(|&part| self.is_open(part)),
                Kind::Form(entries) | Kind::Variant(entries) => entries.iter().any(|&(_, part)| self.is_open(part)),
            });
        }
        (Written(index as u32), is_new)
    }

    fn read(&mut self, type_: &Type, scope: &mut Scope) -> Written {
        self.nodes_allowed += if scope.is_unfolding { 0 } else { NODES_PER_TYPE_WRITTEN };
        let kind = match type_.kind {
            TypeKind::Int => Kind::Int,
            TypeKind::Bool => Kind::Bool,
            TypeKind::String => Kind::String,
            TypeKind::Variable(var) => match scope.variables.get(&var) {
                Some(&bound) => return bound,
                None => Kind::Variable(var),
            },
            TypeKind::Named(id, args) => {
                let args = self.read_each(args, scope);
                let (alias, is_new) = self.node(Kind::Alias(Alias::Item(id), args));
                self.pending.extend(is_new.then_some((alias, id, args)));
                return alias;
            }
            TypeKind::Rec(var, body) => return self.read_rec(var, body, scope),
            TypeKind::List(item) => {
                let item = deep(|| self.read(item, scope));
                return self.list(item);
            }
            TypeKind::Channel(polarity, carried) => Kind::Channel(polarity, self.read_tuple(carried, scope)),
            TypeKind::Proc(params, interface) => {
                scope.procs += 1;
                let named = params.iter().enumerate().filter_map(|(position, param)| Some((param.name?, position)));
                named.for_each(|(name, position)| _ = scope.parameters.insert(name, (scope.procs, position)));
                let ports = interface.map(|wall| self.ports(wall, scope));
                let params = self.read_tuple(params.iter().map(|param| &param.type_), scope);
                scope.procs -= 1;
                Kind::Proc(params, ports)
            }
            TypeKind::Tuple(parts) => return self.read_tuple(parts, scope),
            TypeKind::Form(labels) => {
                let labels =
                    Vec::from_iter(labels.iter().map(|(label, part)| (*label, deep(|| self.read(part, scope)))));
                Kind::Form(self.sorted(labels))
            }
            TypeKind::Variant(tags) => {
                let tags = Vec::from_iter(tags.iter().map(|&(tag, parts)| (tag, self.read_tuple(parts, scope))));
                Kind::Variant(self.sorted(tags))
            }
        };
        self.node(kind).0
    }

    fn read_each<'t>(&mut self, types: impl IntoIterator<Item = &'t Type<'t>>, scope: &mut Scope) -> &'a [Written] {
        self.session.slice(types.into_iter().map(|type_| deep(|| self.read(type_, scope))))
    }

    fn read_tuple<'t>(&mut self, types: impl IntoIterator<Item = &'t Type<'t>>, scope: &mut Scope) -> Written {
        let parts = self.read_each(types, scope);
        self.node(Kind::Tuple(parts)).0
    }

    fn read_rec(&mut self, var: Var, body: &Type, scope: &mut Scope) -> Written {
        let mut free = IndexSet::<Var, FxBuildHasher>::default();
        free_variables(body, &mut free);
        let uses = free.into_iter().filter(|&other| other != var);
        let uses = Vec::from_iter(uses.map(|other| Type { kind: TypeKind::Variable(other), span: body.span }));
        let args = self.read_each(&uses, scope);
        let (alias, is_new) = self.node(Kind::Alias(Alias::Rec(var), args));
        if is_new {
            scope.variables.insert(var, alias);
            let body = deep(|| self.read(body, scope));
            self.bodies.insert(alias, body);
        }
        alias
    }

    fn list(&mut self, item: Written) -> Written {
        let (list, is_new) = self.node(Kind::Alias(Alias::List, self.session.slice([item])));
        if is_new {
            let (nil, cons) =
                (self.node(Kind::Tuple(&[])).0, self.node(Kind::Tuple(self.session.slice([item, list]))).0);
            let tags = self.sorted(vec![(self.session.intern(NIL), nil), (self.session.intern(CONS), cons)]);
            let body = self.node(Kind::Variant(tags)).0;
            self.bodies.insert(list, body);
        }
        list
    }

    fn sorted(&self, mut entries: Vec<(Symbol, Written)>) -> &'a [(Symbol, Written)] {
        entries.sort();
        self.session.slice(entries)
    }

    fn ports(&self, wall: &Wall, scope: &Scope) -> &'a [(Port, Polarity)] {
        self.session.slice(wall.ports.iter().map(|&(name, polarity)| match scope.parameters.get(&name.var) {
            Some(&(procs, position)) => (Port::Parameter { depth: scope.procs - procs, position }, polarity),
            None => (Port::Channel(name.var), polarity),
        }))
    }
}

/// The type of a label or a tag.
pub fn entry(entries: &[(Symbol, Written)], key: Symbol) -> Option<Written> {
    entries.binary_search_by_key(&key, |&(key, _)| key).ok().map(|index| entries[index].1)
}

fn free_variables(type_: &Type, found: &mut IndexSet<Var, FxBuildHasher>) {
    match type_.kind {
        TypeKind::Variable(var) => _ = found.insert(var),
        _ => for_each_part(type_, &mut |part| deep(|| free_variables(part, found))),
    }
    if let TypeKind::Rec(var, _) = type_.kind {
        found.swap_remove(&var);
    }
}

/// Visits the types that are written directly inside this one.
pub fn for_each_part<'t>(type_: &Type<'t>, visit: &mut dyn FnMut(&Type<'t>)) {
    match type_.kind {
        TypeKind::Int | TypeKind::Bool | TypeKind::String | TypeKind::Variable(_) => {}
        TypeKind::Rec(_, part) | TypeKind::List(part) => visit(part),
        TypeKind::Named(_, parts) | TypeKind::Channel(_, parts) | TypeKind::Tuple(parts) => {
            parts.iter().for_each(visit)
        }
        TypeKind::Proc(params, _) => params.iter().for_each(|param| visit(&param.type_)),
        TypeKind::Form(labels) => labels.iter().for_each(|(_, part)| visit(part)),
        TypeKind::Variant(tags) => tags.iter().flat_map(|(_, parts)| *parts).for_each(visit),
    }
}
