//! A run that the user steers, one step at a time. Unlike a search, it keeps the processes that can never move.

use super::cast::Cast;
use super::distinctions::distinguish;
use super::events::{self, Event};
use super::graph::{Kind, Label};
use super::keys::Canoniser;
use super::reduce::absorb;
use super::settings::Settings;
use super::state_text::state_text;
use super::successors::{Choice, Halt, Successors};
use crate::semantics::{Enabled, Limit, Soup};
use crate::session::Session;
use crate::source::Span;
use crate::term::{Calculus, Names, Proc, Program};

const WIDTH: usize = 100;

/// How a run stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It has ended with status 0 if there is no move.
    Ordinary,
    /// A process is in an endless loop of calls.
    Spinning,
    Exited(u8),
    Failed(String),
    /// What follows cannot be computed, for this reason.
    Unknown(String),
}

pub struct Stepper<'a, C: Calculus> {
    successors: Successors<'a, C>,
    /// The states so far; the last is the current one.
    states: Vec<Soup>,
    history: Vec<Event>,
    enabled: Enabled,
    /// In the order of the text.
    moves: Vec<(Choice, Event)>,
    cast: Cast,
}

/// The places of a move, and its action.
fn wording(event: &Event) -> ([Option<Span>; 2], String) {
    ([&event.from, &event.to].map(|party| party.as_ref().map(|party| party.span)), event.action.clone())
}

fn limit(halt: Halt) -> Limit {
    let Halt::Limit(limit) = halt else { unreachable!("a stepper presumes no servers") };
    limit
}

impl<'a, C: Calculus> Stepper<'a, C> {
    pub fn new(session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Result<Self, Limit> {
        let (mut successors, mut soup) = (Successors::running(session, program, settings), Soup::default());
        successors.machine.tracks_origins = true;
        let attempt = successors.machine.start(&mut soup, &program.main.unwrap_or(Proc::Nil));
        successors.absorb_stop(attempt, &mut soup).map_err(limit)?;
        let (states, history, enabled, moves) = Default::default();
        let mut stepper = Stepper { successors, states, history, enabled, moves, cast: Cast::default() };
        stepper.enter(soup)?;
        Ok(stepper)
    }

    pub fn moves(&self) -> impl ExactSizeIterator<Item = &Event> {
        self.moves.iter().map(|(_, event)| event)
    }

    pub fn history(&self) -> &[Event] {
        &self.history
    }

    pub fn standing(&self) -> Standing {
        match self.successors.kind(&self.enabled.soup) {
            Kind::Spinning => Standing::Spinning,
            Kind::Exited(status) => Standing::Exited(status),
            Kind::Failed => Standing::Failed(self.successors.reason(&self.enabled.soup).unwrap_or_default()),
            Kind::Unexplored => Standing::Unknown(self.successors.reason(&self.enabled.soup).unwrap_or_default()),
            Kind::Ordinary => Standing::Ordinary,
        }
    }

    /// The current state, as a process of `program`.
    pub fn text(&mut self, session: &'a Session, program: &Program<'a, C>) -> String {
        let soup = self.states.last().expect("a run has a state");
        state_text(session, &mut Names::new(session, program), &mut self.successors, soup, WIDTH)
    }

    /// Takes the move with this index. At a limit, the run stays where it was.
    pub fn take(&mut self, index: usize) -> Result<Label, Limit> {
        let (mut next, (choice, event)) = (Soup::default(), &self.moves[index]);
        let label = self.successors.take(&self.enabled, choice, &mut next).map_err(limit)?;
        let event = event.clone();
        self.enter(next)?;
        self.history.push(event);
        Ok(label)
    }

    /// Takes back the last step, if there is one.
    pub fn undo(&mut self) -> Option<Event> {
        let event = self.history.pop()?;
        self.states.pop();
        let earlier = self.states.pop()?;
        self.enter(earlier).expect("this state was entered before");
        Some(event)
    }

    fn enter(&mut self, mut soup: Soup) -> Result<(), Limit> {
        self.cast.assign(&self.successors.machine, &mut soup);
        absorb(&mut self.successors.machine, &mut soup);
        // In that order equal atoms stand together, and have their moves listed once.
        let mut canoniser = Canoniser::default();
        canoniser.key(&soup);
        let (mut enabled, mut choices) =
            (Enabled::of(soup.arranged(canoniser.last_order().iter().copied())), Vec::new());
        let state = enabled.soup.clone();
        self.successors.list_choices(&mut enabled, false, &mut choices).map_err(limit)?;
        let events =
            Vec::from_iter(choices.iter().map(|choice| events::event(&self.successors, &enabled.soup, choice)));
        self.moves = choices.into_iter().zip(events).collect();
        self.moves.sort_by_cached_key(|(_, event)| wording(event));
        for alike in self.moves.chunk_by_mut(|(_, one), (_, other)| wording(one) == wording(other)) {
            if alike.len() > 1 {
                distinguish(&mut self.successors, &enabled.soup, alike);
                alike.sort_by(|(_, one), (_, other)| one.distinction.cmp(&other.distinction));
            }
        }
        self.states.push(state);
        self.enabled = enabled;
        Ok(())
    }
}
