//! What the arms of a `case` cover, after Maranget's "Warnings for pattern matching".
//!
//! Variants are not declared, so arms do not simply cover them or fail to. Where no arm takes an unnamed tag, the
//! position is *closed*: `flow` then lets only the named tags get there.

mod positions;

pub use positions::{PositionId, Positions, Step};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::diagnostic::Diagnostic;
use crate::session::{Session, Symbol, deep};
use crate::sorts::written::{Written, entry};
use crate::term::{Case, Literal, Source};
use positions::{Outcome, Test};

/// Deciding coverage is NP-hard, so each test in the patterns buys only so much work.
const WORK_PER_TEST: usize = 1_000;
const WORK_FOR_ANY_CASE: usize = 1_000_000;

/// The positions of a `case`, with those closed that must be, and its errors and warnings.
/// `declared` has the tags of the subject, if an annotation lists them.
pub fn cover(
    session: &Session,
    case: &Case<Source>,
    declared: Option<&[(Symbol, Written)]>,
) -> (Positions, Vec<Diagnostic>) {
    let (mut positions, tests) = Positions::of(session, case);
    let rows = tests.iter().enumerate().map(|(arm, tests)| Row { arm, tests: tests.iter().rev().collect() }).collect();
    let mut search = Search {
        positions: &positions,
        declared,
        is_guarded: case.arms.iter().map(|arm| arm.guard.is_some()).collect(),
        is_reached: vec![false; case.arms.len()],
        closed: Vec::new(),
        chosen: Vec::new(),
        is_possible: true,
        work_left: WORK_FOR_ANY_CASE + WORK_PER_TEST * (positions.len() + case.arms.len()),
    };
    let missed = search.missed(rows);
    let Search { is_reached, closed, work_left, .. } = search;
    let diagnostics = match missed {
        _ if work_left == 0 => {
            let error = Diagnostic::error(case.span, "the patterns of this `case` are too intricate to check");
            vec![error.hint("split it into nested ones")]
        }
        Some(value) => vec![miss(case, &positions.show(session, &value))],
        None => {
            let unreached = case.arms.iter().zip(is_reached).filter(|(_, is_reached)| !is_reached);
            let warning = |span| {
                Diagnostic::warning(span, "this arm is never taken")
                    .hint("no value of the subject gets past the arms before it, and matches it")
            };
            unreached.map(|(arm, _)| warning(arm.pattern.span)).collect()
        }
    };
    closed.into_iter().for_each(|(position, context)| positions[position].closed = Some(context));
    (positions, diagnostics)
}

/// The error for a value, shown as a pattern, that no arm matches.
pub fn miss(case: &Case<Source>, value: &str) -> Diagnostic {
    if case.is_binder {
        let error = Diagnostic::error(case.span, format!("this pattern can fail: it does not match `{value}`"));
        return error.hint("use `case`, with an arm for each possibility");
    }
    let is_guarded = case.arms.iter().any(|arm| arm.guard.is_some());
    let hint =
        if is_guarded { "add one, or `_ => …`; an arm with `if` covers nothing" } else { "add one, or `_ => …`" };
    Diagnostic::error(case.span, format!("this `case` has no arm for `{value}`")).hint(hint)
}

/// An arm, with the tests that it has still to pass, the next one last.
#[derive(Clone)]
struct Row<'t> {
    arm: usize,
    tests: Vec<&'t Test>,
}

/// The outcome at some positions. Any other position may hold anything.
pub type Value = FxHashMap<PositionId, Outcome>;

struct Search<'p> {
    positions: &'p Positions,
    declared: Option<&'p [(Symbol, Written)]>,
    is_guarded: Vec<bool>,
    is_reached: Vec<bool>,
    closed: Vec<(PositionId, Value)>,
    /// The outcomes on the way to the rows in hand.
    chosen: Vec<(PositionId, Outcome)>,
    /// False behind a tag that the subject's annotation lacks, or a list that is neither empty nor has an item.
    is_possible: bool,
    work_left: usize,
}

