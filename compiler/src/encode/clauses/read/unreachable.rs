//! Warns about clauses that can never apply.

use std::ops::Range;

use crate::diagnostic::Diagnostic;
use crate::encode::clauses::table::{Clause, Form, FormKind, MAIN, Prefix, Slot, Table, Value, ValueKind, lengths};
use crate::encode::fragment::Feature;
use crate::session::deep;
use crate::term::WallKind;

/// A clause is compared with at most this many earlier ones, which keeps the search linear.
const MAX_RIVALS: usize = 200;
const NEVER: &str = "this clause can never match";

pub(super) fn warnings(table: &Table) -> Vec<Diagnostic> {
    let built = Vec::from_iter(terms(table).flat_map(Form::descendants).flat_map(|form| features(form, None)));
    let mut warnings = Vec::new();
    for (function, is_called) in table.functions.iter().zip(called(table)) {
        if !is_called {
            let warning = Diagnostic::warning(function.span, format!("the helper `{}` is never used", function.name));
            warnings.push(warning.hint("no clause of the main translation leads to it"));
            continue;
        }
        for (position, &index) in function.clauses.iter().enumerate() {
            let clause = &table.clauses[index];
            let earlier = function.clauses[..position].iter().take(MAX_RIVALS).map(|&index| &table.clauses[index]);
            let warning = shadowed(clause, earlier).or_else(|| outside_source(table, clause, &built));
            warnings.extend(warning.or_else(|| not_in_normal_form(clause)).or_else(|| nested_abstraction(clause)));
        }
    }
    warnings
}

fn translations(clause: &Clause) -> impl Iterator<Item = (usize, &Form)> {
    clause.result.iter().flat_map(Form::descendants).filter_map(|form| match &form.kind {
        FormKind::Translate(function, term, _) => Some((*function, &**term)),
        _ => None,
    })
}

fn terms(table: &Table) -> impl Iterator<Item = &Form> {
    table.clauses.iter().flat_map(translations).map(|(_, term)| term)
}

/// For each function, whether the main translation leads to it.
fn called(table: &Table) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; table.functions.len()], vec![MAIN]);
    while let Some(function) = pending.pop() {
        if !std::mem::replace(&mut reached[function], true) {
            let clauses = table.functions[function].clauses.iter().map(|&index| &table.clauses[index]);
            pending.extend(clauses.flat_map(translations).map(|(callee, _)| callee));
        }
    }
    reached
}

fn shadowed<'t>(clause: &Clause, mut earlier: impl Iterator<Item = &'t Clause>) -> Option<Diagnostic> {
    let rival = earlier.find(|rival| Rivals { wide: rival, narrow: clause }.form(&rival.pattern, &clause.pattern))?;
    let warning = Diagnostic::warning(clause.head, NEVER).related(rival.head, "this one matches all that it would");
    Some(warning.hint("the first clause that matches applies, so put the narrower one first"))
}

/// A clause may still match a term that another clause has `built`.
fn outside_source(table: &Table, clause: &Clause, built: &[Feature]) -> Option<Diagnostic> {
    let needed = clause.pattern.descendants().flat_map(|form| features(form, Some(clause)));
    let (feature, span) =
        needed.filter(|feature| !built.contains(feature)).find_map(|one| table.source.excluding(one))?;
    let warning =
        Diagnostic::warning(clause.head, NEVER).related(span, format!("the source has no `{}`", feature.name()));
    Some(warning.hint("remove the clause, or the feature from `source without`"))
}

fn not_in_normal_form(clause: &Clause) -> Option<Diagnostic> {
    let summands = clause.pattern.descendants().filter(|form| matches!(form.kind, FormKind::Sum(_)));
    let odd = summands.flat_map(Form::children).find(|part| matches!(part.kind, FormKind::Nil | FormKind::New(..)))?;
    let warning = Diagnostic::warning(clause.head, NEVER).related(odd.span, "no summand looks like this");
    Some(warning.hint("a clause sees a sum without its `0`s, and with the `new`s of its summands around it"))
}

/// A helper may be given such a term by another clause.
fn nested_abstraction(clause: &Clause) -> Option<Diagnostic> {
    let values = clause.pattern.descendants().filter(|_| clause.function == MAIN).flat_map(Form::values);
    let nested = values.flat_map(|value| value.descendants().skip(1)).find(|value| value.is_abstraction())?;
    let warning = Diagnostic::warning(clause.head, NEVER).related(nested.span, "no abstraction stands inside a value");
    Some(warning.hint("a clause sees it named first; match `let X = fn(ys..) { Q } in P`"))
}

