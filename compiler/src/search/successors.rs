//! The successors of a state, for a program among its partners: the outside world of a run, and an observer on its
//! global channels.

use std::sync::Arc;

use super::graph::{Kind, Label};
use super::keys::Canoniser;
use super::observer::{Exchange, Memory, Observer, held, standardise};
use super::reduce::{Hiding, Reductions};
use super::settings::Settings;
use super::twins::Twins;
use crate::semantics::{
    Attempt, Counter, Direction, Enabled, Ending, Form, Limit, Machine, Move, OfferRef, ROOT, Rest, Soup, Stop, Value,
    ill_sorted,
};
use crate::session::Session;
use crate::term::{Calculus, Proc, Program, Var};

/// The exit status after a run-time error.
pub const ERROR_STATUS: u8 = 70;

/// Why a search cannot go on.
pub enum Halt {
    Limit(Limit),
    /// See [`Stop::Rival`].
    Rival,
}

/// One way to go on.
pub struct Choice {
    pub step: Move,
    /// The observer's part, if it is the partner.
    pub exchange: Option<Box<Exchange>>,
}

pub struct Successors<'a, C: Calculus> {
    pub machine: Machine<'a, C>,
    /// The lines of standard input, if the outside world is present.
    input: Option<Arc<[Value]>>,
    pub observer: Option<Observer>,
    pub reductions: Reductions,
    /// Whether each step puts the observer's names in a standard order, and says so in its label.
    pub renames: bool,
    canoniser: Canoniser,
}

