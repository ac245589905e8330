//! The tests of one file.

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::Duration;

use hopi::check::expectations::{self, Expectations, describe};
use hopi::check::{self, Exploration, Outcome};
use hopi::diagnostic::{self, Diagnostic, Severity};
use hopi::pipeline::{self, Checked};
use hopi::search::Settings;
use hopi::session::Session;
use hopi::source::FileId;
use hopi::term::Source;

use super::native::{MODES, Run};
use super::snapshot::Snapshots;
use super::tally::{Finding, Tally};
use super::{Test, assertion, claim, fate};
use crate::cli::searching;
use crate::cli::{files, report};

/// In seconds.
const DEFAULT_TIMEOUT: u32 = 20;
/// Of the outcomes that are unexpected, or missing.
const MAX_SHOWN: usize = 5;
const MAX_SHOWN_CHARACTERS: usize = 2000;

pub fn test(options: &Test, snapshots: Option<&Snapshots>, path: &Path, tally: &mut Tally) -> report::Outcome {
    let session = Session::default();
    let root = files::open(&session, path)?;
    let source = session.file(root);
    let (expected, slips) = Expectations::parse(root, &source.text);
    let (mut errors, warnings): (Vec<_>, _) = slips.into_iter().partition(|slip| slip.severity == Severity::Error);
    report::show(&session, &warnings);
    let checked = pipeline::check(&session, root, &files::Disk);
    if let (Some(line), true) = (expected.rejected, errors.is_empty()) {
        tally.run(format!("{} rejected", source.name), || rejection(&session, root, line, checked.err()));
        return Ok(());
    }
    let needs_main = |checked: &Checked| {
        if expected.constrain_runs() || expected.has_claims() { checked.require_main() } else { Ok(()) }
    };
    let checked = checked.and_then(|checked| needs_main(&checked).map(|()| checked));
    let checked = match checked {
        Ok(checked) if errors.is_empty() => checked,
        faulty => {
            // A filter must not hide that a file's tests are missing.
            errors.extend(faulty.err().unwrap_or_default());
            tally
                .record(format!("{} check", source.name), Finding::Failed(diagnostic::render(&session, &errors, true)));
            return Ok(());
        }
    };
    FileTests { options, snapshots, path, checked, expected }.run(tally);
    Ok(())
}

fn rejection(session: &Session, root: FileId, line: u32, errors: Option<Vec<Diagnostic>>) -> Finding {
    let expected = format!("expected an error on line {line}");
    let is_on_line =
        |error: &Diagnostic| error.span.file == root && session.file(root).position(error.span.start).0 == line;
    match errors {
        None => Finding::Failed(format!("{expected}, but the file is accepted\n")),
        Some(errors) if errors.iter().any(is_on_line) => Finding::Passed,
        Some(errors) => {
            Finding::Failed(format!("{expected}, but found:\n{}", diagnostic::render(session, &errors, true)))
        }
    }
}

