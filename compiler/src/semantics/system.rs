//! A program among its partners: the outside world of a run, and an observer on its global channels.

use super::graph::{Kind, Label};
use super::machine::moves::{End, Menu, Move};
use super::machine::shape::{Form, Over, Tally};
use super::machine::soup::{ROOT, Soup};
use super::machine::value::{Direction, Value};
use super::machine::{Attempt, Machine, Stop, ill_sorted};
use super::observer::{Exchange, Observer};
use super::{Limit, Settings};
use crate::session::Session;
use crate::term::{Calculus, Proc, Program, Var};

/// Why a search cannot go on.
pub enum Halt {
    Limit(Limit),
    /// See [`Stop::Rival`].
    Rival,
}

pub struct Choice {
    pub step: Move,
    /// The observer's part, if it is the partner.
    pub exchange: Option<Box<Exchange>>,
}

pub struct System<'a, C: Calculus> {
    pub machine: Machine<'a, C>,
    /// The lines of standard input, if the outside world is present.
    input: Option<Vec<Value>>,
    pub observer: Option<Observer>,
    pub eager: bool,
    pub late_errors: bool,
}

impl<'a, C: Calculus> System<'a, C> {
    /// The processes of `roots`, with no partner at all.
    pub fn new(session: &'a Session, program: &Program<'a, C>, roots: &[Proc<'a, C>], settings: &Settings) -> Self {
        let machine = Machine::new(session, program, roots, settings);
        System { machine, input: None, observer: None, eager: false, late_errors: settings.late_errors }
    }

    /// `main` beside the outside world.
    pub fn running(session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Self {
        let mut system = System::new(session, program, program.main.as_slice(), settings);
        let lines = settings.given.stdin.split_terminator('\n').map(|line| line.strip_suffix('\r').unwrap_or(line));
        system.input = Some(lines.map(|line| system.machine.store.string(line)).collect());
        system
    }

    /// Takes confluent administrative steps without showing them.
    pub fn eager(mut self) -> Self {
        self.eager = !self.machine.points.administrative.is_empty();
        self.machine.presumes_servers = true;
        self
    }

    /// Takes confluent steps on every private channel without showing them.
    pub fn reduced(self) -> Self {
        let mut system = self.eager();
        system.late_errors |= !system.eager;
        (system.eager, system.machine.hurries_all) = (true, true);
        system
    }

    pub fn start(&mut self, root: &Proc<'a, C>, soup: &mut Soup) -> Result<(), Halt> {
        soup.clear();
        let attempt = self.machine.start(soup, root);
        self.absorb_stop(attempt, soup)?;
        self.settle(soup).map(drop)
    }

    /// Collects, after the eager steps if there are any. Says whether the soup may have changed.
    pub fn settle(&mut self, soup: &mut Soup) -> Result<bool, Halt> {
        let attempt = match self.eager {
            true => self.machine.hurry(soup, self.late_errors).map(|()| true),
            false => self.machine.collect(soup),
        };
        let changed = !matches!(attempt, Ok(false));
        self.absorb_stop(attempt.map(drop), soup).map(|()| changed)
    }

    /// Turns a failed attempt into the state that it leads to.
    pub fn absorb_stop(&mut self, attempt: Attempt, soup: &mut Soup) -> Result<(), Halt> {
        let Err(stop) = attempt else { return Ok(()) };
        let store = &mut self.machine.store;
        let over = match *stop {
            Stop::Limit(limit) => return Err(Halt::Limit(limit)),
            Stop::Rival => return Err(Halt::Rival),
            Stop::Arbitrary(reason) => Over::Unknown(store.add_text(reason)),
            // Only the observer can be to blame.
            Stop::Fault { ill_sorted: true, .. } if self.observer.as_ref().is_some_and(Observer::is_sorted) => {
                Over::Unknown(store.add_text("the sorts do not say what a global channel carries"))
            }
            Stop::Fault { message, span, .. } => {
                Over::Failed(store.add_text(&format!("{message} at {}", self.machine.session.locate(span))))
            }
        };
        self.machine.end(soup, over);
        Ok(())
    }

    pub fn kind(&self, soup: &Soup) -> Kind {
        let mut kinds = soup.atoms.iter().filter_map(|atom| match self.machine.store.shape(atom.shape).form {
            Form::Spin => Some(Kind::Spinning),
            Form::Over(Over::Exited(status)) => Some(Kind::Exited(status)),
            Form::Over(Over::Failed(_)) => Some(Kind::Failed),
            Form::Over(Over::Unknown(_)) => Some(Kind::Unexplored),
            _ => None,
        });
        kinds.next().unwrap_or(Kind::Ordinary)
    }

    /// The error of a state that has failed, or why nothing is known of one.
    pub fn reason(&self, soup: &Soup) -> Option<String> {
        match self.machine.store.shape(soup.atoms.first()?.shape).form {
            Form::Over(Over::Failed(text) | Over::Unknown(text)) => Some(self.machine.store.text(text).to_owned()),
            _ => None,
        }
    }

    /// What can happen next in the state that is in `menu.soup`.
    pub fn list_choices(&mut self, menu: &mut Menu, choices: &mut Vec<Choice>) -> Result<(), Halt> {
        if let Err(stop) = self.machine.list_moves(menu) {
            return self.absorb_stop(Err(stop), &mut menu.soup);
        }
        choices.clear();
        for &step in &menu.moves {
            match step {
                Move::Open(_, direction, Value::Global(var, _)) if var.is_world() && self.input.is_some() => {
                    choices.extend((direction == Direction::Output).then_some(Choice { step, exchange: None }));
                }
                Move::Open(end, direction, channel) => {
                    let Some(observer) = &mut self.observer else { continue };
                    let exchanges = observer.exchanges(&mut self.machine, &menu.soup, end, direction, channel);
                    let exchanges = exchanges.map_err(Halt::Limit)?.into_iter();
                    choices.extend(exchanges.map(|exchange| Choice { step, exchange: Some(Box::new(exchange)) }));
                }
                Move::Tau(_) | Move::Meet(..) => choices.push(Choice { step, exchange: None }),
            }
        }
        Ok(())
    }

    /// Makes `next` the state after `choice`, not yet settled.
    pub fn take(&mut self, menu: &Menu, choice: &Choice, next: &mut Soup) -> Result<Label, Halt> {
        menu.remainder(&self.machine, choice.step, next);
        self.machine.work += next.atoms.len();
        let (soup, mut label) = (&menu.soup, Label::Tau);
        let attempt = match (choice.step, &choice.exchange) {
            (Move::Tau(end), _) => self.machine.resume(soup, end, &[], next),
            (Move::Meet(sender, receiver), _) => self.machine.communicate(soup, sender, receiver, next),
            (Move::Open(end, ..), Some(exchange)) => {
                label = Label::Observed(exchange.label.as_str().into());
                exchange.perform(&mut self.machine, soup, end, next)
            }
            (Move::Open(end, _, channel), None) => self.serve(soup, end, channel, next, &mut label),
        };
        self.absorb_stop(attempt, next).map(|()| label)
    }

    /// The outside world takes an output.
    fn serve(&mut self, soup: &Soup, end: End, channel: Value, next: &mut Soup, label: &mut Label) -> Attempt {
        let machine = &mut self.machine;
        let Value::Global(var, _) = channel else { unreachable!("the world's channels are global") };
        match (var, &*machine.payload(soup, end)) {
            (Var::PRINT, &[Value::String(text)]) => *label = Label::Print(machine.store.text(text).into()),
            (Var::EPRINT, &[Value::String(text)]) => *label = Label::Eprint(machine.store.text(text).into()),
            (Var::EXIT, &[Value::Int(status)]) => {
                *label = Label::Exit(status as u8);
                machine.end(next, Over::Exited(status as u8));
                return Ok(());
            }
            (Var::READLN, &[on_line, on_end]) if on_line.is_channel() && on_end.is_channel() => {
                let read = machine.tally(next, Tally::LinesRead);
                match self.input.as_deref().unwrap_or_default().get(read as usize) {
                    Some(&line) => {
                        machine.set_tally(next, Tally::LinesRead, read + 1);
                        machine.add(next, Form::Message, &mut [on_line, line], ROOT)?;
                    }
                    None => machine.add(next, Form::Message, &mut [on_end], ROOT)?,
                }
            }
            _ => {
                let expected = match var {
                    Var::EXIT => "one integer",
                    Var::READLN => "two channels",
                    _ => "one string",
                };
                return ill_sorted(
                    machine.span(soup, end),
                    format!("`{}` takes {expected}", machine.session.name(var)),
                );
            }
        }
        machine.resume(soup, end, &[], next)
    }
}
