//! The syntax tree of what stands in the place of a binder: patterns, and the types that annotate them.

use super::{Ident, Literal, Polarity, Port};
use crate::source::Span;

/// A name after `new` or `chan`.
#[derive(Clone, Copy)]
pub struct Declared<'a> {
    pub name: Ident,
    pub annotation: Option<&'a Type<'a>>,
}

#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    /// Only a name has one, or the whole pattern of a `let`, an input or a parameter.
    pub annotation: Option<&'a Type<'a>>,
    /// Without the annotation.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum PatternKind<'a> {
    /// `_` too is a name.
    Name(Ident),
    Literal(Literal),
    /// A bare `#Tag` has no list.
    Variant(Ident, Option<&'a [Pattern<'a>]>),
    Tuple(&'a [Pattern<'a>]),
    /// The items, and the pattern after `..`.
    List(&'a [Pattern<'a>], Option<&'a Pattern<'a>>),
    Form(&'a [(Ident, Pattern<'a>)]),
    Paren(&'a Pattern<'a>),
}

impl Pattern<'_> {
    /// The names of binders that are nothing more, as all are in an `.enc` file.
    pub fn plain_names(patterns: &[Pattern]) -> Vec<Ident> {
        let name = |pattern: &Pattern| if let PatternKind::Name(name) = pattern.kind { Some(name) } else { None };
        patterns.iter().filter_map(name).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    /// `int`, `bool` and `string` too are names. A bare name has no list.
    Named(Ident, Option<&'a [Type<'a>]>),
    /// The quote is a part of the name.
    Variable(Ident),
    Rec(Ident, &'a Type<'a>),
    /// `chan`, `in` or `out`
    Channel(Polarity, &'a [Type<'a>]),
    Proc(&'a [Parameter<'a>], Option<Interface<'a>>),
    Tuple(&'a [Type<'a>]),
    List(&'a Type<'a>),
    Form(&'a [(Ident, Type<'a>)]),
    /// A bare `#Tag` has no list.
    Variant(&'a [(Ident, Option<&'a [Type<'a>]>)]),
    Paren(&'a Type<'a>),
}

/// A parameter of a `proc` type.
#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: Option<Ident>,
    pub type_: Type<'a>,
}

/// `only ports`
#[derive(Clone, Copy)]
pub struct Interface<'a> {
    pub ports: &'a [Port],
    pub span: Span,
}
