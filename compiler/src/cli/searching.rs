//! What the analyses share: their flags, a progress line, and the words for a trace and a limit.

use std::rc::Rc;
use std::time::Duration;

use clap::Args;
use hopi::encode::Encoding;
use hopi::pipeline::Checked;
use hopi::semantics::expectations::Expectations;
use hopi::semantics::{DEFAULT_MAX_STATES, Event, Limit, Settings};
use hopi::session::Session;
use hopi::term::{Pi, Program};
use indicatif::{HumanCount, ProgressBar, ProgressFinish};

use super::report::{self, Outcome};

/// A search that ends sooner shows no progress.
const QUIET: Duration = Duration::from_millis(500);

#[derive(Args)]
pub struct Bound {
    /// Stop after this many states. The default fits in 2 GB; a larger bound allows more memory
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_STATES as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    max_states: u32,
}

impl Bound {
    /// On a terminal, a progress line shows until the settings and the search are dropped.
    pub fn settings(&self) -> Settings {
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        let mut settings = Settings::with_max_states(self.max_states as usize);
        settings.progress = Some(Rc::new(move |states| match states {
            Some(states) if bar.elapsed() > QUIET => bar.set_message(format!("{} states", HumanCount(states as u64))),
            None if bar.elapsed() > QUIET => bar.finish_and_clear(),
            _ => {}
        }));
        settings
    }
}

#[derive(Args)]
pub struct Input {
    /// The program's standard input [default: the file's `//@ stdin` line]
    #[arg(long, value_name = "TEXT")]
    stdin: Option<String>,
    /// The program's arguments [default: the file's `//@ args` line]
    args: Vec<String>,
}

impl Input {
    pub fn give(&self, checked: &Checked, mut settings: Settings) -> Settings {
        let (expectations, _) = Expectations::parse(checked.root, &checked.session.file(checked.root).text);
        settings.args = if self.args.is_empty() { expectations.args } else { self.args.clone() };
        settings.stdin = self.stdin.clone().unwrap_or(expectations.stdin);
        settings
    }
}

pub fn translate<'a>(checked: &Checked<'a>, encoding: Encoding) -> Outcome<Program<'a, Pi>> {
    let translation = checked.translate(encoding).map_err(|errors| report::reject(checked.session, &errors))?;
    report::show(checked.session, &translation.warnings);
    Ok(translation.program)
}

/// One line for each step, numbered from `first`.
pub fn list_steps(session: &Session, steps: &[Event], first: usize) -> String {
    steps.iter().zip(first..).map(|(step, number)| format!("{number:>5}. {}\n", step.describe(session))).collect()
}

pub fn list_endless_run(session: &Session, steps: &[Event], cycle: &[Event]) -> String {
    let rest = match cycle {
        [] => "  and then calls follow each other without end\n".to_owned(),
        _ => format!("  and then, for ever:\n{}", list_steps(session, cycle, steps.len() + 1)),
    };
    list_steps(session, steps, 1)
        + &if steps.is_empty() { rest.replacen("and then", "from the start", 1) } else { rest }
}

pub fn explain(limit: &Limit) -> String {
    format!("{limit}{}", if limit.grows_with_max_states() { "; `--max-states` raises it" } else { "" })
}
