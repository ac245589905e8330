//! Checks a translation against its source: the two `main`s are related as claimed, and the translation
//! runs for ever unseen only where the source can.

mod pair;
mod taus;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::compare::Difference;
use crate::pipeline::{Checked, optimise_translation};
use crate::search::observer::{Memory, Mentions, Observer, Vocabulary, abstraction_crosses, find_under_any_instance};
use crate::search::{Event, Hiding, SHORT_SEARCH, Settings};
use crate::semantics::Limit;
use crate::session::Session;
use crate::sorts::Discipline;
use crate::term::rewrite::embed;
use crate::term::{Calculus, Fused, Pi, Program, Relation, Source, Var};
use pair::Pair;

/// The two graphs, both side by side, and their quotient are in memory together.
const SEARCHES_AT_ONCE: usize = 4;
/// States after which it is worth trying without the confluent steps.
const STATES_BEFORE_REDUCING: usize = 2048;
/// A comparison by renaming takes all pairs of states, so it cannot cope with more.
const STATES_FOR_RENAMING: usize = 100_000;

/// What is to be verified.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    pub relation: Relation,
    /// Whether the translation may run for ever unseen where its source cannot.
    pub allows_endless: bool,
    pub openness: Openness,
}

/// Whether a translation is also checked for an observer on the global channels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Openness {
    Closed,
    /// By a short search, whose verdict is not needed.
    #[default]
    Tried,
    Open,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    /// The source is the left side. If the difference has a trace, `steps` are a run with it.
    Differs {
        difference: Difference,
        steps: Vec<Event>,
    },
    /// After `steps`, the translation can repeat `cycle` for ever. It `is_related` as claimed unless a limit
    /// left that open.
    Endless {
        is_related: bool,
        steps: Vec<Event>,
        cycle: Vec<Event>,
    },
    Undecided(Limit),
}

#[derive(Clone, Debug)]
pub struct Verification {
    pub verdict: Verdict,
    /// Of the source, and of the translation.
    pub states: [usize; 2],
    /// If it holds only for the program as it runs: why an observer on the global channels gave no verdict.
    pub unobserved: Option<Limit>,
}

impl Verification {
    pub fn holds(&self) -> bool {
        matches!(self.verdict, Verdict::Holds)
    }

    pub fn fails(&self) -> bool {
        matches!(self.verdict, Verdict::Differs { .. } | Verdict::Endless { .. })
    }
}

/// Compares the `main` of `checked` with that of `translation`: first as they run, and then for an
/// observer on their global channels, which correspond by spelling.
pub fn verify<'a, C: Calculus>(
    checked: &Checked<'a>,
    translation: &Program<'a, C>,
    question: Question,
    settings: &Settings,
) -> Verification {
    let (session, source) = (checked.session, &checked.program);
    let mut settings = settings.shared(SEARCHES_AT_ONCE);
    settings.late_errors = false;
    let closed = Verifier { session, source, translation, question }.as_they_run(&settings);

    let mut mentions = Mentions::default();
    mentions.include(session, source, source.main.as_slice());
    mentions.include(session, translation, translation.main.as_slice());
    mentions.hide_administrative_channels();
    let is_closed = mentions.channels().all(|name| Var::WORLD.iter().any(|&(_, world)| world == name));
    if !closed.holds() || is_closed || question.openness == Openness::Closed {
        return closed;
    }

    let (source, translation) = (&declaring(session, source, &mentions), &declaring(session, translation, &mentions));
    let settings = if question.openness == Openness::Open { settings } else { settings.shortened() };
    let mut states = closed.states;
    let fault = find_under_any_instance(
        Vocabulary::new(mentions, checked.sorting(), Discipline::Unchecked),
        &settings,
        |vocabulary, settings| {
            let open = Verifier { session, source, translation, question }.for_an_observer(vocabulary, settings);
            states = open.states;
            match open.verdict {
                Verdict::Holds => Ok(None),
                Verdict::Undecided(limit) => Err(limit),
                fault => Ok(Some(fault)),
            }
        },
    );
    let verdict = match fault {
        Err(limit) if question.openness == Openness::Tried => {
            return Verification { unobserved: Some(limit), ..closed };
        }
        Err(limit) => Verdict::Undecided(limit),
        Ok(fault) => fault.unwrap_or(Verdict::Holds),
    };
    Verification { verdict, states, unobserved: None }
}

/// The optimised term of a program with sorts, in the form that is quickest to [`verify`]. It is for no observer.
pub fn optimised_term<'a>(checked: &Checked<'a>) -> Program<'a, Fused> {
    taus::as_communications(checked.session, &checked.optimised(), "step")
}

/// Compares a translation with what the optimiser makes of it, as they run, by a short search.
pub fn verify_optimiser<'a>(session: &'a Session, translation: &Program<'a, Pi>, settings: &Settings) -> Verification {
    // The optimiser turns administrative steps into `tau`s, so neither side may hurry an error.
    let settings = Settings { late_errors: true, ..settings.shared(SEARCHES_AT_ONCE).shortened() };
    let (source, translation) = (
        &embed(session, translation),
        &taus::as_communications(session, &optimise_translation(session, translation), "$tau"),
    );
    Verifier { session, source, translation, question: Question::default() }.as_they_run(&settings)
}

