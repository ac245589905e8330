//! The encodings that are carried inside the compiler.

use super::fragment::Feature;
use super::{Translate, tree, trigger, unblock};
use crate::diagnostic::closest;

pub struct BuiltIn {
    pub name: &'static str,
    pub summary: &'static str,
    pub(super) definition: Definition,
}

#[derive(Clone, Copy)]
pub(super) enum Definition {
    Native(Native),
    /// The text of an `.enc` file.
    Clauses(&'static str),
}

/// An encoding that is written in Rust.
#[derive(Clone, Copy, Debug)]
pub(super) struct Native {
    pub translate: Translate,
    pub refuses: &'static [Feature],
    pub removes: &'static [Feature],
}

pub(super) const TREE: Native = Native { translate: tree::translate, refuses: &[], removes: &[] };

pub static BUILT_INS: [BuiltIn; 9] = [
    BuiltIn {
        name: "tree",
        summary: "Abstractions as syntax trees, exact under walls (Vivas, repaired)",
        definition: Definition::Native(TREE),
    },
    BuiltIn {
        name: "trigger",
        summary: "Abstractions as triggers, unsound under walls (Sangiorgi)",
        definition: Definition::Native(Native { translate: trigger::translate, refuses: &[], removes: &[] }),
    },
    BuiltIn {
        name: "thesis",
        summary: "Abstractions as syntax trees, clause for clause (Vivas)",
        definition: Definition::Clauses(include_str!("../../encodings/thesis.enc")),
    },
    BuiltIn {
        name: "unblock",
        summary: "Blocking as match and mismatch (Vivas)",
        definition: Definition::Native(Native {
            translate: unblock::translate,
            refuses: &[Feature::Abstractions, Feature::Filters],
            removes: &[Feature::Walls],
        }),
    },
    BuiltIn {
        name: "boudol",
        summary: "Synchronous output as three asynchronous messages (Boudol)",
        definition: Definition::Clauses(include_str!("../../encodings/boudol.enc")),
    },
    BuiltIn {
        name: "honda-tokoro",
        summary: "Synchronous output as two asynchronous messages (Honda and Tokoro)",
        definition: Definition::Clauses(include_str!("../../encodings/honda-tokoro.enc")),
    },
    BuiltIn {
        name: "polyadic",
        summary: "Tuples as one value at a time (Milner)",
        definition: Definition::Clauses(include_str!("../../encodings/polyadic.enc")),
    },
    BuiltIn {
        name: "choice",
        summary: "Input-guarded choice as a race for a lock (Nestmann and Pierce)",
        definition: Definition::Clauses(include_str!("../../encodings/choice.enc")),
    },
    BuiltIn {
        name: "choice-undo",
        summary: "The same, where the winner may undo its input (Nestmann and Pierce)",
        definition: Definition::Clauses(include_str!("../../encodings/choice-undo.enc")),
    },
];

impl BuiltIn {
    /// The error is a whole message.
    pub fn named(name: &str) -> Result<&'static BuiltIn, String> {
        BUILT_INS.iter().find(|built_in| built_in.name == name).ok_or_else(|| {
            let names = Vec::from_iter(BUILT_INS.iter().map(|built_in| built_in.name));
            let guess = closest(name, names.iter().copied()).map(|similar| format!("; did you mean `{similar}`?"));
            format!(
                "there is no built-in encoding `{name}`{}\n  the built-in encodings are {}\n  the name of a file ends in .enc",
                guess.unwrap_or_default(),
                names.join(", ")
            )
        })
    }

    /// Its `.enc` file, unless it is written in Rust.
    pub fn text(&self) -> Option<&'static str> {
        match self.definition {
            Definition::Native(_) => None,
            Definition::Clauses(text) => Some(text),
        }
    }
}