impl<'a, C: Calculus> Successors<'a, C> {
    /// The processes of `roots`, with no partner at all.
    pub fn new(session: &'a Session, program: &Program<'a, C>, roots: &[Proc<'a, C>], settings: &Settings) -> Self {
        let Settings { given, max_bytes, rest, .. } = settings;
        let machine = Machine::new(session, program, roots, &given.args, *max_bytes, *rest);
        let reductions = Reductions::new(settings.late_errors, *rest != Rest::Untold);
        Successors { machine, input: None, observer: None, reductions, renames: false, canoniser: Canoniser::default() }
    }

    /// See [`Machine::fork`].
    pub fn fork(&self) -> Self {
        Successors {
            machine: self.machine.fork(),
            input: self.input.clone(),
            observer: self.observer.clone(),
            reductions: self.reductions.clone(),
            renames: self.renames,
            canoniser: Canoniser::default(),
        }
    }

    /// `main` beside the outside world.
    pub fn running(session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Self {
        let mut running = Successors::new(session, program, program.main.as_slice(), settings);
        let lines = settings.given.stdin.split_terminator('\n').map(|line| line.strip_suffix('\r').unwrap_or(line));
        running.input = Some(lines.map(|line| running.machine.store.string(line)).collect());
        match &settings.open {
            Some(vocabulary) => {
                running.observed_by(Observer::new(session, &program.channels, vocabulary, Memory::Held, true))
            }
            None => running,
        }
    }

    /// Whether it has the outside world as a partner.
    pub fn is_running(&self) -> bool {
        self.input.is_some()
    }

    /// The observer must have [`Memory::Held`]. Such a search is one of two ways to an answer, so it gives up at once on
    /// confluent steps that do not end.
    pub fn renaming(mut self) -> Self {
        self.renames = true;
        self.reductions.gives_up_on_loops = self.reductions.hiding == Hiding::Private;
        self
    }

    pub fn hiding(mut self, hiding: Hiding) -> Self {
        let is_translation = !self.machine.points.administrative.is_empty();
        self.machine.presumes_servers = hiding != Hiding::Nothing;
        self.reductions.hiding =
            if hiding == Hiding::Administrative && !is_translation { Hiding::Nothing } else { hiding };
        // Only an administrative step may bring an error forward.
        self.reductions.late_errors |= hiding == Hiding::Private && !is_translation;
        self
    }

    pub fn hides_steps(&self) -> bool {
        self.reductions.hiding != Hiding::Nothing
    }

    pub fn observed_by(mut self, observer: Observer) -> Self {
        self.reductions.public.extend(observer.channels());
        self.observer = Some(observer);
        self
    }

    pub fn start(&mut self, root: &Proc<'a, C>, soup: &mut Soup) -> Result<(), Halt> {
        soup.clear();
        let attempt = self.machine.start(soup, root);
        self.absorb_stop(attempt, soup)?;
        self.settle(soup).map(drop)
    }

    /// Applies the reductions. Says whether the soup may have changed.
    pub fn settle(&mut self, soup: &mut Soup) -> Result<bool, Halt> {
        let attempt = self.reductions.apply(&mut self.machine, soup);
        let changed = !matches!(attempt, Ok(false));
        self.absorb_stop(attempt.map(drop), soup).map(|()| changed)
    }

    /// Turns a failed attempt into the state that it leads to.
    pub fn absorb_stop(&mut self, attempt: Attempt, soup: &mut Soup) -> Result<(), Halt> {
        let Err(stop) = attempt else { return Ok(()) };
        let store = &mut self.machine.store;
        let ending = match *stop {
            Stop::Limit(limit) => return Err(Halt::Limit(limit)),
            Stop::Rival => return Err(Halt::Rival),
            Stop::Arbitrary(reason) => Ending::Unknown(store.add_text(reason)),
            // Only the observer can be to blame.
            Stop::Fault { ill_sorted: true, .. } if self.observer.as_ref().is_some_and(Observer::is_sorted) => {
                Ending::Unknown(store.add_text("the sorts do not say what a global channel carries"))
            }
            Stop::Fault { message, span, .. } => {
                Ending::Failed(store.add_text(&format!("{message} at {}", self.machine.session.locate(span))))
            }
        };
        self.machine.end(soup, ending);
        Ok(())
    }

    pub fn kind(&self, soup: &Soup) -> Kind {
        let mut kinds = soup.atoms.iter().filter_map(|atom| match self.machine.store.shape(atom.shape).form {
            Form::Spin => Some(Kind::Spinning),
            Form::Ending(Ending::Exited(status)) => Some(Kind::Exited(status)),
            Form::Ending(Ending::Failed(_)) => Some(Kind::Failed),
            Form::Ending(Ending::Unknown(_)) => Some(Kind::Unexplored),
            _ => None,
        });
        kinds.next().unwrap_or(Kind::Ordinary)
    }

    /// The error of a state that has failed, or why nothing is known of one.
    pub fn reason(&self, soup: &Soup) -> Option<String> {
        match self.machine.store.shape(soup.atoms.first()?.shape).form {
            Form::Ending(Ending::Failed(text) | Ending::Unknown(text)) => {
                Some(self.machine.store.text(text).to_owned())
            }
            _ => None,
        }
    }

    /// What can happen next in the state that is in `enabled.soup`. If it `is_regular`, one of its equal components
    /// moves for them all.
    pub fn list_choices(
        &mut self,
        enabled: &mut Enabled,
        is_regular: bool,
        choices: &mut Vec<Choice>,
    ) -> Result<(), Halt> {
        enabled.muted.clear();
        let twins = is_regular.then(|| Twins::find(&enabled.soup, &mut enabled.muted)).flatten();
        if let Err(stop) = self.machine.list_moves(enabled) {
            return self.absorb_stop(Err(stop), &mut enabled.soup);
        }
        twins.iter().for_each(|twins| enabled.moves.retain(|&step| twins.is_needed(step)));
        choices.clear();
        for &step in &enabled.moves {
            match step {
                Move::Open(_, direction, Value::Global(var, _)) if var.is_world() && self.input.is_some() => {
                    choices.extend((direction == Direction::Output).then_some(Choice { step, exchange: None }));
                }
                Move::Open(offer, direction, channel) => {
                    let Some(observer) = &mut self.observer else { continue };
                    let exchanges = observer.exchanges(&mut self.machine, &enabled.soup, offer, direction, channel);
                    let exchanges = exchanges.map_err(Halt::Limit)?.into_iter();
                    choices.extend(exchanges.map(|exchange| Choice { step, exchange: Some(Box::new(exchange)) }));
                }
                Move::Tau(_) | Move::Meet(..) => choices.push(Choice { step, exchange: None }),
            }
        }
        Ok(())
    }

    /// Makes `next` the state after `choice`. It is settled only if the label is a renaming.
    pub fn take(&mut self, enabled: &Enabled, choice: &Choice, next: &mut Soup) -> Result<Label, Halt> {
        enabled.remainder(&self.machine, choice.step, next);
        self.machine.work += next.atoms.len();
        let (soup, mut label) = (&enabled.soup, Label::Tau);
        let attempt = match (choice.step, &choice.exchange) {
            (Move::Tau(offer), _) => self.machine.resume(soup, offer, &[], next),
            (Move::Meet(sender, receiver), _) => self.machine.communicate(soup, sender, receiver, next),
            (Move::Open(offer, ..), Some(exchange)) => {
                label = Label::Observed(Box::new(exchange.label.clone()));
                exchange.perform(&mut self.machine, soup, offer, next)
            }
            (Move::Open(offer, _, channel), None) => self.serve(soup, offer, channel, next, &mut label),
        };
        self.absorb_stop(attempt, next)?;
        if self.renames && !held(&self.machine, next).is_empty() { self.rename(label, next) } else { Ok(label) }
    }

    fn rename(&mut self, label: Label, next: &mut Soup) -> Result<Label, Halt> {
        self.settle(next)?;
        match standardise(&mut self.machine, &mut self.canoniser, next) {
            Ok(registers) if registers.is_empty() => Ok(label),
            Ok(registers) => Ok(Label::Renaming(Box::new(label), registers.into())),
            Err(stop) => self.absorb_stop(Err(stop), next).map(|()| label),
        }
    }

    /// The outside world takes an output.
    fn serve(&mut self, soup: &Soup, offer: OfferRef, channel: Value, next: &mut Soup, label: &mut Label) -> Attempt {
        let machine = &mut self.machine;
        let Value::Global(var, _) = channel else { unreachable!("the world's channels are global") };
        match (var, &*machine.payload(soup, offer)) {
            (Var::PRINT, &[Value::String(text)]) => *label = Label::Print(machine.store.text(text).into()),
            (Var::EPRINT, &[Value::String(text)]) => *label = Label::Eprint(machine.store.text(text).into()),
            (Var::EXIT, &[Value::Int(status)]) => {
                *label = Label::Exit(status as u8);
                machine.end(next, Ending::Exited(status as u8));
                return Ok(());
            }
            (Var::READLN, &[on_line, on_end]) if on_line.is_channel() && on_end.is_channel() => {
                let read = machine.counter(next, Counter::LinesRead);
                match self.input.as_deref().unwrap_or_default().get(read as usize) {
                    Some(&line) => {
                        machine.set_counter(next, Counter::LinesRead, read + 1);
                        machine.add(next, Form::Message, &mut [on_line, line], ROOT)?;
                    }
                    None => machine.add(next, Form::Message, &mut [on_end], ROOT)?,
                }
            }
            (Var::PRINT | Var::EPRINT | Var::EXIT, &[datum]) if datum.is_arbitrary() => {
                return Err(Box::new(Stop::Arbitrary(
                    "a datum from a global channel, which may be any value, reaches the outside world",
                )));
            }
            _ => {
                let expected = match var {
                    Var::EXIT => "one integer",
                    Var::READLN => "two channels",
                    _ => "one string",
                };
                return ill_sorted(
                    machine.span(soup, offer),
                    format!("`{}` takes {expected}", machine.session.name(var)),
                );
            }
        }
        machine.resume(soup, offer, &[], next)
    }
}