/// What is left of a claim that has failed.
pub struct Weaker {
    /// The strongest of the weaker relations that hold. Neither of two implies the other.
    pub holding: Vec<Relation>,
    /// Whether a stronger one than those had no verdict.
    pub has_doubt: bool,
}

/// Tries the relations below the one in `question`, which `failed` found not to hold.
pub fn weaker_relations<'a, C: Calculus>(
    checked: &Checked<'a>,
    translation: &Program<'a, C>,
    question: Question,
    failed: &Verification,
    settings: &Settings,
) -> Weaker {
    use Relation::{Bisimulation, Coupled, Failures, Simulation, Traces};
    let mut weaker = Weaker { holding: Vec::new(), has_doubt: false };
    let chain: &[Relation] = match question.relation {
        _ if matches!(failed.verdict, Verdict::Differs { difference: Difference::Trace(..), .. }) => &[],
        Relation::Strong | Relation::Branching | Relation::Divergence => {
            &[Bisimulation, Coupled, Simulation, Failures, Traces]
        }
        Bisimulation => &[Coupled, Simulation, Failures, Traces],
        Coupled => &[Simulation, Failures, Traces],
        Simulation => &[Failures, Traces],
        Failures => &[Simulation, Traces],
        Traces => &[],
    };
    // They are worth about as much work as the failure was.
    let settings = settings.at_most(SHORT_SEARCH + 2 * failed.states.iter().sum::<usize>());
    for &relation in chain {
        // Stable failures lie beside the simulations, and all of them above the traces.
        if relation == Failures || weaker.holding.is_empty() {
            let found =
                verify(checked, translation, Question { relation, allows_endless: true, ..question }, &settings);
            let holds = found.holds() && found.unobserved.is_none();
            weaker.has_doubt |= !holds && !found.fails();
            weaker.holding.extend(holds.then_some(relation));
        }
    }
    weaker
}

/// The program with every channel that is mentioned, so that an observer can send it each of them.
fn declaring<'a, C: Calculus>(session: &Session, program: &Program<'a, C>, mentions: &Mentions) -> Program<'a, C> {
    let own = Var::WORLD.iter().map(|(var, _)| var).chain(&program.channels);
    let declared = FxHashSet::from_iter(own.map(|&var| session.name(var)));
    let missing = mentions.channels().filter(|name| !declared.contains(name));
    let channels = program.channels.iter().copied().chain(missing.map(|name| session.fresh(name)));
    Program { channels: channels.collect(), ..program.clone() }
}

struct Verifier<'v, 'a, C: Calculus> {
    session: &'a Session,
    source: &'v Program<'a, Source>,
    translation: &'v Program<'a, C>,
    question: Question,
}

impl<C: Calculus> Verifier<'_, '_, C> {
    /// The search that shows every step goes first and last, since its counterexample is easier to follow.
    fn as_they_run(&self, settings: &Settings) -> Verification {
        let without_confluent_steps = || {
            let mut reduced = Pair::new(self, Hiding::Private, None, &settings.shortened());
            Some(reduced.verify(&settings.shortened())).filter(|_| !reduced.may_have_hurried_an_error())
        };
        if settings.reduces_after == Some(0)
            && let Some(found) = without_confluent_steps()
        {
            return found;
        }
        let mut full = Pair::new(self, Hiding::Administrative, None, settings);
        let early = full.verify(&settings.at_most(STATES_BEFORE_REDUCING));
        if early.holds() || early.fails() {
            return early;
        }
        match (settings.max_states > SHORT_SEARCH).then(without_confluent_steps).flatten() {
            Some(reduced) if reduced.holds() => reduced,
            Some(reduced) if reduced.fails() => {
                Some(full.verify(&settings.shortened())).filter(Verification::fails).unwrap_or(reduced)
            }
            _ => full.verify(settings),
        }
    }

    /// Only a verdict that the claim holds. A fault is easier to follow in the graphs of registers.
    fn by_renaming(&self, vocabulary: &Arc<Vocabulary>, settings: &Settings) -> Option<Verification> {
        let settings = settings.at_most(STATES_FOR_RENAMING);
        [Hiding::Private, Hiding::Administrative]
            .into_iter()
            .find_map(|hiding| Pair::new(self, hiding, Some((vocabulary, Memory::Held)), &settings).holds_by_renaming())
    }

    fn for_an_observer(&self, vocabulary: &Arc<Vocabulary>, settings: &Settings) -> Verification {
        let mut capacity = Observer::FIRST_CAPACITY;
        loop {
            let mut pair =
                Pair::new(self, Hiding::Administrative, Some((vocabulary, Memory::Bounded(capacity))), settings);
            if capacity == Observer::FIRST_CAPACITY
                && pair.runs_out_of_registers(settings)
                && let Some(holds) = self.by_renaming(vocabulary, settings)
            {
                return holds;
            }
            let open = pair.verify(settings);
            if !open.holds() {
                return open;
            }
            capacity = match pair.capacity_needed() {
                Ok(Some(needed)) => needed,
                Ok(None) if !pair.observers().iter().any(|observer| observer.has_met_abstraction) => return open,
                doubt => {
                    return Verification {
                        verdict: Verdict::Undecided(doubt.err().unwrap_or_else(abstraction_crosses)),
                        ..open
                    };
                }
            };
        }
    }
}
