//! Runs the rules that cost no step until only atoms are left, within limits, and recognises an endless loop of calls.

use super::control_points::Body;
use super::evaluate::wrong_kind;
use super::machine::{Call, Callee, Machine};
use super::shape::Form;
use super::soup::{ROOT, Soup};
use super::stop::{Attempt, Limit};
use super::value::Value;
use crate::session::deep;
use crate::source::Span;
use crate::term::{Calculus, Expr, Proc};

/// Calls and applications that may follow one step.
const MAX_CALLS: usize = 10_000_000;
/// How many calls are made before one is remembered, to see whether it comes again.
const FIRST_CHECKPOINT: usize = 64;
/// How many waiting calls, or nested replications, count as one atom towards the limit on a state's size.
const CALLS_PER_ATOM: usize = 64;
const NESTINGS_PER_ATOM: usize = 8;

/// A call, with the numbers of waiting calls and of atoms when it was made.
struct Checkpoint {
    call: Call,
    waiting: usize,
    atoms: usize,
}

impl<'a, C: Calculus> Machine<'a, C> {
    /// Adds a closed process to the soup.
    pub fn start(&mut self, soup: &mut Soup, proc: &Proc<'a, C>) -> Attempt {
        if self.points.overflowed() {
            return Err(Limit::Memory.into());
        }
        self.spawn(soup, proc, ROOT)
    }

    /// Adds the body of a closure, outside every wall.
    pub fn apply(&mut self, soup: &mut Soup, closure: Value, args: &[Value]) -> Attempt {
        self.calls_left = MAX_CALLS;
        self.calls = vec![Call { callee: Callee::Closure(closure, Span::NOWHERE), args: args.into(), place: ROOT }];
        self.finish_calls(soup, 0)
    }

    /// Adds a process whose variables are in the frame.
    pub(super) fn spawn(&mut self, soup: &mut Soup, proc: &Proc<'a, C>, place: u32) -> Attempt {
        self.calls_left = MAX_CALLS;
        self.nesting = 0;
        self.calls.clear();
        let attempt = self.unfold_fully(soup, proc, place);
        self.suspect = None;
        attempt
    }

    pub(super) fn unfold_fully(&mut self, soup: &mut Soup, proc: &Proc<'a, C>, place: u32) -> Attempt {
        let floor = self.calls.len();
        self.unfold(soup, proc, place)?;
        self.finish_calls(soup, floor)?;
        self.check_size(soup.atoms.len())
    }

    /// Makes the calls above `floor`. One that leads back to itself with nothing to show for it
    /// becomes a `Spin`; Brent's method finds it.
    fn finish_calls(&mut self, soup: &mut Soup, floor: usize) -> Attempt {
        let mut checkpoint: Option<Checkpoint> = None;
        let (mut count, mut next_checkpoint) = (0, FIRST_CHECKPOINT);
        while self.calls.len() > floor {
            let call = self.calls.pop().expect("there is a call above the floor");
            let (waiting, atoms) = (self.calls.len(), soup.atoms.len());
            self.calls_left = self.calls_left.checked_sub(1).ok_or_else(|| Limit::Calls(MAX_CALLS, self.culprit()))?;
            self.check_size(atoms + waiting / CALLS_PER_ATOM + self.nesting / NESTINGS_PER_ATOM)?;
            checkpoint.take_if(|seen| waiting < seen.waiting);
            if checkpoint
                .as_ref()
                .is_some_and(|seen| seen.call == call && (seen.waiting, seen.atoms) == (waiting, atoms))
            {
                self.mark(soup, Form::Spin);
                (count, next_checkpoint) = (0, FIRST_CHECKPOINT);
                continue;
            }
            count += 1;
            if count == next_checkpoint {
                checkpoint = Some(Checkpoint { call: call.clone(), waiting, atoms });
                next_checkpoint *= 2;
            }
            self.call(soup, call)?;
        }
        Ok(())
    }

    /// Puts a call off until the current body no longer needs the frame.
    pub(super) fn defer(&mut self, callee: Callee, args: &[Expr<'a, C>], place: u32) -> Attempt {
        let args = self.evaluate_all(args)?;
        self.calls.push(Call { callee, args, place });
        Ok(())
    }

    fn call(&mut self, soup: &mut Soup, Call { callee, args, place }: Call) -> Attempt {
        match callee {
            Callee::Def(def) => {
                if self.points.unguarded_recursion.is_recursive(def) {
                    self.suspect = Some((def, self.suspect.map_or(1, |(_, calls)| calls + 1)));
                }
                self.identifier(soup, def, &args, place)
            }
            Callee::Closure(Value::Closure(shape, list), _) => {
                let names = self.store.list(list).to_vec();
                let mut captured = self.store.values(shape, &names);
                match self.store.shape(shape).form {
                    Form::Code(point) => self.application(soup, point, &captured, &args, place),
                    _probe => self.add(soup, Form::Message, &mut captured, place),
                }
            }
            Callee::Closure(other, span) => wrong_kind(span, "an abstraction", other),
            Callee::Replication(point) => {
                let Body::Replicated(body) = self.points[point].body else { unreachable!("the point is replicated") };
                self.restore(point, &args);
                self.nesting += 1;
                deep(|| self.replicate(soup, body, place))?;
                self.nesting -= 1;
                Ok(())
            }
        }
    }
}
