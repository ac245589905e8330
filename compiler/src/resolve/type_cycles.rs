//! Checks that each `type` item unfolds to a constructor, and to finitely many types.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::session::{Session, Symbol, deep};
use crate::source::Span;
use crate::syntax::ast::{self, Ident};
use crate::term::Var;
use crate::term::types::{Type, TypeId, TypeItem, TypeKind};

/// A `type` item as it was written.
pub(super) struct Declaration<'t> {
    pub name: Ident,
    pub params: &'t [Ident],
    pub body: &'t ast::Type<'t>,
    pub in_std: bool,
}

/// The item that a name means, inside `std/` or outside it.
type Lookup<'l> = &'l dyn Fn(Symbol, bool) -> Option<TypeId>;

/// What unfolding an item reaches first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Head {
    Constructor,
    Parameter(usize),
    /// Itself, which is an error.
    Cyclic,
}

pub(super) fn heads(
    session: &Session,
    lookup: Lookup,
    items: &[Declaration],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Head> {
    let states = vec![State::Unseen; items.len()];
    let mut unfolding = Unfolding { session, lookup, items, states, errors };
    (0..items.len()).map(|index| unfolding.head(index, Span::NOWHERE)).collect()
}

#[derive(Clone, Copy)]
enum State {
    Unseen,
    Open,
    Done(Head),
}

struct Unfolding<'u, 't> {
    session: &'u Session,
    lookup: Lookup<'u>,
    items: &'u [Declaration<'t>],
    states: Vec<State>,
    errors: &'u mut Vec<Diagnostic>,
}

impl Unfolding<'_, '_> {
    fn head(&mut self, index: usize, mention: Span) -> Head {
        let item = &self.items[index];
        let head = match self.states[index] {
            State::Done(head) => head,
            State::Open => {
                let name = self.session.text(item.name.name);
                let error = Diagnostic::error(mention, format!("the type `{name}` is nothing but itself"));
                let hint = format!("`{name}` must stand inside another type, as in `type {name} = chan({name})`");
                self.errors.push(error.related(item.name.span, "defined here").hint(hint));
                Head::Cyclic
            }
            State::Unseen => {
                self.states[index] = State::Open;
                let exposed = self.exposed(item.body, item.in_std);
                let parameter = item.params.iter().position(|param| Some(param.name) == exposed);
                match self.states[index] {
                    State::Done(head) => head,
                    _ => parameter.map_or(Head::Constructor, Head::Parameter),
                }
            }
        };
        self.states[index] = State::Done(head);
        head
    }

    /// The variable that unfolding `type_` reaches before any constructor. A part in error is as a constructor.
    fn exposed(&mut self, type_: &ast::Type, in_std: bool) -> Option<Symbol> {
        deep(|| match type_.kind {
            ast::TypeKind::Variable(variable) => Some(variable.name),
            ast::TypeKind::Paren(inner) => self.exposed(inner, in_std),
            ast::TypeKind::Rec(bound, body) => self.exposed(body, in_std).filter(|&name| name != bound.name),
            ast::TypeKind::Named(name, args) => {
                let index = (self.lookup)(name.name, in_std)?.index();
                let args = args.unwrap_or(&[]);
                match (args.len() == self.items[index].params.len()).then(|| self.head(index, name.span))? {
                    Head::Parameter(parameter) => self.exposed(&args[parameter], in_std),
                    Head::Constructor | Head::Cyclic => None,
                }
            }
            _ => None,
        })
    }
}

/// Reports each item whose arguments grow as it unfolds, as those of `type T('a) = [T(['a])]` do, and puts a
/// variable in the place of its body.
pub(super) fn remove_irregular<'a>(session: &'a Session, items: &mut [TypeItem<'a>]) -> Vec<Diagnostic> {
    let mut mentions = DiGraph::<(), ()>::new();
    for (item, number) in items.iter().zip(0..) {
        // The edge to itself makes the node.
        mentions.extend_with_edges([(number, number)]);
        item.body.walk(&mut |part| {
            if let TypeKind::Named(id, _) = part.kind {
                mentions.extend_with_edges([(number, id.0)]);
            }
        });
    }
    let mut errors = Vec::new();
    for group in kosaraju_scc(&mentions) {
        let members = FxHashSet::from_iter(group.iter().map(|node| node.index()));
        for item in group.iter().map(|node| node.index()) {
            let item = &mut items[item];
            let mut growth = Growth { members: &members, params: item.params.iter().copied().collect(), found: None };
            growth.has_variable(item.body);
            let Some(span) = growth.found.filter(|_| !item.params.is_empty()) else { continue };
            let title = format!("the type `{}` grows each time that it unfolds", session.text(item.name));
            let hint = "inside its own definition, each argument of a type must be a parameter, or have no variable";
            errors.push(Diagnostic::error(span, title).hint(hint));
            item.body = session.alloc(Type { kind: TypeKind::Variable(session.fresh("_")), ..*item.body });
        }
    }
    errors
}

struct Growth<'g> {
    /// The items that are recursive together.
    members: &'g FxHashSet<usize>,
    params: FxHashSet<Var>,
    /// The first argument that grows.
    found: Option<Span>,
}

impl Growth<'_> {
    fn has_variable(&mut self, type_: &Type) -> bool {
        let is_recursive = matches!(type_.kind, TypeKind::Named(id, _) if self.members.contains(&id.index()));
        let mut has_variable = matches!(type_.kind, TypeKind::Variable(_));
        for part in type_.parts() {
            let is_open = deep(|| self.has_variable(part));
            let is_parameter = matches!(part.kind, TypeKind::Variable(var) if self.params.contains(&var));
            self.found = self.found.or((is_recursive && is_open && !is_parameter).then_some(part.span));
            has_variable |= is_open;
        }
        has_variable
    }
}