fn shortened(outcome: &Outcome) -> String {
    let text = describe(outcome, 0);
    text.char_indices().nth(MAX_SHOWN_CHARACTERS).map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

struct FileTests<'t, 'a> {
    options: &'t Test,
    snapshots: Option<&'t Snapshots>,
    path: &'t Path,
    checked: Checked<'a>,
    expected: Expectations,
}

impl<'a> FileTests<'_, 'a> {
    fn run(mut self, tally: &mut Tally) {
        let source = self.checked.session.file(self.checked.root);
        let (name, asserts) = (&source.name, self.checked.program.asserts.clone());
        for assert in &asserts {
            tally.run(format!("{name}:{} assert", source.position(assert.span.start).0), || {
                assertion::test(&self.checked, assert, &self.settings())
            });
        }
        let types = self.checked.written.types.clone();
        for assert in &types.asserts {
            let line = source.position(assert.span.start).0;
            tally.run(format!("{name}:{line} assert"), || assertion::test_type(&mut self.checked, assert));
        }
        for &line in &self.expected.fates {
            tally.run(format!("{name} {}", line.word()), || fate::test(&self.checked, line, &self.settings()));
        }
        for line in &self.expected.claims {
            let (number, word) = (source.position(line.span.start).0, if line.holds { "verifies" } else { "refutes" });
            tally.run(format!("{name}:{number} {word}"), || claim::test(&self.checked, line, &self.settings()));
        }
        if let Some(snapshots) = self.snapshots {
            tally.run(format!("{name} snapshot"), || snapshots.test(self.path, &self.checked));
        }
        let (explores, runs) = (!self.expected.run_only, !self.options.no_run);
        if self.options.bless && self.snapshots.is_none() && self.checked.program.main.is_some() {
            tally.run(format!("{name} bless"), || self.bless().unwrap_or_else(|finding| finding));
        } else if self.expected.constrain_runs() && (explores || runs) {
            if explores {
                tally.run(format!("{name} explore"), || self.exploration());
            }
            if runs && !files::is_standard_input(self.path) {
                tally.run(format!("{name} run"), || self.native_runs());
            } else if !explores {
                let reason =
                    "a program on standard input cannot be read again for its native runs; save it in a file\n";
                tally.run(format!("{name} run"), || Finding::Undecided(reason.to_owned()));
            }
        } else if asserts.is_empty()
            && types.asserts.is_empty()
            && !self.expected.has_claims()
            && self.snapshots.is_none()
        {
            tally.run(format!("{name} check"), || Finding::Passed);
        }
    }

    fn settings(&self) -> Settings {
        let mut settings = self.options.bound.settings(self.expected.given.clone());
        settings.output_barbs = self.options.output_barbs || self.expected.output_barbs;
        settings.late_errors = self.checked.sorts.is_none();
        settings
    }

    fn explore(&self) -> Exploration<'a, Source> {
        check::explore(self.checked.session, &self.checked.program, &self.settings())
    }

    fn unfinished(found: &Exploration<Source>) -> Option<Finding> {
        let hint = "to check the native runs alone, add the line `//@ run-only`";
        found.limit.as_ref().map(|limit| Finding::Undecided(format!("{}\n{hint}\n", searching::explain(limit))))
    }

    fn exploration(&self) -> Finding {
        let mut found = self.explore();
        let mut details = String::new();
        let unexpected = (0..found.outcomes.len()).filter(|&index| !self.expected.allow(&found.outcomes[index]));
        for index in Vec::from_iter(unexpected.take(MAX_SHOWN)) {
            details += &format!("possible, but not listed: {}\n", shortened(&found.outcomes[index]));
            details += &searching::list_steps(self.checked.session, &found.trace(index), 1);
            details.extend(found.error(index).map(|error| format!("  error: {error}\n")));
        }
        if found.is_complete() {
            let missing = self.expected.outcomes.iter().filter(|listed| found.outcomes.binary_search(listed).is_err());
            details.extend(
                missing.take(MAX_SHOWN).map(|listed| format!("listed, but not possible: {}\n", shortened(listed))),
            );
            details.extend(found.outcomes.is_empty().then_some("the program never ends\n"));
        }
        if details.is_empty() { Self::unfinished(&found).unwrap_or(Finding::Passed) } else { Finding::Failed(details) }
    }

    /// Each run with its command line, as it is needed.
    fn runs(&self) -> impl Iterator<Item = Result<(String, Run), Finding>> {
        let seconds = self.options.timeout.max(self.expected.timeout).map_or(DEFAULT_TIMEOUT, NonZeroU32::get);
        MODES.iter().map(move |mode| {
            let command = mode.command_line(self.path, &self.expected.given.args);
            let slow =
                format!("`{command}` does not end in {seconds} s; `--timeout` or a `//@ timeout` line allows more\n");
            match mode.run(self.path, &self.expected.given, Duration::from_secs(seconds.into())) {
                Ok(Some(run)) => Ok((command, run)),
                // A right program can be many times slower in the other modes.
                Ok(None) if mode.is_fastest() => Err(Finding::Failed(slow)),
                Ok(None) => Err(Finding::Undecided(slow)),
                Err(reason) => Err(Finding::Failed(format!("`{command}` {reason}\n"))),
            }
        })
    }

    fn native_runs(&self) -> Finding {
        let mut doubt = None;
        for run in self.runs() {
            match run {
                Ok((_, run)) if self.expected.allow_natively(&run.outcome) => {}
                Ok((command, Run { outcome, complaint })) => {
                    let outcome = shortened(&outcome);
                    return Finding::Failed(format!("`{command}` gives what is not listed: {outcome}\n{complaint}"));
                }
                Err(undecided @ Finding::Undecided(_)) => _ = doubt.get_or_insert(undecided),
                Err(failed) => return failed,
            }
        }
        doubt.unwrap_or(Finding::Passed)
    }

    /// Every outcome; or, for a program that is not explored, what the native runs give.
    fn outcomes_to_list(&self) -> Result<Vec<Outcome>, Finding> {
        if !self.expected.run_only {
            let found = self.explore();
            return Self::unfinished(&found).map_or(Ok(found.outcomes), Err);
        }
        let seen: BTreeSet<_> = self.runs().map(|run| run.map(|(_, run)| run.outcome)).collect::<Result<_, _>>()?;
        // A few runs cannot show that the other listed outcomes are impossible.
        let stands = !self.expected.outcomes.is_empty() && seen.iter().all(|run| self.expected.allow_natively(run));
        Ok(if stands { self.expected.outcomes.clone() } else { seen.into_iter().collect() })
    }

    fn bless(&self) -> Result<Finding, Finding> {
        if files::is_standard_input(self.path) {
            return Err(Finding::Failed("standard input cannot be rewritten\n".to_owned()));
        }
        let outcomes = self.outcomes_to_list()?;
        if outcomes.is_empty() {
            return Err(Finding::Failed("the program never ends, so there is nothing to list\n".to_owned()));
        }
        if BTreeSet::from_iter(&outcomes) == BTreeSet::from_iter(&self.expected.outcomes) {
            return Ok(Finding::Passed);
        }
        let source = self.checked.session.file(self.checked.root);
        files::replace(self.path, &source.storage.encode(&expectations::bless(&source.text, &outcomes)))
            .map_err(|error| Finding::Failed(format!("cannot write the file: {}\n", files::reason(&error))))?;
        Ok(Finding::Blessed)
    }
}
