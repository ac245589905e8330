//! The labels of a program, and where its forms hold them.

use hopi_runtime::abi::data::form;
use rustc_hash::FxHashMap;

use crate::codegen::flow::Flow;
use crate::session::{Session, Symbol};
use crate::term::Field;

pub struct Labels {
    /// In byte order. A label's number is its place here.
    pub names: Vec<Symbol>,
    numbers: FxHashMap<Symbol, u32>,
    /// For each label, the word at which the forms that have it hold it, if they all agree.
    words: FxHashMap<u32, Option<usize>>,
}

fn written(fields: &[Field]) -> impl Iterator<Item = (Symbol, usize)> {
    fields.iter().zip(0..).filter_map(|(field, index)| match *field {
        Field::Label(label) => Some((label, index)),
        Field::Spread => None,
    })
}

impl Labels {
    pub fn new(session: &Session, flow: &Flow) -> Labels {
        let in_forms = flow.forms.iter().flat_map(|fields| written(fields)).map(|(label, _)| label);
        let mut names = Vec::from_iter(in_forms.chain(flow.projected.iter().copied()));
        names.sort_unstable_by_key(|&name| session.text(name));
        names.dedup();
        let numbers = names.iter().copied().zip(0..).collect();
        let mut labels = Labels { names, numbers, words: FxHashMap::default() };
        // A spread can put any label anywhere.
        if !flow.forms.iter().any(|fields| fields.contains(&Field::Spread)) {
            for fields in &flow.forms {
                for ((label, _), word) in labels.bindings(fields).into_iter().zip(form::FIELDS..) {
                    let agreed = labels.words.entry(label).or_insert(Some(word));
                    *agreed = agreed.filter(|&agreed| agreed == word);
                }
            }
        }
        labels
    }

    pub fn number(&self, label: Symbol) -> u32 {
        self.numbers[&label]
    }

    /// The word that holds this label in every form that has it.
    pub fn fixed_word(&self, label: Symbol) -> Option<usize> {
        *self.words.get(&self.number(label))?
    }

    /// The labels of a form without spreads, in order, each with the index of its rightmost field.
    pub fn bindings(&self, fields: &[Field]) -> Vec<(u32, usize)> {
        let mut bindings = Vec::from_iter(written(fields).map(|(label, index)| (self.number(label), index)));
        bindings.sort_unstable_by_key(|&(label, index)| (label, std::cmp::Reverse(index)));
        bindings.dedup_by_key(|&mut (label, _)| label);
        bindings
    }
}
