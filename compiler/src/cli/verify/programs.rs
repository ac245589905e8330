//! `hopi verify` on files and folders.

use std::path::{Path, PathBuf};

use hopi::check::Question;
use hopi::check::expectations::Expectations;
use hopi::encode::Encoding;
use hopi::pipeline;
use hopi::session::Session;
use hopi::source::SourceFile;
use serde_json::{Value, json};

use super::{Verify, judge, relation_names, verdict_word};
use crate::cli::files;
use crate::cli::report::{self, Failure, Outcome};

/// How one file went.
struct Entry {
    outcome: Outcome,
    /// The keys of its JSON, and its text if it fails.
    details: Value,
    counterexample: Option<String>,
}

/// The outcome, and its JSON.
pub fn verify(
    options: &Verify,
    encoding: &Encoding,
    question: Question,
    paths: &[PathBuf],
) -> Outcome<(Outcome, Value)> {
    let is_alone = matches!(paths, [file] if !file.is_dir());
    if options.against.is_some() && !is_alone {
        return Err(report::usage("`--against` names the translation of one file"));
    }
    let (mut entries, mut skipped) = (Vec::new(), Vec::new());
    for source in files::all_sources(paths) {
        let unread = |failure| Entry { outcome: Err(failure), details: json!({}), counterexample: None };
        let file = match source {
            Ok(file) => file,
            Err(failure) => {
                entries.push(unread(failure));
                continue;
            }
        };
        if let Some(excuse) = (!paths.contains(&file)).then(|| excuse(&file, encoding)).flatten() {
            options.say(&format!("{}: skipped, as {excuse}\n", file.display()))?;
            skipped.push(json!({"file": file.to_string_lossy(), "reason": excuse}));
            continue;
        }
        if !is_alone {
            options.say(&format!("{}:\n", file.display()))?;
        }
        let mut entry = verify_file(options, encoding, question, &file).unwrap_or_else(unread);
        entry.details["file"] = file.to_string_lossy().into();
        entry.details["verdict"] = verdict_word(entry.outcome);
        entries.push(entry);
    }

    let count = |wanted: Outcome| entries.iter().filter(|entry| entry.outcome == wanted).count();
    let (verified, undecided) = (count(Ok(())), count(Err(Failure::Undecided)));
    let failed = count(Err(Failure::Rejected));
    if !is_alone {
        options.say(&format!(
            "{verified} verified; {failed} failed; {undecided} undecided; {} skipped\n",
            skipped.len()
        ))?;
    }
    if entries.is_empty() {
        return Err(report::usage("there is no program to verify"));
    }
    let summary = json!({
        "verified": verified,
        "undecided": undecided,
        "failed": failed,
        "skipped": skipped.len(),
        "skipped_files": skipped,
        "counterexample": entries.iter().find_map(|entry| entry.counterexample.as_ref()),
        "files": Vec::from_iter(entries.iter().map(|entry| &entry.details)),
    });
    Ok((report::gravest(entries.iter().map(|entry| entry.outcome)), summary))
}

fn verify_file(options: &Verify, encoding: &Encoding, question: Question, file: &Path) -> Outcome<Entry> {
    let session = Session::default();
    let checked = files::check_main(&session, file)?;
    let settings = options.bound.settings(options.input.of(&checked));
    let judgement = match &options.against {
        Some(other) => {
            let translation = files::check_main(&session, other)?;
            judge::against(&checked, &translation.program, &session.file(translation.root).name, question, &settings)
        }
        None => judge::encoded(&checked, encoding, question, &settings),
    };
    // This clears the line of progress.
    drop(settings);
    report::show(&session, &judgement.diagnostics);
    options.say(&judgement.text)?;
    let errors = judgement.diagnostics.iter().filter(|_| judgement.ruling == judge::Ruling::Untranslated);
    let errors = String::from_iter(errors.map(|error| format!("{}: {}\n", session.locate(error.span), error.title)));
    Ok(Entry {
        outcome: judgement.ruling.outcome(),
        details: json!({"report": errors + &judgement.text, "weaker": relation_names(&judgement.weaker)}),
        counterexample: (judgement.ruling == judge::Ruling::Differs).then(|| session.file(checked.root).text.clone()),
    })
}

/// Why a file that was found in a folder is not a program to verify.
fn excuse(file: &Path, encoding: &Encoding) -> Option<&'static str> {
    let session = Session::default();
    let root = session.add_file(SourceFile::new(&file.to_string_lossy(), &files::read_file(file).ok()?));
    let (expected, _) = Expectations::parse(root, &session.file(root).text);
    if expected.rejected.is_some() {
        return Some("it is marked `rejected`");
    }
    let checked = pipeline::check(&session, root, &files::Disk).ok()?;
    if checked.program.main.is_none() {
        Some("it has no `main`")
    } else if expected.run_only {
        Some("it is marked `run-only`")
    } else {
        let refusal = checked.translate(encoding).err().filter(|failure| failure.is_refusal)?;
        Some(if refusal.lacks_clause() {
            "a helper of the encoding has no clause for it"
        } else {
            "it is outside the encoding's fragment"
        })
    }
}
