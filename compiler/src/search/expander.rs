//! Works out the edges of a state, without changing the graph. So several threads can, each with a fork of its own.

use std::ops::Range;

use smallvec::SmallVec;

use super::expansions::{Arrival, Expanded, Expansions};
use super::graph::{Graph, Kind, Label, TAU};
use super::keys::{AtomSet, Canoniser, Lesson, Transition, VerbatimKeys, read_key};
use super::observer::{Observer, held};
use super::successors::{Choice, ERROR_STATUS, Halt, Successors};
use super::visited::{Newcomer, Visited};
use crate::semantics::{Direction, Enabled, Ending, Limit, Move, ROOT, Soup, Value};
use crate::term::{Calculus, Var};

/// For one state, whose successors' keys are held all at once.
const MAX_SHORTCUTS: usize = 256;
const KEY_BYTES_PER_UNIT_OF_WORK: usize = 8;

/// What has been found so far.
#[derive(Clone, Copy)]
pub struct Known<'k> {
    pub graph: &'k Graph,
    pub visited: &'k Visited,
}

/// What an expander may have used up by the end of a state.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub work: usize,
    pub bytes: usize,
}

pub struct Expander<'a, C: Calculus> {
    pub successors: Successors<'a, C>,
    pub verbatim: VerbatimKeys,
    pub canoniser: Canoniser,
    scratch: Option<Box<Scratch>>,
}

/// Buffers that outlive one expansion.
#[derive(Default)]
struct Scratch {
    enabled: Enabled,
    choices: Vec<Choice>,
    next: Soup,
    /// The atoms of the state, if it has a verbatim key.
    atoms: Vec<u32>,
    /// For each choice whose effect is remembered, the verbatim key after it, as a part of `keys`.
    shortcuts: Vec<Option<Range<usize>>>,
    keys: Vec<u8>,
    labels: Vec<u32>,
}

impl<'a, C: Calculus> Expander<'a, C> {
    pub fn new(successors: Successors<'a, C>, verbatim: VerbatimKeys) -> Self {
        Expander { successors, verbatim, canoniser: Canoniser::default(), scratch: None }
    }

    pub fn fork(&self) -> Self {
        Expander::new(self.successors.fork(), self.verbatim.fork())
    }

    /// Whether this fork has met something that its parent must know of, such as a new shape. Its results since then
    /// hold numbers that mean nothing to the parent.
    pub fn has_outgrown(&self, parent: &Self) -> bool {
        let sizes = |expander: &Self| {
            let Successors { machine, observer, .. } = &expander.successors;
            (machine.store.bytes, expander.verbatim.atom_count(), observer.as_ref().map(Observer::findings))
        };
        sizes(self) != sizes(parent)
    }

    /// The state that an unsettled soup comes to.
    pub fn arrive(&mut self, visited: &Visited, soup: &mut Soup) -> Result<Arrival, Halt> {
        if self.successors.hides_steps() {
            self.successors.settle(soup)?;
            return Ok(self.arrive_settled(visited, soup));
        }
        self.arrive_lazily(visited, soup, false)
    }

    /// Most steps lead to a known state as they stand, and then there is nothing to reduce.
    fn arrive_lazily(&mut self, visited: &Visited, soup: &mut Soup, is_verbatim: bool) -> Result<Arrival, Halt> {
        Ok(match self.arrive_settled(visited, soup) {
            Arrival::New(_) if self.successors.settle(soup)? => self.arrive_settled(visited, soup),
            Arrival::New(newcomer) => Arrival::New(Newcomer { is_verbatim, ..newcomer }),
            known => known,
        })
    }

    pub fn arrive_settled(&mut self, visited: &Visited, soup: &Soup) -> Arrival {
        if let Some(state) = visited.by_canonical_key.get(self.canoniser.key(soup)) {
            return Arrival::State(state);
        }
        let (canonical_key, is_regular) = (self.canoniser.last_key().into(), self.canoniser.had_ties);
        Arrival::New(Newcomer { canonical_key, is_regular, is_verbatim: false })
    }

    /// As `arrive`, for the soup with this verbatim key.
    pub fn arrive_by_key(&mut self, visited: &Visited, key: &[u8]) -> Result<Arrival, Halt> {
        let mut scratch = self.scratch.take().unwrap_or_default();
        self.verbatim.decode(key, &mut scratch.next);
        self.successors.machine.work += scratch.next.atoms.len();
        let arrival = self.arrive_lazily(visited, &mut scratch.next, true);
        self.scratch = Some(scratch);
        arrival
    }

    pub fn expand(
        &mut self,
        known: Known,
        state: u32,
        allowance: Allowance,
        out: &mut Expansions,
    ) -> Result<Expanded, Halt> {
        let (mut scratch, first) = (self.scratch.take().unwrap_or_default(), out.edges.len());
        if self.follow_net(known.visited, state, &mut scratch, out) {
            self.scratch = Some(scratch);
            return Ok(Expanded { kind: Kind::Ordinary, edges: first..out.edges.len() });
        }
        known.visited.load(&self.successors.machine.store, &self.verbatim, state, &mut scratch.enabled.soup);
        let kind = self.successors.kind(&scratch.enabled.soup);
        if kind == Kind::Failed {
            self.successors.machine.end(&mut scratch.next, Ending::Exited(ERROR_STATUS));
            let target = out.by_arrival(self.arrive_settled(known.visited, &scratch.next));
            out.add(known.graph, Label::Error, None, target);
        }
        self.take_choices(known, state, allowance, &mut scratch, out)?;
        self.scratch = Some(scratch);
        Ok(Expanded { kind, edges: first..out.edges.len() })
    }

