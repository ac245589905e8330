//! `hopi verify --random`.

use hopi::check::{Campaign, Question, Report};
use hopi::diagnostic::{Severity, counted};
use hopi::encode::Encoding;
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::search::Given;
use hopi::session::Session;
use hopi::source::SourceFile;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};

use super::{Verify, judge, relation_names, saved};
use crate::cli::report::{self, Failure, Outcome};
use crate::cli::searching;

/// The outcome, and its JSON.
pub fn verify(options: &Verify, encoding: &Encoding, question: Question, trials: u64) -> Outcome<(Outcome, Value)> {
    options.save.as_deref().map_or(Ok(()), saved::check_destination)?;
    let (seed, max_states) = (options.seed.unwrap_or(0), options.bound.given().unwrap_or(Campaign::DEFAULT_MAX_STATES));
    let (campaign, threads) =
        (Campaign { encoding, question, trials, seed, max_states }, searching::threads().map_err(report::usage)?);
    let style =
        ProgressStyle::with_template("{bar:30} {pos} of {len} programs {msg}").expect("the template is well formed");
    let bar = ProgressBar::new(trials).with_style(style).with_finish(ProgressFinish::AndClear);
    let found = campaign.run(threads, |passed| bar.set_position(passed));
    let shrunk = found.failing.as_ref().map(|failing| {
        bar.set_message("(shrinking a failure)");
        campaign.shrink(failing)
    });
    drop(bar);

    let clauses = Vec::from_iter(encoding.clauses().into_iter().zip(found.clause_uses.iter().copied()));
    let mut summary = json!({
        "verified": found.verified,
        "undecided": found.undecided,
        "refused": found.refused,
        "unmatched": found.unmatched,
        "seed": seed,
        "counterexample": shrunk,
        "clauses": Vec::from_iter(clauses.iter().map(|([at, clause], uses)| json!({"at": at, "clause": clause, "uses": uses}))),
    });
    let Some(program) = shrunk else {
        let (outcome, verdict) = verdict(encoding, question, &found);
        options.say(&(verdict + &counts(&found, seed) + &coverage(&clauses)))?;
        warn_of_missing_clauses(&campaign, &found);
        return Ok((outcome, summary));
    };
    options.say(&format!("program {} fails. Shrunk, it is:\n\n{program}\n", found.passed() + 1))?;
    explain(options, &campaign, &program, &mut summary)?;
    options.say(&format!("before it: {}", counts(&found, seed)))?;
    let saved = saved::save(options, &program)?;
    options.say(&format!("saved as {}\n", saved.display()))?;
    summary["saved"] = saved.to_string_lossy().into();
    Ok((Err(Failure::Rejected), summary))
}

/// A campaign in which most programs have no verdict shows too little.
fn verdict(encoding: &Encoding, question: Question, found: &Report) -> (Outcome, String) {
    let (name, programs) = (encoding.name(), counted(found.verified as usize, "generated program"));
    if found.verified <= found.undecided {
        return (
            Err(Failure::Undecided),
            format!("no verdict on the {name} translation: it could be checked on only {programs}\n"),
        );
    }
    let endless = if question.allows_endless { "" } else { ", and adds no endless run" };
    (
        Ok(()),
        format!(
            "ok: on {programs}, the {name} translation is {} to its source{endless}\n",
            question.relation.adjective()
        ),
    )
}

/// A forgotten clause would otherwise only make the campaign smaller.
fn warn_of_missing_clauses(campaign: &Campaign, found: &Report) {
    let Some(first) = found.first_unmatched.as_ref().filter(|_| found.unmatched > found.verified) else { return };
    let (session, program) = (Session::default(), campaign.shrink_unmatched(first));
    let root = session.add_file(SourceFile::new("such a program", program.as_bytes()));
    let failure =
        pipeline::check(&session, root, &NoFiles).ok().and_then(|checked| checked.translate(campaign.encoding).err());
    let mut errors = failure.map(|failure| failure.errors).unwrap_or_default();
    errors.truncate(1);
    errors.iter_mut().for_each(|error| error.severity = Severity::Warning);
    report::warn(format!(
        "{} were not tried, as a helper has no clause for them; if that is meant, say so by `source without` or `refuse`",
        counted(found.unmatched as usize, "program")
    ));
    report::show(&session, &errors);
}

fn counts(found: &Report, seed: u64) -> String {
    let refused =
        if found.refused == 0 { String::new() } else { format!("; {} refused by the encoding", found.refused) };
    format!("{} verified; {} without a verdict{refused}; seed {seed}\n", found.verified, found.undecided)
}

fn coverage(clauses: &[([String; 2], usize)]) -> String {
    let width = clauses.iter().map(|([at, _], _)| at.chars().count()).max().unwrap_or(0);
    let line = |([at, clause], uses): &([String; 2], usize)| {
        format!("{:>8}  {at:width$}  {clause}\n", if *uses == 0 { "never".to_owned() } else { uses.to_string() })
    };
    if clauses.is_empty() {
        String::new()
    } else {
        format!("{:>8}  clause\n{}", "used", String::from_iter(clauses.iter().map(line)))
    }
}

/// Says how the program fails, as `verify` would of its file.
fn explain(options: &Verify, campaign: &Campaign, program: &str, summary: &mut Value) -> Outcome {
    let session = Session::default();
    let root = session.add_file(SourceFile::new("the program", program.as_bytes()));
    let checked = pipeline::check(&session, root, &NoFiles).map_err(|errors| report::reject(&session, &errors))?;
    let judgement =
        judge::encoded(&checked, campaign.encoding, campaign.question, &options.bound.settings(Given::default()));
    report::show(&session, &judgement.diagnostics);
    (summary["report"], summary["weaker"]) = (judgement.text.as_str().into(), relation_names(&judgement.weaker));
    options.say(&judgement.text)
}
