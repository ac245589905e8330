//! `hopi verify --random`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use hopi::check::{Campaign, Question, Report};
use hopi::diagnostic::counted;
use hopi::encode::Encoding;
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::search::Given;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi_runtime::Threads;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};

use super::{Verify, judge, relation_names};
use crate::cli::report::{self, Failure, Outcome};
use crate::cli::{files, paths};

/// How a saved counterexample starts. Only such a file, or an empty one, is ever replaced.
const HEADING: &str = "// A counterexample that `hopi verify --random` found.\n";

/// The outcome, and its JSON.
pub fn verify(options: &Verify, encoding: &Encoding, question: Question, trials: u64) -> Outcome<(Outcome, Value)> {
    options.save.as_deref().map_or(Ok(()), check_destination)?;
    let (seed, max_states) = (options.seed.unwrap_or(0), options.bound.given().unwrap_or(Campaign::DEFAULT_MAX_STATES));
    let (campaign, threads) = (Campaign { encoding, question, trials, seed, max_states }, threads()?);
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
        "seed": seed,
        "counterexample": shrunk,
        "clauses": Vec::from_iter(clauses.iter().map(|([at, clause], uses)| json!({"at": at, "clause": clause, "uses": uses}))),
    });
    let Some(program) = shrunk else {
        let (outcome, verdict) = verdict(encoding, question, &found);
        options.say(&(verdict + &counts(&found, seed) + &coverage(&clauses)))?;
        return Ok((outcome, summary));
    };
    options.say(&format!("program {} fails. Shrunk, it is:\n\n{program}\n", found.passed() + 1))?;
    explain(options, &campaign, &program, &mut summary)?;
    options.say(&format!("before it: {}", counts(&found, seed)))?;
    let saved = save(options, &program)?;
    options.say(&format!("saved as {}\n", saved.display()))?;
    summary["saved"] = saved.to_string_lossy().into();
    Ok((Err(Failure::Rejected), summary))
}

/// One for each core, unless `HOPI_THREADS` says otherwise.
fn threads() -> Outcome<usize> {
    let setting = env::var("HOPI_THREADS").ok().filter(|setting| !setting.is_empty());
    let threads: Threads = setting
        .as_deref()
        .unwrap_or("auto")
        .parse()
        .map_err(|reason| report::usage(format!("HOPI_THREADS: {reason}")))?;
    Ok(threads.count())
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

fn check_destination(path: &Path) -> Outcome {
    let shown = path.display();
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hopi")) {
        Err(report::usage(format!("`--save` writes a program, so `{shown}` must end in .hopi")))
    } else if path.exists()
        && !files::read_file(path).is_ok_and(|old| old.is_empty() || old.starts_with(HEADING.as_bytes()))
    {
        Err(report::usage(format!("`{shown}` is there already, and is no saved counterexample; name another file")))
    } else {
        Ok(())
    }
}

/// Gives the path of the file.
fn save(options: &Verify, program: &str) -> Outcome<PathBuf> {
    let cannot_write =
        |path: &Path, error| report::usage(format!("cannot write `{}`: {}", path.display(), files::reason(&error)));
    if let Some(path) = &options.save {
        let written = fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| fs::write(path, file_text(options, path, program)));
        return written.map(|()| path.clone()).map_err(|error| cannot_write(path, error));
    }
    let text = file_text(options, Path::new("counterexample.hopi"), program);
    let suffixes = [String::new()].into_iter().chain((2..).map(|number: u64| format!("-{number}")));
    let mut names = suffixes.map(|suffix| PathBuf::from(format!("counterexample{suffix}.hopi")));
    let holds_it = |path: &Path| fs::read_to_string(path).is_ok_and(|old| old == text);
    let path = names.find(|path| holds_it(path) || path.symlink_metadata().is_err()).expect("some name is free");
    if !holds_it(&path) {
        fs::File::create_new(&path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(|error| cannot_write(&path, error))?;
    }
    Ok(path)
}

/// With a `//@ verifies` line, so that `hopi test` fails on it until the encoding is mended. No line asks for an observer.
fn file_text(options: &Verify, path: &Path, program: &str) -> String {
    let seen_from_there = |name: &str| match Path::new(name) {
        file if file.is_file() && file.extension().is_some() => {
            paths::relative(file, &path.with_file_name("")).to_string_lossy().into_owned()
        }
        _ => name.to_owned(),
    };
    let names = Value::from(Vec::from_iter(options.encoding.split(',').map(seen_from_there)).join(","));
    let by = options.by.map(|relation| format!(" by {}", relation.name())).unwrap_or_default();
    let claim =
        if options.open { "// It fails with `--open`.".to_owned() } else { format!("//@ verifies {names}{by}") };
    format!("{HEADING}{claim}\n{program}")
}
