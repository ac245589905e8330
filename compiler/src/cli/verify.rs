//! `hopi verify`.

use std::path::{Path, PathBuf};

use clap::Args;
use hopi::check::expectations::Expectations;
use hopi::check::{self, Openness, Question, Verdict, Verification};
use hopi::pipeline::{self, Checked};
use hopi::search::Given;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi::term::{Calculus, Program};

use super::files;
use super::report::{self, Failure, Outcome};
use super::searching::{self, Bound, Input};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi verify sandbox.hopi                       the translation, and the optimised term
  hopi verify examples/ ring.hopi -- 3           several programs, each given the argument 3
  hopi verify --encoding trigger sandbox.hopi    another translation
  hopi verify sandbox.hopi --against mine.pi     a translation of your own

The status is 1 if a translation is wrong, and 3 if there is no verdict within the limits.")]
pub struct Verify {
    /// Files, folders to search for .hopi and .pi files, or - for standard input
    #[arg(value_name = "PATH")]
    words: Vec<PathBuf>,
    /// The translation to check
    #[arg(long, value_name = "ENCODING", default_value = "tree")]
    encoding: String,
    /// Check this file as the translation. Global channels correspond by spelling
    #[arg(long, value_name = "OTHER", conflicts_with = "encoding")]
    against: Option<PathBuf>,
    /// Give no verdict unless it holds for every observer on the global channels
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    bound: Bound,
    #[command(flatten)]
    input: Input,
}

impl Verify {
    pub fn run(mut self) -> Outcome {
        let paths = self.input.take_sources(&self.words)?;
        if let [file] = &paths[..]
            && !file.is_dir()
        {
            return self.verify_file(file);
        }
        if self.against.is_some() {
            return Err(report::usage("`--against` names the translation of one file"));
        }
        let (mut outcomes, mut skipped) = (Vec::new(), 0);
        for source in files::all_sources(&paths) {
            let excuse = source.as_ref().ok().filter(|file| !paths.contains(file)).and_then(|file| excuse(file));
            if let Ok(file) = &source {
                let note = excuse.map(|excuse| format!(" skipped, as {excuse}")).unwrap_or_default();
                report::print(&format!("{}:{note}\n", file.display()))?;
            }
            match excuse {
                Some(_) => skipped += 1,
                None => outcomes.push(source.and_then(|file| self.verify_file(&file))),
            }
        }
        let count = |wanted: Outcome| outcomes.iter().filter(|&&outcome| outcome == wanted).count();
        let (verified, undecided) = (count(Ok(())), count(Err(Failure::Undecided)));
        let failed = outcomes.len() - verified - undecided;
        report::print(&format!("{verified} verified; {failed} failed; {undecided} undecided; {skipped} skipped\n"))?;
        if outcomes.is_empty() {
            Err(report::usage("there is no program to verify"))
        } else {
            report::gravest(outcomes)
        }
    }

    fn verify_file(&self, file: &Path) -> Outcome {
        let session = Session::default();
        let checked = files::check_main(&session, file)?;
        let given = self.input.of(&checked);
        if let Some(other) = &self.against {
            let translation = files::check_main(&session, other)?;
            return self.check(&checked, &given, &translation.program, &session.file(translation.root).name);
        }
        let encoding = files::encoding(&self.encoding)?;
        let translation = searching::translate(&checked, &encoding)?;
        let literal = self.check(&checked, &given, &translation, &format!("the {} translation", encoding.name()));
        if !encoding.is_tree() || checked.sorts.is_none() {
            return literal;
        }
        report::gravest([literal, self.check(&checked, &given, &checked.optimised(), "the optimised term")])
    }

    fn check<'a, C: Calculus>(
        &self,
        checked: &Checked<'a>,
        given: &Given,
        translation: &Program<'a, C>,
        name: &str,
    ) -> Outcome {
        let session = checked.session;
        let settings = self.bound.settings(given.clone());
        let question =
            Question { openness: if self.open { Openness::Open } else { Openness::Tried }, ..Question::default() };
        let Verification { verdict, states: [own, other], unobserved } =
            check::verify(checked, translation, question, &settings);
        drop(settings);
        let (text, outcome) = match verdict {
            Verdict::Holds => {
                let claim = format!(
                    "ok: {name} is weakly bisimilar to main, and adds no endless run ({other} states against {own})\n"
                );
                let note = unobserved.map(|limit| {
                    format!(
                        "  That is as they run. For an observer on the global channels there is no verdict: {limit}\n"
                    )
                });
                (claim + &note.unwrap_or_default(), Ok(()))
            }
            Verdict::Differs { difference, steps } => {
                let (reason, steps) = (difference.describe(["main", name]), searching::list_steps(session, &steps, 1));
                (format!("FAILED: {name} is not weakly bisimilar to main\n  {reason}\n{steps}"), Err(Failure::Rejected))
            }
            Verdict::Endless { is_related, steps, cycle } => {
                let claim = if is_related { "is weakly bisimilar to main, but can" } else { "can" };
                let run = searching::list_endless_run(session, &steps, &cycle);
                (format!("FAILED: {name} {claim} run for ever where main cannot\n{run}"), Err(Failure::Rejected))
            }
            Verdict::Undecided(limit) => {
                let found = format!("no difference in {other} states against {own}");
                (format!("no verdict on {name}: {}\n  {found}\n", searching::explain(&limit)), Err(Failure::Undecided))
            }
        };
        report::print(&text).and(outcome)
    }
}

/// Why a file that was found in a folder is not a program to verify.
fn excuse(file: &Path) -> Option<&'static str> {
    let session = Session::default();
    let root = session.add_file(SourceFile::new(&file.to_string_lossy(), &files::read_file(file).ok()?));
    let (expected, _) = Expectations::parse(root, &session.file(root).text);
    if expected.rejected.is_some() {
        Some("it is marked `rejected`")
    } else if expected.run_only {
        Some("it is marked `run-only`")
    } else {
        pipeline::check(&session, root, &files::Disk).ok()?.program.main.is_none().then_some("it has no `main`")
    }
}
