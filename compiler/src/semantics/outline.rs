//! Data laid out flat, each head before its parts, and their text. Nothing here recurses, however deep a datum is.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::shape::Build;
use super::value::Value;
use crate::term::{CONS, Calculus, Constructor, NIL};

/// The outermost layer of a datum. Unlike a [`Build`], it means the same to every machine.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Head {
    Variant(Arc<str>, u32),
    Tuple(u32),
    /// The labels are in order.
    Form(Arc<[Arc<str>]>),
}

impl Head {
    pub fn arity(&self) -> usize {
        match self {
            Head::Variant(_, arity) | Head::Tuple(arity) => *arity as usize,
            Head::Form(labels) => labels.len(),
        }
    }

    fn is_nil(&self) -> bool {
        matches!(self, Head::Variant(tag, 0) if &**tag == NIL)
    }

    fn is_cons(&self) -> bool {
        matches!(self, Head::Variant(tag, 2) if &**tag == CONS)
    }
}

/// One entry of an outline.
#[derive(Clone, Copy)]
pub enum Entry<'h> {
    Head(&'h Head),
    /// A value without parts.
    Leaf,
    /// A leaf that may stand for a list.
    Unknown,
}

/// The index after the value that starts at `start`, in an outline whose entries have these numbers of parts.
pub fn end_of_value(start: usize, arity: impl Fn(usize) -> usize) -> usize {
    let (mut end, mut missing) = (start, 1);
    while missing > 0 {
        missing = missing - 1 + arity(end);
        end += 1;
    }
    end
}

/// A datum that is being written.
struct Open<'h> {
    head: &'h Head,
    written: usize,
    is_list: bool,
}

/// The values of an outline, with commas between them. If the outline stops short, so does the text.
pub fn write_outline<'h>(
    count: usize,
    entry: impl Fn(usize) -> Entry<'h>,
    mut name: impl FnMut(&str, &mut String),
    mut leaf: impl FnMut(usize, &mut String),
) -> String {
    let is_list = lists(count, &entry);
    let (mut text, mut open) = (String::new(), Vec::<Open>::new());
    for (index, &is_list) in is_list.iter().enumerate() {
        let is_rest = open.last().is_some_and(|outer| outer.is_list && outer.written == 1);
        let is_first = open.last().map_or(index == 0, |outer| outer.written == 0);
        match entry(index) {
            Entry::Head(head) if is_rest && head.is_cons() => {
                text += ", ";
                open.last_mut().into_iter().for_each(|outer| outer.written = 0);
                continue;
            }
            Entry::Head(_) if is_rest => {}
            _ if is_rest => {
                text += ", ..";
                leaf(index, &mut text);
            }
            other => {
                text += if is_first { "" } else { ", " };
                if let Some(&Open { head: Head::Form(labels), written, .. }) = open.last() {
                    name(&labels[written], &mut text);
                    text += " = ";
                }
                match other {
                    Entry::Head(head) => {
                        write_opening(head, is_list, &mut name, &mut text);
                        if head.arity() > 0 {
                            open.push(Open { head, written: 0, is_list });
                            continue;
                        }
                        text += closing(head, is_list);
                    }
                    Entry::Leaf | Entry::Unknown => leaf(index, &mut text),
                }
            }
        }
        while let Some(whole) = open.pop_if(|outer| {
            outer.written += 1;
            outer.written == outer.head.arity()
        }) {
            text += closing(whole.head, whole.is_list);
        }
    }
    text
}

fn write_opening(head: &Head, is_list: bool, name: &mut impl FnMut(&str, &mut String), text: &mut String) {
    match head {
        _ if is_list => text.push('['),
        Head::Variant(tag, arity) => {
            text.push('#');
            name(tag, text);
            text.extend((*arity > 0).then_some('('));
        }
        Head::Tuple(_) => text.push('('),
        Head::Form(_) => text.push('{'),
    }
}

