//! Matches the moves that a formula names against labels.

use smallvec::SmallVec;

use super::values::{Bindings, Match, Wanted, match_words, wanted};
use crate::search::graph::{Label, Word};
use crate::semantics::Direction;
use crate::session::Session;
use crate::term::formula::{MoveKind, Moves};
use crate::term::{Name, Var};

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
    /// Whether it stands for other moves that would pass, and that the graph lacks: those with other abstractions,
    /// or with some of the data that an arbitrary one stands for.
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
        let list = moves.list.iter().map(|one| match one.kind {
            MoveKind::Tau => Move::Tau,
            MoveKind::Any => Move::Any,
            MoveKind::Error => Move::Error,
            MoveKind::Message(message) => Move::Message {
                direction: if message.is_output { Direction::Output } else { Direction::Input },
                words: wanted(session, message, &is_bound),
                runs: message.runs,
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
        let (has_abstraction, is_run, is_input) = match label {
            Label::Observed(message) => {
                (message.values.iter().any(is_abstraction), message.runs > 0, message.direction == Direction::Input)
            }
            _ => (false, false, false),
        };
        let mut is_in_doubt = false;
        let matches = self.list.iter().filter_map(|one| one.matches(label, bindings));
        let sure = matches.inspect(|found| is_in_doubt |= found.is_in_doubt).filter(|found| !found.is_in_doubt);
        let matches = SmallVec::<[Match; 1]>::from_iter(sure);
        let is_in_doubt = is_in_doubt && matches.is_empty();
        let takes_any_abstraction = matches.iter().any(|found| found.takes_any_abstraction);
        if self.negated {
            return Passage {
                bindings: (matches.is_empty() && !is_run && !is_in_doubt).then(|| bindings.clone()),
                has_unknown_kin: !is_run && (is_in_doubt || (has_abstraction && !takes_any_abstraction)),
            };
        }
        Passage {
            bindings: matches.first().map(|found| if self.binds { &found.bindings } else { bindings }.clone()),
            // The observer sends all that a formula names, so other edges stand for the inputs that would pass.
            has_unknown_kin: (is_in_doubt && !is_input) || (has_abstraction && takes_any_abstraction),
        }
    }
}

impl Move {
    fn matches(&self, label: &Label, bindings: &Bindings) -> Option<Match> {
        let plain = || Match { bindings: bindings.clone(), takes_any_abstraction: true, is_in_doubt: false };
        match (self, label) {
            (Move::Any, Label::Observed(message)) => (message.runs == 0).then(plain),
            (Move::Any, _) | (Move::Tau, Label::Tau) | (Move::Error, Label::Error) => Some(plain()),
            (Move::Message { direction, words, runs }, Label::Observed(message))
                if (*direction, *runs) == (message.direction, message.runs) =>
            {
                match_words(words, message, bindings.clone())
            }
            _ => None,
        }
    }
}