impl Search<'_> {
    /// A value that none of the rows matches.
    fn missed(&mut self, rows: Vec<Row>) -> Option<Value> {
        self.work_left = self.work_left.saturating_sub(1 + rows.iter().map(|row| 1 + row.tests.len()).sum::<usize>());
        if self.work_left == 0 {
            return None;
        }
        for (index, row) in rows.iter().enumerate() {
            if let Some(test) = row.tests.last() {
                return deep(|| self.split(test.position, &rows[index..]));
            }
            self.is_reached[row.arm] |= self.is_possible;
            if !self.is_guarded[row.arm] {
                return None;
            }
        }
        Some(self.chosen.iter().copied().collect())
    }

    fn split(&mut self, position: PositionId, rows: &[Row]) -> Option<Value> {
        let (mut by_outcome, mut others) = (IndexMap::<Outcome, Vec<Row>, FxBuildHasher>::default(), Vec::new());
        for row in rows {
            let mut row = row.clone();
            let Some(index) = row.tests.iter().rposition(|test| test.position == position) else {
                by_outcome.values_mut().for_each(|rows| rows.push(row.clone()));
                let ends_all = row.tests.is_empty() && !self.is_guarded[row.arm];
                others.push(row);
                if ends_all {
                    break;
                }
                continue;
            };
            let test = row.tests.remove(index);
            row.tests.extend(test.within.iter().rev());
            by_outcome.entry(test.outcome).or_insert_with(|| others.clone()).push(row);
            self.work_left = self.work_left.saturating_sub(others.len());
            if self.work_left == 0 {
                return None;
            }
        }
        let untested = self.untested(position, &by_outcome);
        for (outcome, rows) in by_outcome {
            if let Some(value) = self.behind(position, outcome, rows) {
                return Some(value);
            }
        }
        match untested {
            Untested::None => None,
            Untested::Some(outcome) => self.behind(position, outcome, others),
            Untested::UnnamedTags => {
                let (closed, was_possible) = (self.closed.len(), self.is_possible);
                let names_all =
                    |tags: &[(Symbol, Written)]| tags.iter().all(|(tag, _)| self.positions[0].tags.contains_key(tag));
                let is_declared_in_full = position == 0 && self.declared.is_some_and(names_all);
                self.is_possible &= !self.positions[position].is_list() && !is_declared_in_full;
                if others.is_empty() || self.missed(others).is_some() {
                    self.closed.truncate(closed);
                    self.closed
                        .push((position, self.chosen.iter().rev().take(positions::MAX_SHOWN).copied().collect()));
                }
                self.is_possible = was_possible;
                None
            }
        }
    }

    fn behind(&mut self, position: PositionId, outcome: Outcome, rows: Vec<Row>) -> Option<Value> {
        let was_possible = self.is_possible;
        if let (0, Outcome::Tag(tag), Some(declared)) = (position, outcome, self.declared) {
            self.is_possible &= entry(declared, tag).is_some();
        }
        self.chosen.push((position, outcome));
        let missed = self.missed(rows);
        self.is_possible = was_possible;
        self.chosen.pop();
        missed
    }

    fn untested<T>(&self, position: PositionId, tested: &IndexMap<Outcome, T, FxBuildHasher>) -> Untested {
        let first = |outcomes: &mut dyn Iterator<Item = Outcome>| {
            outcomes.filter(|outcome| !tested.contains_key(outcome)).map(Untested::Some).next()
        };
        match tested.keys().next() {
            Some(Outcome::Tag(_)) => first(&mut self.positions[position].tags.keys().copied().map(Outcome::Tag))
                .unwrap_or(Untested::UnnamedTags),
            Some(Outcome::Literal(Literal::Bool(_))) => {
                first(&mut [false, true].into_iter().map(Literal::Bool).map(Outcome::Literal)).unwrap_or(Untested::None)
            }
            Some(Outcome::Literal(Literal::Int(_))) => {
                first(&mut (0..).map(Literal::Int).map(Outcome::Literal)).unwrap_or(Untested::None)
            }
            _ => Untested::Some(Outcome::Other),
        }
    }
}

/// What a position can hold that the rows in hand do not test for.
enum Untested {
    None,
    /// An example.
    Some(Outcome),
    /// Only tags that no arm names there.
    UnnamedTags,
}