fn closing(head: &Head, is_list: bool) -> &'static str {
    match head {
        _ if is_list => "]",
        Head::Variant(_, 0) => "",
        Head::Variant(..) | Head::Tuple(_) => ")",
        Head::Form(_) => "}",
    }
}

/// For each entry, whether it starts a list. What the outline leaves out is taken to end one.
fn lists<'h>(count: usize, entry: impl Fn(usize) -> Entry<'h>) -> Vec<bool> {
    let (mut is_list, mut later) = (vec![false; count], Vec::new());
    for index in (0..count).rev() {
        is_list[index] = match entry(index) {
            Entry::Head(head) => {
                let rest_is_list = later.len().checked_sub(2).is_none_or(|rest| is_list[later[rest]]);
                later.truncate(later.len().saturating_sub(head.arity()));
                head.is_nil() || (head.is_cons() && rest_is_list)
            }
            Entry::Leaf => false,
            Entry::Unknown => true,
        };
        later.push(index);
    }
    is_list
}

/// The start of a value's outline.
pub struct Outline {
    /// Of a datum or a closure among them, only the shape counts.
    pub values: Vec<Value>,
    pub is_whole: bool,
}

impl<C: Calculus> Machine<'_, C> {
    /// At most `limit` entries. There can be exponentially many, as parts are shared.
    pub fn outline(&self, value: Value, limit: usize) -> Outline {
        // Each with the names that fill the slots in it.
        let (mut values, mut pending) = (Vec::new(), vec![(value, None::<Arc<[u32]>>)]);
        while let Some((value, outer)) = pending.pop_if(|_| values.len() < limit) {
            values.push(outer.as_ref().map_or(value, |names| value.with_names(names)));
            let Value::Data(shape, list) = value else { continue };
            let name = |&slot: &u32| outer.as_ref().map_or(slot, |names| names[slot as usize]);
            let slots = self.store.list(list);
            let names = (!slots.is_empty()).then(|| Arc::from_iter(slots.iter().map(name)));
            pending.extend(self.store.shape(shape).values.iter().rev().map(|&part| (part, names.clone())));
        }
        Outline { values, is_whole: pending.is_empty() }
    }

    /// `leaf` writes each value that has no parts.
    pub fn spell(&self, outline: &Outline, mut leaf: impl FnMut(Value, &mut String)) -> String {
        let mut heads = FxHashMap::default();
        for build in outline.values.iter().filter_map(|&value| self.store.build(value)) {
            heads.entry(build).or_insert_with(|| self.head(build));
        }
        let entry = |index: usize| match outline.values[index] {
            value if let Some(build) = self.store.build(value) => Entry::Head(&heads[&build]),
            value if value.is_arbitrary() => Entry::Unknown,
            _ => Entry::Leaf,
        };
        let name = |name: &str, text: &mut String| *text += name;
        let text = write_outline(outline.values.len(), entry, name, |index, text| leaf(outline.values[index], text));
        if outline.is_whole { text } else { text + "…" }
    }

    pub fn head(&self, (build, arity): (Build, usize)) -> Head {
        match build {
            Build::Made(Constructor::Variant(tag)) => Head::Variant(self.session.text(tag).into(), arity as u32),
            Build::Made(Constructor::Tuple) => Head::Tuple(arity as u32),
            Build::Form(labels) => {
                Head::Form(self.store.labels(labels).iter().map(|&label| self.session.text(label).into()).collect())
            }
        }
    }

    pub fn build_of(&mut self, head: &Head) -> Build {
        match head {
            Head::Variant(tag, _) => Build::Made(Constructor::Variant(self.session.intern(tag))),
            Head::Tuple(_) => Build::Made(Constructor::Tuple),
            Head::Form(labels) => {
                self.store.form_with(&Vec::from_iter(labels.iter().map(|label| self.session.intern(label))))
            }
        }
    }
}
