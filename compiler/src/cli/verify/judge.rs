//! Verifies one program, and puts the verdict into words.

use hopi::check::{self, Openness, Question, Verdict, Verification, Weaker};
use hopi::diagnostic::{Diagnostic, counted};
use hopi::encode::Encoding;
use hopi::pipeline::Checked;
use hopi::search::Settings;
use hopi::term::{Calculus, Program, Relation};

use crate::cli::report::{Failure, Outcome};
use crate::cli::searching;

/// From the mildest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ruling {
    Holds,
    Undecided,
    Differs,
    /// There is nothing to compare.
    Untranslated,
}

pub struct Judgement {
    pub ruling: Ruling,
    /// Whole lines.
    pub text: String,
    /// The errors or warnings of the translation.
    pub diagnostics: Vec<Diagnostic>,
    /// If the claim fails, the strongest weaker relations that hold.
    pub weaker: Vec<Relation>,
}

impl Ruling {
    pub fn outcome(self) -> Outcome {
        match self {
            Ruling::Holds => Ok(()),
            Ruling::Undecided => Err(Failure::Undecided),
            Ruling::Differs | Ruling::Untranslated => Err(Failure::Rejected),
        }
    }
}

/// What the encoding claims, unless `by` names another relation or `is_open` asks for an observer.
pub fn question(encoding: &Encoding, by: Option<Relation>, is_open: bool) -> Question {
    let claim = encoding.claim();
    let openness = match claim.is_closed {
        _ if is_open => Openness::Open,
        true => Openness::Closed,
        false => Openness::Tried,
    };
    Question { relation: by.unwrap_or(claim.relation), allows_endless: claim.allows_endless, openness }
}

/// It judges the optimiser's work too. Of that it speaks for `tree`, and otherwise only if it is wrong.
pub fn encoded(checked: &Checked, encoding: &Encoding, question: Question, settings: &Settings) -> Judgement {
    let translation = match checked.translate(encoding) {
        Ok(translation) => translation,
        Err(failure) => {
            return Judgement {
                ruling: Ruling::Untranslated,
                text: String::new(),
                diagnostics: failure.errors,
                weaker: Vec::new(),
            };
        }
    };
    let mut judgement =
        against(checked, &translation.program, &format!("the {} translation", encoding.name()), question, settings);
    if encoding.is_tree() && checked.sorts.is_some() {
        let optimised = optimised(checked, question, settings);
        judgement.ruling = judgement.ruling.max(optimised.ruling);
        judgement.text += &optimised.text;
    } else if check::verify_optimiser(checked.session, &translation.program, settings).fails() {
        judgement.ruling = Ruling::Differs;
        judgement.text +=
            "FAILED: the optimiser changes what this translation does\n  That is a fault in hopi; `-O0` avoids it.\n";
    }
    Judgement { diagnostics: translation.warnings, ..judgement }
}

/// The passes take the program to be whole, so an observer is shown the term as it is before them.
fn optimised(checked: &Checked, question: Question, settings: &Settings) -> Judgement {
    const NAME: &str = "the optimised term";
    let closed = against(
        checked,
        &check::optimised_term(checked),
        NAME,
        Question { openness: Openness::Closed, ..question },
        settings,
    );
    if closed.ruling != Ruling::Holds || question.openness == Openness::Closed || checked.program.channels.is_empty() {
        return closed;
    }
    against(checked, &checked.fused(), NAME, question, settings)
}

/// `name` is what to call the translation.
pub fn against<'a, C: Calculus>(
    checked: &Checked<'a>,
    translation: &Program<'a, C>,
    name: &str,
    question: Question,
    settings: &Settings,
) -> Judgement {
    let (session, found) = (checked.session, check::verify(checked, translation, question, settings));
    let Verification { verdict, states: [own, other], unobserved } = &found;
    let (related, sizes) =
        (format!("{} to main", question.relation.adjective()), format!("{} against {own}", counted(*other, "state")));
    let mut weaker = Vec::new();
    let (ruling, text) = match verdict {
        Verdict::Holds => {
            let endless = if question.allows_endless { "" } else { ", and adds no endless run" };
            let note = unobserved.as_ref().map(|limit| {
                format!("  That is as they run. For an observer on the global channels there is no verdict: {limit}\n")
            });
            (Ruling::Holds, format!("ok: {name} is {related}{endless} ({sizes})\n{}", note.unwrap_or_default()))
        }
        Verdict::Differs { difference, steps } => {
            let (reason, steps) = (difference.describe(["main", name]), searching::list_steps(session, steps, 1));
            let left = check::weaker_relations(checked, translation, question, &found, settings);
            weaker.clone_from(&left.holding);
            (
                Ruling::Differs,
                format!("FAILED: {name} is not {related}\n  {reason}\n{steps}  {}\n", what_is_left(&left)),
            )
        }
        Verdict::Endless { is_related, steps, cycle } => {
            let claim = if *is_related { format!("is {related}, but can") } else { "can".to_owned() };
            let run = searching::list_endless_run(session, steps, cycle);
            (Ruling::Differs, format!("FAILED: {name} {claim} run for ever where main cannot\n{run}"))
        }
        Verdict::Undecided(limit) => (
            Ruling::Undecided,
            format!("no verdict on {name}: {}\n  no difference in {sizes}\n", searching::explain(limit)),
        ),
    };
    Judgement { ruling, text, diagnostics: Vec::new(), weaker }
}

fn what_is_left(Weaker { holding, has_doubt }: &Weaker) -> String {
    let names = Vec::from_iter(holding.iter().map(|relation| format!("`{}`", relation.name()))).join(" and by ");
    match (holding.is_empty(), has_doubt) {
        (true, false) => "No weaker relation holds.".to_owned(),
        (true, true) => "No weaker relation could be shown to hold.".to_owned(),
        (false, false) => format!("It still holds by {names}."),
        (false, true) => format!("It still holds by {names}; for some other relation there is no verdict."),
    }
}
