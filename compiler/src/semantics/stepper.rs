//! A run that the user steers, one step at a time.

use super::graph::{Kind, Label};
use super::machine::canon::Canon;
use super::machine::moves::Menu;
use super::machine::soup::Soup;
use super::system::{Choice, Halt, System};
use super::trace::{self, Event};
use super::{Limit, Settings};
use crate::session::Session;
use crate::term::{Calculus, Proc, Program};

/// How a run stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It has ended with status 0 if there is no move.
    Ordinary,
    /// A process is in an endless loop of calls.
    Spinning,
    Exited(u8),
    Failed(String),
}

pub struct Stepper<'a, C: Calculus> {
    system: System<'a, C>,
    /// The states so far; the last is the current one.
    states: Vec<Soup>,
    history: Vec<Event>,
    menu: Menu,
    /// In the order of the text.
    moves: Vec<(Choice, Event)>,
    actors: u32,
}

fn limit(halt: Halt) -> Limit {
    let Halt::Limit(limit) = halt else { unreachable!("a stepper presumes no servers") };
    limit
}

impl<'a, C: Calculus> Stepper<'a, C> {
    pub fn new(session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Result<Self, Limit> {
        let (mut system, mut soup) = (System::running(session, program, settings), Soup::default());
        system.start(&program.main.unwrap_or(Proc::Nil), &mut soup).map_err(limit)?;
        let (states, history, menu, moves) = Default::default();
        let mut stepper = Stepper { system, states, history, menu, moves, actors: 0 };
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
        match self.system.kind(&self.menu.soup) {
            Kind::Spinning => Standing::Spinning,
            Kind::Exited(status) => Standing::Exited(status),
            Kind::Failed => Standing::Failed(self.system.reason(&self.menu.soup).unwrap_or_default()),
            Kind::Ordinary | Kind::Unexplored => Standing::Ordinary,
        }
    }

    /// Takes the move with this index. At a limit, the run stays where it was.
    pub fn take(&mut self, index: usize) -> Result<Label, Limit> {
        let (mut next, (choice, event)) = (Soup::default(), &self.moves[index]);
        let label = self.system.take(&self.menu, choice, &mut next).map_err(limit)?;
        self.system.settle(&mut next).map_err(limit)?;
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
        trace::name_actors(&self.system.machine, &mut soup, &mut self.actors);
        let (mut menu, mut choices) = (Menu::default(), Vec::new());
        let mut canon = Canon::default();
        canon.key(&soup);
        menu.soup = soup.arranged(canon.last_order().iter().copied());
        let state = menu.soup.clone();
        self.system.list_choices(&mut menu, &mut choices).map_err(limit)?;
        let events =
            Vec::from_iter(choices.iter().map(|choice| trace::event(&self.system.machine, &menu.soup, choice)));
        self.moves = choices.into_iter().zip(events).collect();
        self.moves.sort_by_cached_key(|(_, event)| {
            ([&event.from, &event.to].map(|party| party.as_ref().map(|party| party.span)), event.action.clone())
        });
        self.states.push(state);
        self.menu = menu;
        Ok(())
    }
}
