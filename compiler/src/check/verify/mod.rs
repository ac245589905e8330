//! Checks a translation against its source: the two `main`s are weakly bisimilar, and the translation
//! runs for ever unseen only where the source can.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::compare::{self, Difference, Side};
use crate::pipeline::Checked;
use crate::search::graph::{Edge, Graph, Label, TAU};
use crate::search::observer::{Mentions, Observer, Vocabulary, abstraction_crosses, find_under_any_instance};
use crate::search::{Event, Hiding, Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::session::Session;
use crate::term::{Calculus, Program, Relation, Source, Var};

/// The two graphs, both side by side, and their quotient are in memory together.
const SEARCHES_AT_ONCE: usize = 4;

/// States after which it is worth trying without the confluent steps.
const STATES_BEFORE_REDUCING: usize = 2048;

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    /// The source is the left side. For a trace, `steps` are a run that has it.
    Differs {
        difference: Difference,
        steps: Vec<Event>,
    },
    /// After `steps`, the translation can repeat `cycle` for ever. It is `bisimilar` unless a limit
    /// left that open.
    Endless {
        bisimilar: bool,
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
}

/// Compares the `main` of `checked` with that of `translation`: first as they run, and then for an
/// observer on their global channels, which correspond by spelling.
pub fn verify<'a, C: Calculus>(
    checked: &Checked<'a>,
    translation: &Program<'a, C>,
    settings: &Settings,
) -> Verification {
    let (session, source) = (checked.session, &checked.program);
    let settings = Settings { late_errors: false, ..settings.shared(SEARCHES_AT_ONCE) };
    let closed = verify_running(session, source, translation, &settings);

    let mut mentions = Mentions::default();
    mentions.include(session, source, source.main.as_slice());
    mentions.include(session, translation, translation.main.as_slice());
    mentions.hide_administrative_channels();
    if !closed.holds() || mentions.channels().all(|name| Var::WORLD.iter().any(|&(_, world)| world == name)) {
        return closed;
    }

    let (source, translation) = (declaring(session, source, &mentions), declaring(session, translation, &mentions));
    let open_settings = if settings.open { settings.clone() } else { settings.shortened() };
    let mut states = closed.states;
    let vocabulary = Vocabulary::new(mentions, checked.sorting());
    let fault = find_under_any_instance(vocabulary, &open_settings, |vocabulary, settings| {
        let open = verify_observed(session, &source, &translation, vocabulary, settings);
        states = open.states;
        match open.verdict {
            Verdict::Holds => Ok(None),
            Verdict::Undecided(limit) => Err(limit),
            fault => Ok(Some(fault)),
        }
    });
    let verdict = match fault {
        Err(limit) if !settings.open => return Verification { unobserved: Some(limit), ..closed },
        Err(limit) => Verdict::Undecided(limit),
        Ok(fault) => fault.unwrap_or(Verdict::Holds),
    };
    Verification { verdict, states, unobserved: None }
}

fn verify_observed<'a, C: Calculus>(
    session: &'a Session,
    source: &Program<'a, Source>,
    translation: &Program<'a, C>,
    vocabulary: &Rc<Vocabulary>,
    settings: &Settings,
) -> Verification {
    let mut capacity = Observer::FIRST_CAPACITY;
    loop {
        let mut pair = Pair::new(session, source, translation, Some((vocabulary, capacity)), settings);
        let open = pair.verify(settings);
        let observers = Vec::from_iter(pair.source.observer().into_iter().chain(pair.translation.observer()));
        match Observer::capacity_needed(&observers) {
            Some(needed) if open.holds() => capacity = needed,
            _ if open.holds() && observers.iter().any(|observer| observer.has_met_abstraction) => {
                return Verification { verdict: Verdict::Undecided(abstraction_crosses()), ..open };
            }
            _ => return open,
        }
    }
}

fn verify_running<'a, C: Calculus>(
    session: &'a Session,
    source: &Program<'a, Source>,
    translation: &Program<'a, C>,
    settings: &Settings,
) -> Verification {
    let mut pair = Pair::new(session, source, translation, None, settings);
    let early =
        pair.verify(&Settings { max_states: settings.max_states.min(STATES_BEFORE_REDUCING), ..settings.clone() });
    if !matches!(early.verdict, Verdict::Undecided(_)) {
        return early;
    }
    // A failure is left to the full search, whose counterexample shows every step.
    let reduced = StateSpace::reduced(session, source, settings).and_then(|source| {
        Some(Pair { source, translation: StateSpace::reduced(session, translation, settings)? }.verify(settings))
    });
    reduced.filter(Verification::holds).unwrap_or_else(|| pair.verify(settings))
}

/// The program with every channel that is mentioned, so that an observer can send it each of them.
fn declaring<'a, C: Calculus>(session: &Session, program: &Program<'a, C>, mentions: &Mentions) -> Program<'a, C> {
    let own = Var::WORLD.iter().map(|(var, _)| var).chain(&program.channels);
    let declared = FxHashSet::from_iter(own.map(|&var| session.name(var)));
    let missing = mentions.channels().filter(|name| !declared.contains(name));
    let channels = program.channels.iter().copied().chain(missing.map(|name| session.fresh(name)));
    Program { channels: channels.collect(), ..program.clone() }
}