/// The features that one operator of the pattern of a `clause` must have, or that one of a term may have.
fn features(form: &Form, clause: Option<&Clause>) -> Vec<Feature> {
    let is_term = clause.is_none();
    // Only in a helper can an output be one on `print`, which counts towards nothing.
    let counts_outputs = clause.is_none_or(|clause| clause.function == MAIN);
    let is_polyadic = |length: usize, has_list: bool| length - usize::from(has_list && !is_term) > 1;
    let has_abstraction = |values: &[Value]| values.iter().any(Value::is_abstraction);
    let present = match &form.kind {
        FormKind::Sum(parts) => {
            let is_other = |part: &Form| match part.kind {
                FormKind::Prefixed(Prefix::Tau, _) => true,
                FormKind::Prefixed(Prefix::Output(..), _) | FormKind::If(..) => counts_outputs,
                _ => false,
            };
            vec![(Feature::Choice, true), (Feature::OutputChoice, parts.iter().any(is_other))]
        }
        FormKind::Prefixed(Prefix::Output(_, args), then) => {
            let goes_on = !matches!(then.kind, FormKind::Nil) && (is_term || !then.is_metavariable());
            vec![
                (Feature::Polyadic, is_polyadic(args.len(), args.iter().any(Value::is_list))),
                (Feature::OutputPrefix, goes_on && counts_outputs),
                (Feature::Abstractions, has_abstraction(args)),
            ]
        }
        FormKind::Prefixed(Prefix::Input(_, params), _) => {
            let has_list = clause.is_some_and(|clause| params.iter().any(|&slot| clause.slots[slot].kind.is_list()));
            vec![(Feature::Polyadic, is_polyadic(params.len(), has_list))]
        }
        FormKind::Let(_, value, _) => vec![(Feature::Abstractions, has_abstraction(std::slice::from_ref(value)))],
        FormKind::Bang(_) => vec![(Feature::Replication, true)],
        FormKind::Wall(_, kind, _) => vec![(Feature::Walls, true), (Feature::Filters, *kind == WallKind::Filter)],
        FormKind::Apply(..) => vec![(Feature::Abstractions, true)],
        _ => Vec::new(),
    };
    present.into_iter().filter_map(|(feature, is_present)| is_present.then_some(feature)).collect()
}

/// Each method says whether a pattern of `wide` matches all that one of `narrow` does. In doubt, it says no.
struct Rivals<'t> {
    wide: &'t Clause,
    narrow: &'t Clause,
}

fn includes(wide: &Range<usize>, narrow: &Range<usize>) -> bool {
    wide.start <= narrow.start && narrow.end <= wide.end
}

impl Rivals<'_> {
    fn form(&self, wide: &Form, narrow: &Form) -> bool {
        use FormKind::{Apply, Bang, If, Let, Metavariable, New, Nil, Par, Prefixed, Sum, Wall};
        deep(|| match (&wide.kind, &narrow.kind) {
            (Metavariable(_), _) | (Nil, Nil) => true,
            (Par(wide), Par(narrow)) | (Sum(wide), Sum(narrow)) => {
                let takes_rest = wide.len() < narrow.len() && wide.last().is_some_and(Form::is_metavariable);
                (wide.len() == narrow.len() || takes_rest) && wide.iter().zip(narrow).all(|(a, b)| self.form(a, b))
            }
            (Prefixed(a, wide), Prefixed(b, narrow)) => self.prefix(a, b) && self.form(wide, narrow),
            (Bang(wide), Bang(narrow)) => self.form(wide, narrow),
            (New(a, wide), New(b, narrow)) => {
                (a.len() == 1 && wide.is_metavariable()) || (self.binders(a, b) && self.form(wide, narrow))
            }
            (If(a, wide_yes, wide_no), If(b, yes, no)) => {
                self.value(a, b) && self.form(wide_yes, yes) && self.form(wide_no, no)
            }
            (Let(_, a, wide), Let(_, b, narrow)) => self.value(a, b) && self.form(wide, narrow),
            (Wall(wide, wide_kind, a), Wall(narrow, kind, b)) => {
                let [all, some] = [a, b].map(|ports| lengths(ports, |(port, _)| port.is_list()));
                let same_signs = a.iter().zip(b).take(all.start).all(|(a, b)| a.1 == b.1);
                let lines_up = a.len() == b.len() && all == some || all.start == 0 && includes(&all, &some);
                wide_kind == kind && lines_up && same_signs && self.form(wide, narrow)
            }
            (Apply(_, wide), Apply(_, narrow)) => self.values(wide, narrow),
            _ => false,
        })
    }

    fn prefix(&self, wide: &Prefix, narrow: &Prefix) -> bool {
        match (wide, narrow) {
            (Prefix::Output(_, wide), Prefix::Output(_, narrow)) => self.values(wide, narrow),
            (Prefix::Input(_, wide), Prefix::Input(_, narrow)) => self.binders(wide, narrow),
            (Prefix::Tau, Prefix::Tau) => true,
            _ => false,
        }
    }

    fn binders(&self, wide: &[Slot], narrow: &[Slot]) -> bool {
        let of = |clause: &Clause, slots| lengths(slots, |&slot: &Slot| clause.slots[slot].kind.is_list());
        includes(&of(self.wide, wide), &of(self.narrow, narrow))
    }

    fn values(&self, wide: &[Value], narrow: &[Value]) -> bool {
        includes(&lengths(wide, Value::is_list), &lengths(narrow, Value::is_list))
            && wide.iter().zip(narrow).all(|(wide, narrow)| self.value(wide, narrow))
    }

    fn value(&self, wide: &Value, narrow: &Value) -> bool {
        use ValueKind::{Abstraction, Binary, Builtin, Constant, Data, Fallible, If, List, Slot, Unary};
        deep(|| match (&wide.kind, &narrow.kind) {
            (Slot(_) | List(_), _) => true,
            (Constant(wide), Constant(narrow)) => wide == narrow,
            (Unary(a, wide), Unary(b, narrow)) => a == b && self.value(wide, narrow),
            (Binary(a, wide_left, wide_right), Binary(b, left, right)) => {
                a == b && self.value(wide_left, left) && self.value(wide_right, right)
            }
            (Builtin(a, wide), Builtin(b, narrow)) => a == b && self.values(wide, narrow),
            (Data(a, wide), Data(b, narrow)) => a == b && self.values(wide, narrow),
            (If(wide), If(narrow)) => self.values(&**wide, &**narrow),
            (Abstraction(a, wide), Abstraction(b, narrow)) => self.binders(a, b) && self.form(wide, narrow),
            (Fallible(wide), Fallible(narrow)) => self.value(wide, narrow),
            _ => false,
        })
    }
}
