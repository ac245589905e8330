//! What the analyses share: their flags, a progress line, and the words for a trace and a limit.

use std::env;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use clap::Args;
use hopi::check::expectations::Expectations;
use hopi::diagnostic::Severity;
use hopi::encode::Encoding;
use hopi::pipeline::Checked;
use hopi::search::{DEFAULT_MAX_STATES, Event, Given, Party, Settings};
use hopi::semantics::Limit;
use hopi::session::Session;
use hopi::term::walk::Node;
use hopi::term::{Builtin, Expr, ExprKind, Pi, Program, Source};
use hopi_runtime::Threads;
use indicatif::{HumanCount, ProgressBar, ProgressFinish};
use serde_json::{Value, json};

use super::files;
use super::report::{self, Outcome};

/// A search that ends sooner shows no progress.
const QUIET: Duration = Duration::from_millis(500);

#[derive(Args)]
pub struct Bound {
    /// Stop after this many states [default: 5000000, which fits in 2 GB; a larger bound allows more memory]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_states: Option<u32>,
}

impl Bound {
    pub fn given(&self) -> Option<usize> {
        self.max_states.map(|states| states as usize)
    }

    /// On a terminal, a progress line shows until the settings and the search are dropped.
    pub fn settings(&self, given: Given) -> Settings {
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        let mut settings = Settings::with_max_states(self.given().unwrap_or(DEFAULT_MAX_STATES));
        settings.given = given;
        // A wrong setting is reported where it matters: by a campaign or a native run.
        settings.threads = threads().unwrap_or(1);
        settings.progress = Some(Rc::new(move |states| match states {
            Some(states) if bar.elapsed() > QUIET => bar.set_message(format!("{} states", HumanCount(states as u64))),
            None if bar.elapsed() > QUIET => bar.finish_and_clear(),
            _ => {}
        }));
        settings
    }
}

/// One for each core, unless `HOPI_THREADS` says otherwise.
pub fn threads() -> Result<usize, String> {
    let setting = env::var("HOPI_THREADS").ok().filter(|setting| !setting.is_empty());
    let threads: Threads =
        setting.as_deref().unwrap_or("auto").parse().map_err(|reason| format!("HOPI_THREADS: {reason}"))?;
    Ok(threads.count())
}

#[derive(Args)]
pub struct Input {
    /// The program's standard input [default: the file's `//@ stdin` line]
    #[arg(long, value_name = "TEXT")]
    stdin: Option<String>,
    /// The program's arguments [default: the file's `//@ args` line]
    #[arg(last = true)]
    args: Vec<String>,
}

impl Input {
    /// Picks the sources out of the words before `--`: the first, and each that is named like a source or is a
    /// folder. The others are arguments too. If there are no such words, the first after `--` is the source.
    pub fn take_sources(&mut self, words: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
        let Some((first, rest)) = words.split_first() else {
            let first = (!self.args.is_empty()).then(|| vec![self.args.remove(0).into()]);
            return first.ok_or_else(|| report::usage("name a .hopi or .pi file; `--help` has examples"));
        };
        let (sources, args): (Vec<_>, Vec<_>) =
            rest.iter().partition(|word| files::has_source_extension(word) || word.is_dir());
        self.args.splice(0..0, args.iter().map(|arg| arg.to_string_lossy().into_owned()));
        Ok([first].into_iter().chain(sources).cloned().collect())
    }

    /// As [`Input::take_sources`], for a command that takes one file.
    pub fn take_source(&mut self, words: &[PathBuf]) -> Outcome<PathBuf> {
        match &self.take_sources(words)?[..] {
            [_, second, ..] => Err(report::usage(format!(
                "this command takes one file; if `{}` is the program's argument, put it after `--`",
                second.display()
            ))),
            sources => Ok(sources[0].clone()),
        }
    }

    /// The program's input, which the file's `//@` lines complete. It warns of what would go unnoticed.
    pub fn of(&self, checked: &Checked) -> Given {
        let source = checked.session.file(checked.root);
        let (expected, mut slips) = Expectations::parse(checked.root, &source.text);
        slips.iter_mut().for_each(|slip| slip.severity = Severity::Warning);
        report::show(checked.session, &slips);
        if let Some(first) = self.args.first().filter(|_| !reads_arguments(&checked.program)) {
            report::warn(format!("`{first}` is taken as an argument, but `{}` reads none", source.name));
        }
        let args = if self.args.is_empty() { expected.given.args } else { self.args.clone() };
        Given { args, stdin: self.stdin.clone().unwrap_or(expected.given.stdin) }
    }
}

fn reads_arguments(program: &Program<Source>) -> bool {
    let mut reads = false;
    program.walk(&mut |node| {
        reads |= matches!(node, Node::Expr(Expr { kind: ExprKind::Builtin(Builtin::Arg | Builtin::Argc, _), .. }));
    });
    reads
}

pub fn translate<'a>(checked: &Checked<'a>, encoding: &Encoding) -> Outcome<Program<'a, Pi>> {
    let translation =
        checked.translate(encoding).map_err(|failure| report::reject(checked.session, &failure.errors))?;
    report::show(checked.session, &translation.warnings);
    Ok(translation.program)
}

/// One line for each step, numbered from `first`.
pub fn list_steps(session: &Session, steps: &[Event], first: usize) -> String {
    steps.iter().zip(first..).map(|(step, number)| format!("{number:>5}. {}\n", step.describe(session))).collect()
}

pub fn steps_as_json(session: &Session, steps: &[Event]) -> Value {
    let party = |party: &Party| json!({"process": party.actor, "in": party.role, "at": session.locate(party.span)});
    let step = |step: &Event| json!({"action": step.action, "from": step.from.as_ref().map(party), "to": step.to.as_ref().map(party)});
    steps.iter().map(step).collect()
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
