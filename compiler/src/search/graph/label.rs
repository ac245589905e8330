//! What is seen of a transition.

use std::fmt;

use crate::semantics::{Direction, Entry, Head, Machine, Register, Value, write_outline};
use crate::syntax::lexer::quote;
use crate::term::Calculus;
use crate::term::formula::{RUNS, is_alias};

/// Of a datum in a trace or a picture.
const MAX_SHOWN_PARTS: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Tau,
    Print(Box<str>),
    Eprint(Box<str>),
    Exit(u8),
    /// A run-time error.
    Error,
    /// No move: a comparison puts it on an edge from a state to itself, to mark an endless run of internal steps.
    Diverge,
    /// An exchange with an observer.
    Observed(Box<Message>),
    /// A move, after which the observer's names were put in a standard order: those that were in these registers.
    /// Only a [`Nominal`](crate::search::Nominal) system can make sense of a graph that has such labels.
    Renaming(Box<Label>, Box<[Register]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Message {
    pub channel: Word,
    pub direction: Direction,
    /// Each [`Word::Head`] is followed by its parts.
    pub values: Box<[Word]>,
    /// How many copies the observer runs of the abstractions that it receives.
    pub runs: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    /// A literal or a global channel, as it is written.
    Constant(Box<str>),
    /// The outermost layer of a variant, a tuple or a form.
    Head(Head),
    Known(Alias),
    /// A name that is new to one side.
    Fresh(Alias),
    /// An abstraction from the observer, which signals on a new channel.
    Probe(Alias),
    /// An abstraction from the process.
    Code,
}

/// What an observer calls the name in a register, such as `#c1`. No identifier is spelled like it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Alias {
    pub register: Register,
    pub letter: char,
    /// They keep apart the sorts that share a letter.
    pub primes: u32,
}

impl Label {
    /// The move itself, and the registers of the names that are held after it.
    pub fn split(&self) -> (&Label, &[Register]) {
        if let Label::Renaming(label, registers) = self { (label, registers) } else { (self, &[]) }
    }

    /// Roughly, what it holds on the heap.
    pub(super) fn bytes(&self) -> usize {
        let word = |word: &Word| match word {
            Word::Constant(text) => size_of::<Word>() + text.len(),
            Word::Head(head) => size_of::<Word>() * (2 + head.arity()),
            _ => size_of::<Word>(),
        };
        match self {
            Label::Print(text) | Label::Eprint(text) => text.len(),
            Label::Observed(message) => size_of::<Message>() + message.values.iter().map(word).sum::<usize>(),
            Label::Renaming(label, registers) => label.bytes() + size_of_val(&**registers),
            Label::Tau | Label::Exit(_) | Label::Error | Label::Diverge => 0,
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Label::Tau => formatter.write_str("tau"),
            Label::Print(text) => write!(formatter, "print!({})", quoted(text)),
            Label::Eprint(text) => write!(formatter, "eprint!({})", quoted(text)),
            Label::Exit(status) => write!(formatter, "exit!({status})"),
            Label::Error => formatter.write_str("error"),
            Label::Diverge => formatter.write_str("diverge"),
            Label::Observed(message) => message.fmt(formatter),
            Label::Renaming(label, _) => label.fmt(formatter),
        }
    }
}

impl Message {
    /// `word` spells all but the heads, and `name` their tags and labels.
    pub fn spelling(&self, word: impl Fn(&Word) -> String, name: impl Fn(&str) -> String) -> String {
        let sign = if self.direction == Direction::Output { '!' } else { '?' };
        let entry = |index: usize| match &self.values[index] {
            Word::Head(Head::Variant(tag, 0)) if is_alias(tag) => Entry::Leaf,
            Word::Head(head) => Entry::Head(head),
            Word::Known(_) | Word::Fresh(_) => Entry::Unknown,
            _ => Entry::Leaf,
        };
        let leaf = |index: usize, text: &mut String| *text += &word(&self.values[index]);
        let values = write_outline(self.values.len(), entry, |plain, text| *text += &name(plain), leaf);
        format!("{}{sign}({values}){}", word(&self.channel), RUNS[self.runs])
    }
}

impl fmt::Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.spelling(Word::to_string, str::to_owned))
    }
}

impl Word {
    /// The words that follow it as its parts.
    pub fn arity(&self) -> usize {
        if let Word::Head(head) = self { head.arity() } else { 0 }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Word::Constant(text) => formatter.write_str(text),
            // Its parentheses tell a tag from an alias.
            Word::Head(Head::Variant(tag, _)) => write!(formatter, "#{tag}()"),
            Word::Head(Head::Tuple(_)) => formatter.write_str("(…)"),
            Word::Head(Head::Form(_)) => formatter.write_str("{… = …}"),
            Word::Known(alias) => alias.fmt(formatter),
            Word::Fresh(alias) => write!(formatter, "new {alias}"),
            Word::Probe(alias) => write!(formatter, "{{ new {alias}!() }}"),
            Word::Code => formatter.write_str("{…}"),
        }
    }
}

impl fmt::Display for Alias {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "#{}{}{}", self.letter, self.register.index + 1, "'".repeat(self.primes as usize))
    }
}

/// A value as it is written, or the start of a large one. `spell` is for those that have no name of their own.
pub fn show<C: Calculus>(machine: &Machine<C>, value: Value, spell: impl Fn(Value) -> Option<String>) -> String {
    let leaf = |value| match value {
        Value::Int(value) => value.to_string(),
        Value::Bool(value) => value.to_string(),
        Value::String(text) => quoted(machine.store.text(text)),
        Value::Global(var, _) => machine.session.name(var).to_owned(),
        Value::Closure(..) => spell(value).unwrap_or_else(|| Word::Code.to_string()),
        Value::Private(..) | Value::Known(_) | Value::Data(..) => spell(value).unwrap_or_else(|| "_".to_owned()),
    };
    match value {
        Value::Data(..) => machine.spell(&machine.outline(value, MAX_SHOWN_PARTS), |part, text| *text += &leaf(part)),
        _ => leaf(value),
    }
}

/// A string literal that no program shows on several lines.
pub fn quoted(text: &str) -> String {
    quote(text).replace('\u{2028}', r"\u{2028}").replace('\u{2029}', r"\u{2029}")
}