struct Pair<'a, C: Calculus> {
    source: StateSpace<'a, Source>,
    translation: StateSpace<'a, C>,
}

fn space<'a, C: Calculus>(
    session: &'a Session,
    program: &Program<'a, C>,
    observer: Option<(&Rc<Vocabulary>, u32)>,
    settings: &Settings,
) -> StateSpace<'a, C> {
    let mut successors = Successors::running(session, program, settings).hiding(Hiding::Administrative);
    if let Some((vocabulary, capacity)) = observer {
        successors = successors.observed_by(Observer::new(session, &program.channels, vocabulary, capacity, false));
    }
    StateSpace::of_main(successors, program, settings)
}

/// The states from which a run can go on for ever unseen, and come back.
fn idling(graph: &Graph) -> Vec<u32> {
    let components = graph.components(Edge::is_tau);
    graph.states().filter(|&state| graph.loops(state, &components, Edge::is_tau)).collect()
}

impl<'a, C: Calculus> Pair<'a, C> {
    fn new(
        session: &'a Session,
        source: &Program<'a, Source>,
        translation: &Program<'a, C>,
        observer: Option<(&Rc<Vocabulary>, u32)>,
        settings: &Settings,
    ) -> Self {
        Pair {
            source: space(session, source, observer, settings),
            translation: space(session, translation, observer, settings),
        }
    }

    fn verify(&mut self, settings: &Settings) -> Verification {
        let verdict = self.verdict(settings).unwrap_or_else(Verdict::Undecided);
        let states = [self.source.graph.state_count(), self.translation.graph.state_count()];
        Verification { verdict, states, unobserved: None }
    }

    fn verdict(&mut self, settings: &Settings) -> Result<Verdict, Limit> {
        for bound in settings.bounds() {
            self.source.grow(bound);
            self.translation.grow(bound);
            let both = self.source.graph.beside(&self.translation.graph);
            if both.is_whole() {
                return self.decide(&both);
            }
            if let Some(difference) = compare::find_difference(&both, [0, self.offset()], Relation::Weak) {
                return Ok(self.differs(difference));
            }
            if self.source.is_finished() && self.translation.is_finished() {
                break;
            }
        }
        if self.source.graph.is_whole()
            && idling(&self.source.graph).is_empty()
            && let Some(endless) = self.endless(&idling(&self.translation.graph), false)
        {
            return Ok(endless);
        }
        Err(self.source.limit().or(self.translation.limit()).unwrap_or(Limit::States(settings.max_states)))
    }

    /// The translation's first state, among those of both.
    fn offset(&self) -> u32 {
        self.source.graph.states().end
    }

    fn decide(&mut self, both: &Graph) -> Result<Verdict, Limit> {
        let (offset, in_source, in_translation) =
            (self.offset(), idling(&self.source.graph), idling(&self.translation.graph));
        let added = |classes: &[u32]| {
            let allowed = FxHashSet::from_iter(in_source.iter().map(|&state| classes[state as usize]));
            let is_added = |state: &u32| !allowed.contains(&classes[(offset + state) as usize]);
            Vec::from_iter(in_translation.iter().copied().filter(is_added))
        };
        Ok(match compare::decide(both, [0, offset], Relation::Weak, |classes| added(classes).is_empty())? {
            (Some(difference), _) => self.differs(difference),
            (None, classes) => self.endless(&added(&classes), true).unwrap_or(Verdict::Holds),
        })
    }

    /// `states` are in order.
    fn endless(&mut self, states: &[u32], bisimilar: bool) -> Option<Verdict> {
        states.first()?;
        let (path, stem) =
            self.translation.graph.lasso(0, |state| states.binary_search(&state).is_ok(), Edge::is_tau)?;
        let (steps, cycle) = self.translation.replay_lasso(&path, stem);
        Some(Verdict::Endless { bisimilar, steps, cycle })
    }

    fn differs(&mut self, difference: Difference) -> Verdict {
        let steps = match &difference {
            Difference::Trace(Side::Left, labels) => run_with(&mut self.source, labels),
            Difference::Trace(Side::Right, labels) => run_with(&mut self.translation, labels),
            Difference::Formula(_) | Difference::Unexplained => Vec::new(),
        };
        Verdict::Differs { difference, steps }
    }
}

/// A shortest run whose visible moves are `labels`.
fn run_with<C: Calculus>(space: &mut StateSpace<C>, labels: &[Label]) -> Vec<Event> {
    let graph = &space.graph;
    let follow = |done: u32, edge: Edge| match edge.label {
        TAU => Some(done),
        label => (labels.get(done as usize) == Some(graph.label(label))).then_some(done + 1),
    };
    let path = graph.shortest_path(0, follow, |_, done| done as usize == labels.len());
    path.map(|path| space.replay(&path)).unwrap_or_default()
}
