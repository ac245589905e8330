//! Matches the values that a move names against the words of a message.

use smallvec::SmallVec;

use crate::search::graph::{Message, Word, quoted};
use crate::search::observer::templates::{self, Piece};
use crate::semantics::{Direction, Head, Register, end_of_value};
use crate::session::Session;
use crate::sorts::ARBITRARY;
use crate::term::formula::{self, Pattern};
use crate::term::{Literal, Name, Var};

/// The names that the `new`s of a formula have bound.
pub type Bindings = SmallVec<[(Var, Register); 2]>;

/// One value of a move, or one part of a datum in it.
#[derive(Clone)]
pub enum Wanted {
    Any,
    Constant(String),
    Bound(Var),
    New(Var),
    Probe(Var),
    Code,
    /// Its parts follow.
    Head {
        head: Head,
        /// A form with more labels matches too.
        is_open: bool,
        /// The observer tries this very datum, so an arbitrary one is another.
        is_tried: bool,
    },
}

impl Wanted {
    fn arity(&self) -> usize {
        if let Wanted::Head { head, .. } = self { head.arity() } else { 0 }
    }
}

/// The channel of a move, and then its values. `is_bound` tells the formula's own names from the global channels.
pub fn wanted(session: &Session, message: formula::Message<Name>, is_bound: impl Fn(Var) -> bool) -> Vec<Wanted> {
    let hole = |pattern| match pattern {
        Pattern::Code => Wanted::Code,
        Pattern::Name(Name { var, .. }) if is_bound(var) => Wanted::Bound(var),
        Pattern::Name(Name { var, .. }) => Wanted::Constant(session.name(var).to_owned()),
        Pattern::New(name) => Wanted::New(name.var),
        Pattern::Probe(name) => Wanted::Probe(name.var),
        _ => Wanted::Any,
    };
    let values = [Pattern::Name(message.channel)].into_iter().chain(message.values.iter().copied());
    let pieces = Vec::from_iter(values.flat_map(|value| templates::of_pattern(session, &value, hole)));
    let mut words = Vec::from_iter(pieces.iter().enumerate().map(|(index, piece)| match piece {
        Piece::Head(head) | Piece::Wider(head) => Wanted::Head {
            head: head.clone(),
            is_open: matches!(piece, Piece::Wider(_)),
            is_tried: templates::constant_at(&pieces, index).is_some(),
        },
        &Piece::Literal(Literal::String(text)) => Wanted::Constant(quoted(session.text(text))),
        Piece::Literal(literal) => Wanted::Constant(literal.spelling(session)),
        Piece::Hole(wanted) => wanted.clone(),
    }));
    // The labels of a form are now in order, and a name is new where it comes first.
    for index in 0..words.len() {
        let Wanted::New(var) = words[index] else { continue };
        let first = words[..index].iter().position(|word| matches!(*word, Wanted::Bound(used) if used == var));
        first.into_iter().for_each(|first| words.swap(first, index));
    }
    words
}

pub struct Match {
    pub bindings: Bindings,
    pub takes_any_abstraction: bool,
    /// It holds for only some of the data that an arbitrary one in the message stands for.
    pub is_in_doubt: bool,
}

/// Where each of `count` values starts, if the first does at `first`.
fn starts(first: usize, count: usize, arity: impl Fn(usize) -> usize) -> SmallVec<[usize; 4]> {
    let mut starts = SmallVec::from_iter((count > 0).then_some(first));
    (1..count).for_each(|index| starts.push(end_of_value(starts[index - 1], &arity)));
    starts
}

pub fn match_words(wanted: &[Wanted], message: &Message, bindings: Bindings) -> Option<Match> {
    let word = |index: usize| index.checked_sub(1).map_or(&message.channel, |index| &message.values[index]);
    let (wanted_arity, word_arity) = (|index: usize| wanted[index].arity(), |index: usize| word(index).arity());
    let whole = |start: usize| (start..end_of_value(start, word_arity)).map(word);
    let mut found = Match { bindings, takes_any_abstraction: false, is_in_doubt: false };
    let (mut next, ends) = ((0, 0), (wanted.len(), 1 + message.values.len()));
    let mut pending = SmallVec::<[_; 8]>::new();
    while next.0 < ends.0 && next.1 < ends.1 {
        pending.push(next);
        next = (end_of_value(next.0, wanted_arity), end_of_value(next.1, word_arity));
        while let Some((own, theirs)) = pending.pop() {
            match (&wanted[own], word(theirs)) {
                (Wanted::Any, _) => {
                    found.takes_any_abstraction |=
                        whole(theirs).any(|word| matches!(word, Word::Probe(_) | Word::Code));
                }
                (Wanted::Code, Word::Code) => {}
                (Wanted::Constant(wanted), Word::Constant(text)) if *wanted == **text => {}
                (&Wanted::Bound(var), Word::Known(alias)) if found.bindings.contains(&(var, alias.register)) => {}
                (&Wanted::New(var), Word::Fresh(alias)) | (&Wanted::Probe(var), Word::Probe(alias)) => {
                    found.bindings.retain(|binding| binding.0 != var);
                    found.bindings.push((var, alias.register));
                }
                (Wanted::Head { head, is_open, .. }, Word::Head(other)) => {
                    let positions = positions(head, *is_open, other)?;
                    let parts = starts(theirs + 1, other.arity(), word_arity);
                    let others = (0..other.arity()).filter(|position| !positions.contains(position));
                    found.takes_any_abstraction |= others
                        .flat_map(|position| whole(parts[position]))
                        .any(|word| matches!(word, Word::Probe(_) | Word::Code));
                    let pairs = starts(own + 1, head.arity(), wanted_arity).into_iter().zip(positions);
                    pending.extend(pairs.rev().map(|(own, position)| (own, parts[position])));
                }
                (Wanted::Head { .. }, Word::Fresh(_)) if message.direction == Direction::Output => return None,
                (Wanted::Head { .. } | Wanted::Constant(_), Word::Known(alias) | Word::Fresh(alias))
                    if alias.register.sort == ARBITRARY =>
                {
                    found.is_in_doubt = true;
                }
                (Wanted::Head { is_tried: false, .. }, Word::Known(_) | Word::Fresh(_)) => found.is_in_doubt = true,
                // The name may be that of an arbitrary datum, which the observer could also have sent in pieces.
                (Wanted::Bound(_), Word::Head(_))
                    if whole(theirs).any(|word| matches!(word, Word::Known(_) | Word::Fresh(_))) =>
                {
                    found.is_in_doubt = true;
                }
                _ => return None,
            }
        }
    }
    (next == ends).then_some(found)
}

/// For each part of a wanted head, the part of `other` that it must match.
fn positions(head: &Head, is_open: bool, other: &Head) -> Option<SmallVec<[usize; 4]>> {
    match (head, other) {
        (Head::Form(wanted), Head::Form(labels)) if is_open => {
            wanted.iter().map(|label| labels.binary_search(label).ok()).collect()
        }
        _ => (head == other).then(|| (0..head.arity()).collect()),
    }
}
