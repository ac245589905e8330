//! Matches the moves that a formula names against labels.

use smallvec::SmallVec;

use crate::search::graph::{Label, Message, Word, quoted};
use crate::semantics::{Direction, Register};
use crate::session::Session;
use crate::term::formula::{self, MoveKind, Moves, Pattern};
use crate::term::{Literal, Name, Var};

/// The names that the `new`s of a formula have bound.
pub type Bindings = SmallVec<[(Var, Register); 2]>;

enum Wanted {
    Any,
    Constant(String),
    Bound(Var),
    New(Var),
    Probe(Var),
    Code,
}

enum Move {
    Tau,
    Any,
    Error,
    /// The first of its words is the channel.
    Message {
        direction: Direction,
        words: Vec<Wanted>,
        runs: usize,
    },
}

pub struct Filter {
    negated: bool,
    binds: bool,
    list: Vec<Move>,
}

/// How an edge stands to a filter.
#[derive(Default)]
pub struct Passage {
    /// If it passes, the bindings after it.
    pub bindings: Option<Bindings>,
    /// Whether it stands for other moves that would pass, and that the graph lacks: those with other abstractions.
    pub has_unknown_kin: bool,
}

impl Filter {
    pub fn any() -> Filter {
        Filter { negated: false, binds: false, list: vec![Move::Any] }
    }

    pub fn tau() -> Filter {
        Filter { negated: false, binds: false, list: vec![Move::Tau] }
    }

    /// `is_bound` tells the formula's own names from the global channels.
    pub fn new(session: &Session, moves: Moves<Name>, is_bound: impl Fn(Var) -> bool) -> Filter {
        let wanted = |pattern: Pattern<Name>| match pattern {
            Pattern::Any => Wanted::Any,
            Pattern::Code => Wanted::Code,
            Pattern::Literal(Literal::String(text)) => Wanted::Constant(quoted(session.text(text))),
            Pattern::Literal(literal) => Wanted::Constant(literal.spelling(session)),
            Pattern::Name(name) if is_bound(name.var) => Wanted::Bound(name.var),
            Pattern::Name(name) => Wanted::Constant(session.name(name.var).to_owned()),
            Pattern::New(name) => Wanted::New(name.var),
            Pattern::Probe(name) => Wanted::Probe(name.var),
        };
        let list = moves.list.iter().map(|one| match one.kind {
            MoveKind::Tau => Move::Tau,
            MoveKind::Any => Move::Any,
            MoveKind::Error => Move::Error,
            MoveKind::Message(formula::Message { channel, is_output, values, runs }) => Move::Message {
                direction: if is_output { Direction::Output } else { Direction::Input },
                words: [Pattern::Name(channel)].iter().chain(values).copied().map(wanted).collect(),
                runs,
            },
        });
        Filter { negated: moves.negated, binds: moves.binds(), list: list.collect() }
    }

    fn words(&self) -> impl Iterator<Item = &Wanted> {
        self.list.iter().flat_map(|one| if let Move::Message { words, .. } = one { &words[..] } else { &[] })
    }

    pub fn uses(&self) -> impl Iterator<Item = Var> {
        self.words().filter_map(|word| if let Wanted::Bound(var) = *word { Some(var) } else { None })
    }

    pub fn binds(&self, var: Var) -> bool {
        self.words().any(|word| matches!(*word, Wanted::New(bound) | Wanted::Probe(bound) if bound == var))
    }

    /// An abstraction that the observer runs is no move of the process, so such an edge passes only by name.
    pub fn pass(&self, label: &Label, bindings: &Bindings) -> Passage {
        let is_abstraction = |word: &Word| matches!(word, Word::Probe(_) | Word::Code);
        let (has_abstraction, is_run) = match label {
            Label::Observed(message) => (message.values.iter().any(is_abstraction), message.runs > 0),
            _ => (false, false),
        };
        let mut matches = self.list.iter().filter_map(|one| one.matches(label, bindings)).peekable();
        if self.negated {
            let is_listed = matches.peek().is_some();
            return Passage {
                bindings: (!is_listed && !is_run).then(|| bindings.clone()),
                has_unknown_kin: has_abstraction && !is_run && matches.all(|found| !found.takes_any_abstraction),
            };
        }
        Passage {
            bindings: matches.peek().map(|found| if self.binds { &found.bindings } else { bindings }.clone()),
            has_unknown_kin: has_abstraction && matches.any(|found| found.takes_any_abstraction),
        }
    }
}

struct Match {
    bindings: Bindings,
    takes_any_abstraction: bool,
}

impl Move {
    fn matches(&self, label: &Label, bindings: &Bindings) -> Option<Match> {
        let plain = || Match { bindings: bindings.clone(), takes_any_abstraction: true };
        match (self, label) {
            (Move::Any, Label::Observed(message)) => (message.runs == 0).then(plain),
            (Move::Any, _) | (Move::Tau, Label::Tau) | (Move::Error, Label::Error) => Some(plain()),
            (Move::Message { direction, words, runs }, Label::Observed(message))
                if (*direction, words.len(), *runs) == (message.direction, 1 + message.values.len(), message.runs) =>
            {
                match_words(words, message, bindings.clone())
            }
            _ => None,
        }
    }
}

fn match_words(words: &[Wanted], message: &Message, bindings: Bindings) -> Option<Match> {
    let mut found = Match { bindings, takes_any_abstraction: false };
    for pair in words.iter().zip([&message.channel].into_iter().chain(&message.values)) {
        match pair {
            (Wanted::Any, Word::Probe(_) | Word::Code) => found.takes_any_abstraction = true,
            (Wanted::Any, _) | (Wanted::Code, Word::Code) => {}
            (Wanted::Constant(wanted), Word::Constant(text)) if *wanted == **text => {}
            (&Wanted::Bound(var), Word::Known(alias)) if found.bindings.contains(&(var, alias.register)) => {}
            (&Wanted::New(var), Word::Fresh(alias)) | (&Wanted::Probe(var), Word::Probe(alias)) => {
                found.bindings.retain(|binding| binding.0 != var);
                found.bindings.push((var, alias.register));
            }
            _ => return None,
        }
    }
    Some(found)
}
