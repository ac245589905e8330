//! What is seen of a transition.

use std::fmt;

use crate::semantics::{Direction, Machine, Register, Value};
use crate::syntax::lexer::quote;
use crate::term::Calculus;
use crate::term::formula::RUNS;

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
    pub values: Box<[Word]>,
    /// How many copies the observer runs of the abstractions that it receives.
    pub runs: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    /// A datum or a global channel, as it is written.
    Constant(Box<str>),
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
        let word = |word: &Word| size_of::<Word>() + if let Word::Constant(text) = word { text.len() } else { 0 };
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
            Label::Observed(message) => formatter.write_str(&message.spelling(Word::to_string)),
            Label::Renaming(label, _) => label.fmt(formatter),
        }
    }
}

impl Message {
    pub fn spelling(&self, word: impl Fn(&Word) -> String) -> String {
        let sign = if self.direction == Direction::Output { '!' } else { '?' };
        let values = Vec::from_iter(self.values.iter().map(&word)).join(", ");
        format!("{}{sign}({values}){}", word(&self.channel), RUNS[self.runs])
    }
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Word::Constant(text) => formatter.write_str(text),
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
