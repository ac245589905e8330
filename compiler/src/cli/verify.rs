//! `hopi verify`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use hopi::encode::Encoding;
use hopi::pipeline::Checked;
use hopi::semantics::{self, Verdict, Verification};
use hopi::session::Session;
use hopi::term::{Calculus, Program};

use super::files;
use super::report::{self, Failure, Outcome};
use super::searching::{self, Bound, Input};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi verify sandbox.hopi                       the translation, and the optimised term
  hopi verify --encoding trigger sandbox.hopi    another translation
  hopi verify sandbox.hopi --against mine.pi     a translation of your own

The status is 1 if a translation is wrong, and 3 if there is no verdict within the limits.")]
pub struct Verify {
    /// A .hopi or .pi file, or - for standard input
    file: PathBuf,
    /// The translation to check
    #[arg(long, value_name = "NAME", value_enum, default_value_t)]
    encoding: Encoding,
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
    pub fn run(self) -> Outcome {
        let session = Session::default();
        let mut checked = files::check_main(&session, &self.file)?;
        if let Some(other) = &self.against {
            let translation = files::check_main(&session, other)?;
            return self.check(&mut checked, &translation.program, &session.file(translation.root).name);
        }
        let translation = searching::translate(&checked, self.encoding)?;
        let encoding = self.encoding.to_possible_value().expect("every encoding has a name");
        let literal = self.check(&mut checked, &translation, &format!("the {} translation", encoding.get_name()));
        if self.encoding != Encoding::Tree || checked.sorts.is_none() {
            return literal;
        }
        let optimised = checked.optimised();
        match self.check(&mut checked, &optimised, "the optimised term") {
            Err(Failure::Rejected) => Err(Failure::Rejected),
            fused => literal.and(fused),
        }
    }

    fn check<'a, C: Calculus>(&self, checked: &mut Checked<'a>, translation: &Program<'a, C>, name: &str) -> Outcome {
        let session = checked.session;
        let mut settings = self.input.give(checked, self.bound.settings());
        settings.open = self.open;
        let Verification { verdict, states: [own, other], unobserved } =
            semantics::verify(checked, translation, &settings);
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
            Verdict::Endless { bisimilar, steps, cycle } => {
                let claim = if bisimilar { "is weakly bisimilar to main, but can" } else { "can" };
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
