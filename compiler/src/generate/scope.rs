//! Sorts, and what the generator knows about the place that it is filling.

use super::names;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Output,
    Input,
}

impl Direction {
    pub fn opposite(self) -> Direction {
        if self == Direction::Output { Direction::Input } else { Direction::Output }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Int,
    Bool,
    String,
    Chan(Vec<Sort>),
    /// The recursive sort of a channel that carries itself.
    Knot,
    /// A `replicable` abstraction is written as if under a `!`, so `!X` does not run away.
    Code {
        params: Vec<Sort>,
        replicable: bool,
    },
    Tuple(Vec<Sort>),
    List(Box<Sort>),
    Form(Vec<(&'static str, Sort)>),
    Variant(Vec<(&'static str, Vec<Sort>)>),
    /// A channel of which an annotation has left one capability. Only a variable has this sort, or the next.
    End(Direction, Box<Sort>),
    /// A form of which an annotation has left these labels.
    View(Vec<(&'static str, Sort)>),
}

impl Sort {
    pub fn is_scalar(&self) -> bool {
        matches!(self, Sort::Int | Sort::Bool | Sort::String)
    }

    pub fn is_structure(&self) -> bool {
        matches!(self, Sort::Tuple(_) | Sort::List(_) | Sort::Form(_) | Sort::Variant(_) | Sort::View(_))
    }

    pub fn is_showable(&self) -> bool {
        self.is_made_of(&Sort::is_scalar)
    }

    pub fn is_comparable(&self) -> bool {
        self.is_made_of(&|leaf| leaf.is_scalar() || leaf.is_channel())
    }

    /// A view counts as a leaf, since it may hide anything.
    fn is_made_of(&self, is_allowed: &impl Fn(&Sort) -> bool) -> bool {
        match self {
            Sort::Tuple(parts) => parts.iter().all(|part| part.is_made_of(is_allowed)),
            Sort::List(item) => item.is_made_of(is_allowed),
            Sort::Form(fields) => fields.iter().all(|(_, part)| part.is_made_of(is_allowed)),
            Sort::Variant(tags) => tags.iter().flat_map(|(_, parts)| parts).all(|part| part.is_made_of(is_allowed)),
            leaf => is_allowed(leaf),
        }
    }

    pub fn fields(&self) -> &[(&'static str, Sort)] {
        if let Sort::Form(fields) | Sort::View(fields) = self { fields } else { &[] }
    }

    pub fn is_channel(&self) -> bool {
        matches!(self, Sort::Chan(_) | Sort::Knot)
    }

    /// Whether it is a channel, with either capability or both.
    pub fn is_port(&self) -> bool {
        self.is_channel() || matches!(self, Sort::End(..))
    }

    /// What a channel carries, or an abstraction takes.
    pub fn parts(&self) -> &[Sort] {
        match self {
            Sort::Chan(parts) | Sort::Code { params: parts, .. } => parts,
            Sort::Knot => std::slice::from_ref(self),
            _ => &[],
        }
    }

    /// The letters that name variables of this sort.
    pub fn letters(&self) -> &'static str {
        match self {
            Sort::Chan(_) | Sort::Knot | Sort::End(..) => names::CHANNELS,
            Sort::Code { .. } => names::ABSTRACTIONS,
            _ => names::DATA,
        }
    }
}

/// A variable, or a projection of one such as `x.l`, which can stand almost wherever a variable can.
#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub sort: Sort,
}

impl Variable {
    pub fn is_projection(&self) -> bool {
        self.name.contains('.')
    }

    /// The channel with its sort before any annotation, if it can be used in this direction.
    pub fn as_subject(&self, direction: Direction) -> Option<Variable> {
        match &self.sort {
            Sort::End(own, channel) if *own == direction => Some(Variable { sort: *channel.clone(), ..self.clone() }),
            sort => sort.is_channel().then(|| self.clone()),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Place {
    /// The innermost comes last.
    pub scope: Vec<Variable>,
    /// How many of them the last binders brought in.
    pub newest: usize,
    /// How many `case`s and extensions of a form stand round it.
    pub cases: usize,
    /// It is somewhere under a `!`.
    pub repeated: bool,
    /// It is under a `!` with no prefix between, so a prefix here is on offer for ever.
    pub inexhaustible: bool,
    /// The wants of the prefixes above it and of the summands beside those, which it can never answer.
    pub own_wants: Vec<usize>,
    /// The channels that the walls round it name.
    pub walled: Vec<String>,
    /// The call that takes the enclosing recursion one round further.
    pub again: Option<String>,
}

impl Place {
    pub fn variables(&self, keep: impl Fn(&Sort) -> bool) -> Vec<Variable> {
        self.scope.iter().filter(|variable| keep(&variable.sort)).cloned().collect()
    }

    pub fn newest(&self) -> &[Variable] {
        &self.scope[self.scope.len() - self.newest..]
    }

    pub fn add(&mut self, variable: Variable, with_projections: bool) {
        self.scope.push(variable.clone());
        self.newest += 1;
        for (label, sort) in variable.sort.fields().iter().filter(|_| with_projections) {
            self.add(Variable { name: format!("{}.{label}", variable.name), sort: sort.clone() }, true);
        }
    }

    /// The parameters of a definition that can use all that is in scope.
    pub fn names(&self) -> Vec<String> {
        self.scope.iter().filter(|variable| !variable.is_projection()).map(|variable| variable.name.clone()).collect()
    }

    /// Those that can be ports.
    pub fn channel_names(&self) -> Vec<String> {
        Place { scope: self.variables(Sort::is_port), ..Place::default() }.names()
    }

    pub fn replicated(&self) -> Place {
        Place { repeated: true, inexhaustible: true, again: None, ..self.clone() }
    }

    /// The abstractions that can be applied here without running away.
    pub fn applicable(&self) -> Vec<Variable> {
        self.variables(|sort| matches!(sort, Sort::Code { replicable, .. } if *replicable || !self.inexhaustible))
    }
}