    /// Says whether the net knows all the steps of the state. If it is regular, it is quicker to try only some.
    fn follow_net(
        &mut self,
        visited: &Visited,
        state: u32,
        Scratch { shortcuts, keys, labels, .. }: &mut Scratch,
        out: &mut Expansions,
    ) -> bool {
        let Some(atoms) = visited.verbatim_key(state).and_then(AtomSet::from_key) else { return false };
        keys.clear();
        shortcuts.clear();
        labels.clear();
        let is_known = !visited.is_regular(state)
            && self.verbatim.net.successors(atoms, |label, next| {
                labels.push(label);
                let start = keys.len();
                next.write_key(keys);
                shortcuts.push(Some(start..keys.len()));
            });
        if is_known {
            let mut labels = labels.iter();
            visited.by_verbatim_key.get_all(
                shortcuts.iter().flatten().map(|part| &keys[part.clone()]),
                |key, state| {
                    let target = out.by_key(key, state);
                    out.edges.extend(labels.next().map(|&label| (label, target)));
                },
            );
            self.successors.machine.work += 1 + shortcuts.len();
        }
        is_known
    }

    fn take_choices(
        &mut self,
        Known { graph, visited }: Known,
        state: u32,
        allowance: Allowance,
        Scratch { enabled, choices, next, atoms, shortcuts, keys, .. }: &mut Scratch,
        out: &mut Expansions,
    ) -> Result<(), Halt> {
        let name_count = enabled.soup.name_count;
        if let Some(observer) = &mut self.successors.observer {
            observer.note_state(&self.successors.machine, &enabled.soup);
        }
        // What a renaming does depends on the whole state.
        let holds_names =
            self.successors.observer.is_some() && !held(&self.successors.machine, &enabled.soup).is_empty();
        let is_renamed = self.successors.renames && holds_names;
        self.successors.list_choices(enabled, visited.is_regular(state), choices)?;

        atoms.clear();
        visited
            .verbatim_key(state)
            .filter(|_| !is_renamed)
            .iter()
            .for_each(|key| read_key(key, |atom| atoms.push(atom)));
        keys.clear();
        shortcuts.clear();
        for choice in choices.iter().take(MAX_SHORTCUTS) {
            let start = keys.len();
            shortcuts.push(self.verbatim.key_after(atoms, choice.step, keys).map(|()| start..keys.len()));
        }
        let (remembered, mut targets) =
            (shortcuts.iter().flatten().map(|part| &keys[part.clone()]), SmallVec::<[_; 32]>::new());
        visited.by_verbatim_key.get_all(remembered, |key, state| targets.push(out.by_key(key, state)));
        let mut targets = targets.into_iter();
        self.successors.machine.work += keys.len() / KEY_BYTES_PER_UNIT_OF_WORK;

        // For the net, as long as each step fits there.
        let set = visited
            .verbatim_key(state)
            .and_then(AtomSet::from_key)
            .filter(|_| !holds_names && !visited.is_regular(state));
        let mut transitions = set.filter(|_| self.fits_a_net(enabled)).map(|_| Vec::new());
        let mut note = |expander: &Self, step: Move, label: Option<u32>, key: Option<&[u8]>| {
            transitions = transitions.take().and_then(|mut all| {
                let spent = enabled.spent(&expander.successors.machine, step);
                all.push(Transition::new(atoms, step, &spent, label?, key?)?);
                Some(all)
            });
        };
        for (index, choice) in choices.drain(..).enumerate() {
            if let Some(Some(part)) = shortcuts.get(index) {
                out.edges.extend(targets.next().map(|target| (TAU, target)));
                note(self, choice.step, Some(TAU), Some(&keys[part.clone()]));
                continue;
            }
            self.check(allowance, out)?;
            let label = self.successors.take(enabled, &choice, next)?;
            let keeps_names = !self.successors.hides_steps()
                && !is_renamed
                && next.name_count == name_count
                && !enabled.has_copies()
                && matches!(self.successors.kind(next), Kind::Ordinary | Kind::Spinning);
            let key = keeps_names.then(|| {
                self.verbatim.learn(atoms, choice.step, &enabled.spent(&self.successors.machine, choice.step), next);
                self.verbatim.key(next)
            });
            let target = match &key {
                _ if matches!(label, Label::Renaming(..)) => out.by_arrival(self.arrive_settled(visited, next)),
                Some(key) => out.by_key(key, visited.by_verbatim_key.get(key)),
                None => out.by_arrival(self.arrive(visited, next)?),
            };
            let message = choice.exchange.filter(|exchange| exchange.label.direction == Direction::Input);
            note(self, choice.step, out.add(graph, label, message, target), key.as_deref());
        }
        set.zip(transitions).into_iter().for_each(|(set, all)| self.verbatim.take_lesson(Lesson::State(set, all)));
        Ok(())
    }

    /// What `readln` does depends on more than its sender.
    fn fits_a_net(&self, enabled: &Enabled) -> bool {
        !enabled.has_copies()
            && self.successors.kind(&enabled.soup) == Kind::Ordinary
            && enabled.soup.atoms.iter().all(|atom| atom.place == ROOT)
            && !enabled.moves.iter().any(|step| matches!(step, Move::Open(_, _, Value::Global(Var::READLN, _))))
    }

    fn check(&self, allowance: Allowance, out: &Expansions) -> Result<(), Halt> {
        let machine = &self.successors.machine;
        if machine.store.bytes + self.verbatim.bytes + out.bytes > allowance.bytes {
            return Err(Halt::Limit(Limit::Memory));
        }
        if machine.work > allowance.work { Err(Halt::Limit(Limit::Work)) } else { Ok(()) }
    }
}
