//! `hopi explore`.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use clap::Args;
use hopi::check::{self, Exploration, expectations};
use hopi::diagnostic::counted;
use hopi::render::{aut, dot, mermaid};
use hopi::search::{Event, Party, Settings};
use hopi::session::Session;
use hopi::term::{Calculus, Program};
use serde_json::{Value, json};

use super::files;
use super::flags::EncodingNames;
use super::report::{self, Failure, Outcome};
use super::searching::{self, Bound, Input};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi explore race.hopi --trace                  each outcome, with a shortest run
  hopi explore race.hopi --mermaid --outcome 2    one of those runs as a diagram
  hopi explore race.hopi --dot | dot -Tsvg        the transition system
  hopi explore ring.hopi --json -- 3              pass arguments to the program

The status is 3 if a limit cut the search short.")]
pub struct Explore {
    /// A .hopi or .pi file, or - for standard input
    #[arg(value_name = "FILE")]
    words: Vec<PathBuf>,
    /// Show a shortest run for each outcome, and an endless run if there is one
    #[arg(long, conflicts_with_all = ["dot", "aut"])]
    trace: bool,
    /// Print the result as JSON
    #[arg(long, group = "format")]
    json: bool,
    /// Print the transition system for Graphviz
    #[arg(long, group = "format")]
    dot: bool,
    /// Print the transition system in the Aldebaran format
    #[arg(long, group = "format")]
    aut: bool,
    /// Print a run as a Mermaid sequence diagram: to the first outcome, or else an endless one
    #[arg(long, group = "format")]
    mermaid: bool,
    /// The outcome whose run --mermaid draws, counted from 1
    #[arg(long, value_name = "N", requires = "mermaid", value_parser = clap::value_parser!(u32).range(1..))]
    outcome: Option<u32>,
    /// Explore this translation of the program: a built-in one, an .enc file, or several with commas between
    #[arg(long, value_name = "ENCODING", value_parser = EncodingNames)]
    encoding: Option<String>,
    #[command(flatten)]
    bound: Bound,
    #[command(flatten)]
    input: Input,
}

impl Explore {
    pub fn run(mut self) -> Outcome {
        let session = Session::default();
        let checked = files::check_main(&session, &self.input.take_source(&self.words)?)?;
        let mut settings = self.bound.settings(self.input.of(&checked));
        settings.late_errors = checked.sorts.is_none();
        settings.reduces_after.take_if(|_| self.trace || self.dot || self.aut || self.mermaid);
        match &self.encoding {
            Some(encoding) => {
                self.explore(&session, &searching::translate(&checked, &files::encoding(encoding)?)?, &settings)
            }
            None => self.explore(&session, &checked.program, &settings),
        }
    }

    fn explore<'a, C: Calculus>(&self, session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Outcome {
        let mut found = check::explore(session, program, settings);
        if self.mermaid {
            report::print(&self.diagram(session, &mut found)?)?;
        } else {
            let mut out = BufWriter::new(io::stdout().lock());
            let written = match self {
                Explore { dot: true, .. } => dot::write(found.graph(), &mut out),
                Explore { aut: true, .. } => aut::write(found.graph(), &mut out),
                Explore { json: true, .. } => self.write_json(session, &mut found, &mut out),
                _ => self.write_text(session, &mut found, &mut out),
            };
            if let Err(error) = written.and_then(|()| out.flush())
                && error.kind() != ErrorKind::BrokenPipe
            {
                return Err(report::usage(format!("cannot write the output: {}", files::reason(&error))));
            }
        }
        let Some(limit) = &found.limit else { return Ok(()) };
        report::note(&format!("incomplete: {}\n", searching::explain(limit)));
        Err(Failure::Undecided)
    }

    fn write_text<C: Calculus>(
        &self,
        session: &Session,
        found: &mut Exploration<C>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        for index in 0..found.outcomes.len() {
            let error = found.error(index).map(|error| format!("  (error: {error})")).unwrap_or_default();
            writeln!(out, "{}{error}", expectations::describe(&found.outcomes[index], 0))?;
            if self.trace {
                write!(out, "{}", searching::list_steps(session, &found.trace(index), 1))?;
            }
        }
        if found.endless == Some(true) {
            writeln!(out, "can run for ever")?;
            if let Some((steps, cycle)) = self.trace.then(|| found.endless_trace()).flatten() {
                write!(out, "{}", searching::list_endless_run(session, &steps, &cycle))?;
            }
        }
        let (outcomes, so_far) =
            (counted(found.outcomes.len(), "outcome"), if found.is_complete() { "" } else { " so far" });
        let (states, transitions) = (counted(found.states(), "state"), counted(found.transitions(), "transition"));
        let reduced = if found.is_reduced() { " without the confluent steps" } else { "" };
        writeln!(out, "{outcomes}{so_far}; {states}, {transitions}{reduced}")
    }

    /// The outcomes are written one by one, as there can be very many.
    fn write_json<C: Calculus>(
        &self,
        session: &Session,
        found: &mut Exploration<C>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        write!(out, r#"{{"complete":{},"outcomes":["#, found.is_complete())?;
        for index in 0..found.outcomes.len() {
            let mut outcome = json!({"prints": found.outcomes[index].prints, "status": found.outcomes[index].status});
            if let Some(error) = found.error(index) {
                outcome["error"] = error.into();
            }
            if self.trace {
                outcome["trace"] = steps_as_json(session, &found.trace(index));
            }
            write!(out, "{}{outcome}", if index == 0 { "" } else { "," })?;
        }
        write!(
            out,
            r#"],"endless":{},"states":{},"transitions":{}"#,
            json!(found.endless),
            found.states(),
            found.transitions()
        )?;
        if found.is_reduced() {
            write!(out, r#","reduced":true"#)?;
        }
        if let Some(limit) = &found.limit {
            write!(out, r#","limit":{}"#, json!(limit.to_string()))?;
        }
        if let Some((steps, cycle)) = self.trace.then(|| found.endless_trace()).flatten() {
            let run = json!({"trace": steps_as_json(session, &steps), "cycle": steps_as_json(session, &cycle)});
            write!(out, r#","endless_run":{run}"#)?;
        }
        writeln!(out, "}}")
    }

    fn diagram<C: Calculus>(&self, session: &Session, found: &mut Exploration<C>) -> Outcome<String> {
        let index = self.outcome.map_or(0, |number| number as usize - 1);
        if let Some(outcome) = found.outcomes.get(index) {
            let ending = found
                .error(index)
                .map_or(format!("ends with status {}", outcome.status), |error| format!("error: {error}"));
            return Ok(mermaid::diagram(session, &found.trace(index), &[], &ending));
        }
        match found.endless_trace() {
            Some((steps, cycle)) if self.outcome.is_none() => {
                Ok(mermaid::diagram(session, &steps, &cycle, "never ends"))
            }
            _ if !found.is_complete() => Ok(String::new()),
            _ => Err(report::usage(format!("the program has only {}", counted(found.outcomes.len(), "outcome")))),
        }
    }
}

fn steps_as_json(session: &Session, steps: &[Event]) -> Value {
    let party = |party: &Party| json!({"process": party.actor, "in": party.role, "at": session.locate(party.span)});
    let step = |step: &Event| json!({"action": step.action, "from": step.from.as_ref().map(party), "to": step.to.as_ref().map(party)});
    steps.iter().map(step).collect()
}
