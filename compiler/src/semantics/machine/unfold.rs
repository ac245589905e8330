//! Brings a process to the top: everything that costs no step, until only atoms are left.

use super::evaluate::wrong_kind;
use super::points::{Body, PointId};
use super::shape::{Form, Values};
use super::soup::{ROOT, Soup};
use super::value::{Privacy, Value};
use super::{Attempt, Machine};
use crate::semantics::Limit;
use crate::session::deep;
use crate::source::Span;
use crate::term::{Branch, Calculus, DefId, Proc, Var};

/// Calls and applications that may follow one step.
const MAX_CALLS: usize = 10_000_000;

/// Work that needs the frame to itself, and so waits for the current body to finish.
#[derive(Clone, PartialEq)]
pub(super) struct Call {
    callee: Callee,
    args: Values,
    place: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Callee {
    Def(DefId),
    Closure(Value, Span),
    /// The arguments are the point's captures.
    Replication(PointId),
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
        self.unfold_fully(soup, proc, place)
    }

    pub(super) fn unfold_fully(&mut self, soup: &mut Soup, proc: &Proc<'a, C>, place: u32) -> Attempt {
        let floor = self.calls.len();
        self.unfold(soup, proc, place)?;
        self.finish_calls(soup, floor)?;
        self.check_size(soup.atoms.len())
    }

    pub(super) fn bind(&mut self, vars: &[Var], values: &[Value]) {
        vars.iter().zip(values).for_each(|(var, &value)| self.frame[var.index()] = value);
    }

    fn unfold(&mut self, soup: &mut Soup, mut proc: &Proc<'a, C>, mut place: u32) -> Attempt {
        loop {
            self.work += 1;
            let (callee, args) = match *proc {
                Proc::Nil => return Ok(()),
                Proc::Par(parts) => return deep(|| parts.iter().try_for_each(|part| self.unfold(soup, part, place))),
                Proc::Sum(branches) => return self.park(soup, branches, false, place),
                Proc::Bang(&Proc::Sum(branches)) => return self.park(soup, branches, true, place),
                Proc::Bang(body) => {
                    let point = self.points.id(Body::Replicated(body));
                    (Callee::Replication(point), self.captured(point))
                }
                Proc::Call(def, args, _) => (Callee::Def(def), self.evaluate_all(args)?),
                Proc::Apply(_, name, args) => {
                    (Callee::Closure(self.frame[name.var.index()], name.span), self.evaluate_all(args)?)
                }
                Proc::New(vars, body) => {
                    for &var in vars {
                        self.frame[var.index()] = Value::Private(soup.fresh_name(), self.privacy(var, body));
                    }
                    proc = body;
                    continue;
                }
                Proc::If(condition, yes, no) => {
                    proc = if self.boolean(condition)? { yes } else { no };
                    continue;
                }
                Proc::Let(var, value, body) => {
                    self.frame[var.index()] = self.evaluate(value)?;
                    proc = body;
                    continue;
                }
                Proc::Serve(_, var, code, scope) => {
                    self.frame[var.index()] = self.close(code)?;
                    proc = scope;
                    continue;
                }
                Proc::Wall(wall, body) => {
                    place = self.raise_wall(soup, wall, place)?;
                    proc = body;
                    continue;
                }
            };
            self.calls.push(Call { callee, args, place });
            return Ok(());
        }
    }

    fn privacy(&self, var: Var, scope: &Proc<'a, C>) -> Privacy {
        if !self.points.administrative.contains(&var) {
            Privacy::Plain
        } else if self.presumes_servers && self.points.is_served(scope, var) {
            Privacy::Served
        } else {
            Privacy::Administrative
        }
    }

    fn park(&mut self, soup: &mut Soup, branches: &'a [Branch<'a, C>], replicated: bool, place: u32) -> Attempt {
        let site = self.points.id(Body::Sum(branches));
        let form = Form::Sum { point: self.points[site].class, replicated };
        let mut atom = self.atom(soup, form, &mut self.captured(site), place)?;
        atom.site = Some(site);
        soup.atoms.push(atom);
        Ok(())
    }

    /// Makes the calls above `floor`. One that leads back to itself with nothing to show for it
    /// becomes a `Spin`; Brent's method finds it.
    fn finish_calls(&mut self, soup: &mut Soup, floor: usize) -> Attempt {
        let mut checkpoint: Option<(Call, usize, usize)> = None;
        let (mut count, mut next_checkpoint) = (0, 64);
        while self.calls.len() > floor {
            let call = self.calls.pop().expect("there is a call above the floor");
            let (waiting, atoms) = (self.calls.len(), soup.atoms.len());
            self.calls_left = self.calls_left.checked_sub(1).ok_or(Limit::Calls(MAX_CALLS))?;
            self.check_size(atoms + waiting / 64 + self.nesting / 8)?;
            checkpoint.take_if(|(_, before, _)| waiting < *before);
            if checkpoint.as_ref().is_some_and(|seen| seen.0 == call && (seen.1, seen.2) == (waiting, atoms)) {
                self.mark(soup, Form::Spin);
                (count, next_checkpoint) = (0, 64);
                continue;
            }
            count += 1;
            if count == next_checkpoint {
                checkpoint = Some((call.clone(), waiting, atoms));
                next_checkpoint *= 2;
            }
            self.call(soup, call)?;
        }
        Ok(())
    }

    fn call(&mut self, soup: &mut Soup, Call { callee, args, place }: Call) -> Attempt {
        match callee {
            Callee::Def(def) => {
                let def = self.defs[def.index()];
                self.bind(def.params, &args);
                self.unfold(soup, &def.body, place)
            }
            Callee::Closure(Value::Closure(shape, list), _) => {
                let names = self.store.list(list).to_vec();
                let mut captured = self.store.values(shape, &names);
                let Form::Code(point) = self.store.shape(shape).form else {
                    return self.add(soup, Form::Message, &mut captured, place);
                };
                let Body::Code(code) = self.points[point].body else { unreachable!("the point is code") };
                self.restore(point, &captured);
                self.bind(code.params, &args);
                self.unfold(soup, &code.body, place)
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
