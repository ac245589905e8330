//! Replaces a state by a smaller one that behaves the same, so that there are fewer states.
//!
//! All but `confluence` keep strong bisimilarity. To miss a reduction only costs states.

mod absorption;
mod confluence;
mod dead_processes;
mod idle_walls;

pub use absorption::absorb;

use rustc_hash::FxHashSet;

use crate::semantics::{Atom, Attempt, Form, Limit, Machine, Soup, Value};
use crate::term::{Calculus, Var};

/// Rounds of confluent steps after which a state is kept as it is, since the steps may never end. A program gets
/// more with its size, as one stretch of it can take a round for each prefix.
const MAX_ROUNDS: usize = 4096;
const ROUNDS_PER_POINT: usize = 4;
const ROUNDS_BETWEEN_SIMPLIFICATIONS: usize = 32;

/// The channels whose confluent steps a search takes at once, and leaves out of its graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hiding {
    Nothing,
    Administrative,
    Private,
}

#[derive(Clone)]
pub struct Reductions {
    pub hiding: Hiding,
    /// See [`super::Settings::late_errors`].
    pub late_errors: bool,
    /// The global channels that have a partner outside the program.
    pub public: FxHashSet<Var>,
    /// Whether a state gets [`Form::Stranded`] when it loses a process that is not at rest.
    marks_stranded: bool,
    /// Whether confluent steps without end are a limit.
    pub gives_up_on_loops: bool,
}

impl Reductions {
    pub fn new(late_errors: bool, marks_stranded: bool) -> Reductions {
        let public = Var::WORLD.iter().map(|&(var, _)| var).collect();
        Reductions { hiding: Hiding::Nothing, late_errors, public, marks_stranded, gives_up_on_loops: false }
    }

    /// Applies them all, until none applies. Says whether the soup may have changed.
    pub fn apply<C: Calculus>(&self, machine: &mut Machine<C>, soup: &mut Soup) -> Attempt<bool> {
        if self.hiding == Hiding::Nothing {
            return self.simplify(machine, soup);
        }
        let is_hidden = |channel: Value| self.hiding == Hiding::Private || channel.is_administrative();
        let mut buffer = Soup::default();
        for round in 1..=MAX_ROUNDS + ROUNDS_PER_POINT * machine.points.count() {
            let has_moved = confluence::take_steps(machine, soup, &mut buffer, is_hidden, self.late_errors)?;
            if !has_moved && !self.simplify(machine, soup)? {
                confluence::unshare_unheard(&machine.store, soup);
                return Ok(true);
            }
            if round % ROUNDS_BETWEEN_SIMPLIFICATIONS == 0 {
                self.simplify(machine, soup)?;
                soup.compact();
            }
        }
        if self.gives_up_on_loops { Err(Limit::Work.into()) } else { self.simplify(machine, soup).map(|_| true) }
    }

    /// Applies those that keep strong bisimilarity. Says whether the soup changed.
    fn simplify<C: Calculus>(&self, machine: &mut Machine<C>, soup: &mut Soup) -> Attempt<bool> {
        let restless = if self.marks_stranded { machine.count_restless(soup) } else { 0 };
        let changed = self.shrink(machine, soup)?;
        // A dead process stays to the end of every run. So can an absorbed copy, as its replication makes the same steps.
        let is_marked = |atom: &Atom| machine.store.shape(atom.shape).form == Form::Stranded;
        if changed && restless > 0 && machine.count_restless(soup) < restless && !soup.atoms.iter().any(is_marked) {
            machine.mark(soup, Form::Stranded);
        }
        Ok(changed)
    }

    fn shrink<C: Calculus>(&self, machine: &mut Machine<C>, soup: &mut Soup) -> Attempt<bool> {
        let mut changed = false;
        loop {
            machine.work += soup.atoms.len();
            let has_dropped = dead_processes::drop_dead(machine, &self.public, soup);
            if !(has_dropped | idle_walls::simplify(machine, soup)? | absorption::absorb(machine, soup)) {
                return Ok(changed);
            }
            changed = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::keys::Canoniser;
    use super::*;
    use crate::semantics::testing::with_states;

    /// With the observer on every global channel, `before` reduces to exactly `after`.
    #[track_caller]
    fn check(before: &str, after: &str) {
        with_states([before, after], |machine, [mut reduced, expected]| {
            let public = machine.points.globals.clone();
            let reductions = Reductions { hiding: Hiding::Administrative, public, ..Reductions::new(true, false) };
            reductions.apply(machine, &mut reduced).unwrap();
            assert_eq!(Canoniser::default().key(&reduced), Canoniser::default().key(&expected), "{before}");
        });
    }

    #[track_caller]
    fn check_unchanged(process: &str) {
        check(process, process);
    }

    #[test]
    fn a_process_is_dead_if_only_the_dead_could_be_its_partner() {
        check("new x, y. (x?().y!() | y?().x!() | a!())", "a!()");
        check(r"(a!()) \ a | a?()", "a?()");
        check_unchanged("new x. (x?().b!() | a?().x!())");
        check_unchanged("new x. (x?().b!() | a!(x))");
        check_unchanged(r"(a!() | b?(x).x?()) \ a");
    }

    #[test]
    fn a_wall_keeps_only_what_can_stop_something() {
        check(r"new x. (a!()) \ x", "a!()");
        check(r"(c?(x).x!()) \ a \ b", r"(c?(x).x!()) \ {a, b}");
        check(r"(c?(x).x!()) only {a, b, c} \ a", "(c?(x).x!()) only {b, c}");
        check_unchanged(r"((c?(x).x!()) \ a | c?(x).x?()) \ b");
    }

    #[test]
    fn a_replication_absorbs_whole_copies_only() {
        check("a!() | !a!() | !a!()", "!a!()");
        check("new x. a!(x) | !new y. a!(y)", "!new y. a!(y)");
        check_unchanged("new x. (a!(x) | b!(x)) | !new y. a!(y)");
        check_unchanged(r"(a!()) \ b | !a!()");
    }

    #[test]
    fn a_step_is_taken_at_once_only_without_a_rival() {
        check("new $x. ($x!().a!() | $x?().b!())", "a!() | b!()");
        check("new $x. ($x!(a) | $x!(b) | !$x?(_).c!())", "c!() | c!()");
        check_unchanged("new x. (x!(a) | x?(y).y!())");
        check_unchanged("new $x. ($x!(a) | $x?(y).y!() | b?().$x!(c))");
        check_unchanged("new $x. ($x!(a) | $x?(y).y!() + b?())");
    }
}
