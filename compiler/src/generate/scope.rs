//! Sorts, and what the generator knows about the place that it is filling.

use super::names;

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
}

impl Sort {
    pub fn is_data(&self) -> bool {
        matches!(self, Sort::Int | Sort::Bool | Sort::String)
    }

    pub fn is_channel(&self) -> bool {
        matches!(self, Sort::Chan(_) | Sort::Knot)
    }

    /// What a channel carries, or an abstraction takes.
    pub fn parts(&self) -> &[Sort] {
        match self {
            Sort::Chan(parts) | Sort::Code { params: parts, .. } => parts,
            Sort::Knot => std::slice::from_ref(self),
            Sort::Int | Sort::Bool | Sort::String => &[],
        }
    }

    /// The letters that name variables of this sort.
    pub fn letters(&self) -> &'static str {
        match self {
            Sort::Int | Sort::Bool | Sort::String => names::DATA,
            Sort::Chan(_) | Sort::Knot => names::CHANNELS,
            Sort::Code { .. } => names::ABSTRACTIONS,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub sort: Sort,
}

#[derive(Clone, Default)]
pub(super) struct Place {
    /// The innermost comes last.
    pub scope: Vec<Variable>,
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

    pub fn replicated(&self) -> Place {
        Place { repeated: true, inexhaustible: true, again: None, ..self.clone() }
    }

    /// The abstractions that can be applied here without running away.
    pub fn applicable(&self) -> Vec<Variable> {
        self.variables(|sort| matches!(sort, Sort::Code { replicable, .. } if *replicable || !self.inexhaustible))
    }
}
