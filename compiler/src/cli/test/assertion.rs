//! The test of an `assert`.

use hopi::check::{self, Decision, Ending, Satisfaction, Witness};
use hopi::diagnostic::{self, Diagnostic};
use hopi::pipeline::Checked;
use hopi::search::Settings;
use hopi::session::Session;
use hopi::term::types::TypeAssert;
use hopi::term::{Assert, Claim, Comparison, Relation, Source};

use super::tally::Finding;
use crate::cli::searching;

pub fn test<'a>(checked: &Checked<'a>, assert: &Assert<'a, Source>, settings: &Settings) -> Finding {
    let session = checked.session;
    // Why it is false, if it is.
    let found = match assert.claim {
        Claim::Related(comparison, right) => match check::decide(checked, [assert.left, right], comparison, settings) {
            Decision::Related => Ok(assert.negated.then(|| related(comparison))),
            Decision::Different(difference) => {
                Ok((!assert.negated).then(|| difference.describe(["the left side", "the right side"]) + "\n"))
            }
            Decision::Undecided(limit) => Err(limit),
        },
        Claim::Satisfies(formula) => match check::satisfies(checked, assert.left, formula, !assert.negated, settings) {
            Satisfaction::Holds(witness) => Ok(assert.negated.then(|| shown(session, "satisfies", witness))),
            Satisfaction::Fails(witness) => Ok((!assert.negated).then(|| shown(session, "does not satisfy", witness))),
            Satisfaction::Undecided(limit) => Err(limit),
        },
    };
    let render = |diagnostic: Diagnostic| diagnostic::render(session, &[diagnostic], true);
    match found {
        Ok(None) => Finding::Passed,
        Ok(Some(reason)) => {
            Finding::Failed(render(Diagnostic::error(assert.span, "this assertion is false")) + &reason)
        }
        Err(limit) => {
            let warning = render(Diagnostic::warning(assert.span, "this assertion has no verdict"));
            Finding::Undecided(warning + &searching::explain(&limit) + "\n")
        }
    }
}

pub fn test_type(checked: &mut Checked, assert: &TypeAssert) -> Finding {
    let Some(sorts) = &mut checked.sorts else {
        return Finding::Undecided("a first-order file has no types\n".to_owned());
    };
    let reason = match (sorts.subtype(&checked.written.types, assert), assert.negated) {
        (Ok(()), false) | (Err(_), true) => return Finding::Passed,
        (Ok(()), true) => "the left type is a subtype of the right".to_owned(),
        (Err(reason), false) => reason,
    };
    let error = Diagnostic::error(assert.span, "this assertion is false");
    Finding::Failed(diagnostic::render(checked.session, &[error], true) + &reason + "\n")
}

fn related(comparison: Comparison) -> String {
    match comparison {
        Comparison { relation, is_preorder: true } => {
            format!("the right side allows all that the left does, by `{}`\n", relation.name())
        }
        Comparison { relation: Relation::Bisimulation, .. } => "the two sides are bisimilar\n".to_owned(),
        Comparison { relation, .. } => format!("the two sides are {}\n", relation.adjective()),
    }
}

fn shown(session: &Session, verb: &str, witness: Option<Witness>) -> String {
    let verdict = format!("the process {verb} the formula");
    let Some(Witness { steps, cycle, ending, part, is_true }) = witness else { return verdict + "\n" };
    let text = Vec::from_iter(session.file(part.file).text[part.range()].lines().map(str::trim)).join(" ");
    let truth = format!("`{text}` is {is_true}");
    let run = match ending {
        Ending::Loop => searching::list_endless_run(session, &steps, &cycle),
        _ => searching::list_steps(session, &steps, 1),
    };
    match ending {
        Ending::Halt if steps.is_empty() => format!("{verdict}: it has no move, so {truth}\n"),
        _ if run.is_empty() => format!("{verdict}: {truth} at the start\n"),
        Ending::State => format!("{verdict}: {truth} after this run\n{run}"),
        Ending::Move => format!("{verdict}: {truth} because of the last step of this run\n{run}"),
        Ending::Halt => format!("{verdict}: {truth} because this run ends\n{run}"),
        Ending::Loop => format!("{verdict}: {truth} because this run goes on for ever\n{run}"),
    }
}
