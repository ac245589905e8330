//! The types that a program writes down, with their names resolved.

use rustc_hash::FxHashMap;

use super::{Polarity, Var, Wall};
use crate::session::{Symbol, deep};
use crate::source::Span;

/// Every annotation, `type` item and `assert type` of a program.
#[derive(Clone, Default)]
pub struct Types<'a> {
    pub items: Vec<TypeItem<'a>>,
    /// A global channel has one for each declaration that is annotated; any other variable has one.
    pub annotations: FxHashMap<Var, Vec<&'a Type<'a>>>,
    pub asserts: Vec<TypeAssert<'a>>,
}

impl<'a> Types<'a> {
    /// Visits every type that is written, in no order.
    pub fn walk(&self, visit: &mut impl FnMut(&Type<'a>)) {
        self.items.iter().map(|item| item.body).chain(self.outside_items()).for_each(|type_| type_.walk(visit));
    }

    /// The annotations, and the sides of the assertions.
    pub fn outside_items(&self) -> impl Iterator<Item = &'a Type<'a>> {
        self.annotations.values().flatten().copied().chain(self.asserts.iter().flat_map(|one| [one.below, one.above]))
    }
}

/// An index into [`Types::items`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub u32);

impl TypeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `type name(params) = body`. Unfolding it reaches a constructor, and leads to finitely many types.
#[derive(Clone, Copy)]
pub struct TypeItem<'a> {
    pub name: Symbol,
    /// The place of the name.
    pub span: Span,
    pub params: &'a [Var],
    pub body: &'a Type<'a>,
    pub imported: bool,
}

/// `assert type below <: above`
#[derive(Clone, Copy)]
pub struct TypeAssert<'a> {
    pub negated: bool,
    pub below: &'a Type<'a>,
    pub above: &'a Type<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

impl<'a> Type<'a> {
    /// The types that stand directly inside it, from the left.
    pub fn parts(&self) -> Vec<&'a Type<'a>> {
        match self.kind {
            TypeKind::Int | TypeKind::Bool | TypeKind::String | TypeKind::Variable(_) => Vec::new(),
            TypeKind::Rec(_, part) | TypeKind::List(part) => vec![part],
            TypeKind::Named(_, parts) | TypeKind::Channel(_, parts) | TypeKind::Tuple(parts) => parts.iter().collect(),
            TypeKind::Proc(params, _) => params.iter().map(|param| &param.type_).collect(),
            TypeKind::Form(fields) => fields.iter().map(|(_, part)| part).collect(),
            TypeKind::Variant(tags) => tags.iter().flat_map(|&(_, parts)| parts).collect(),
        }
    }

    /// Visits it and every type that is written inside it. It does not follow names.
    pub fn walk(&self, visit: &mut impl FnMut(&Type<'a>)) {
        visit(self);
        deep(|| self.parts().into_iter().for_each(|part| part.walk(visit)));
    }
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    Int,
    Bool,
    String,
    /// `'a`. One that no `rec` or `type` binds is the same variable throughout its item. So is a name in error.
    Variable(Var),
    /// It has as many arguments as the item has parameters.
    Named(TypeId, &'a [Type<'a>]),
    /// The variable stands under a constructor.
    Rec(Var, &'a Type<'a>),
    /// `chan`, `in` or `out`
    Channel(Polarity, &'a [Type<'a>]),
    /// The wall is the interface: a filter whose ports may be parameters of this type, or of one around it.
    Proc(&'a [Parameter<'a>], Option<&'a Wall<'a>>),
    Tuple(&'a [Type<'a>]),
    List(&'a Type<'a>),
    /// The labels are distinct.
    Form(&'a [(Symbol, Type<'a>)]),
    /// The tags are distinct.
    Variant(&'a [(Symbol, &'a [Type<'a>])]),
}

/// A parameter of a `proc` type.
#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: Option<Var>,
    pub type_: Type<'a>,
}
