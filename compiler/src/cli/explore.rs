//! `hopi explore`.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use clap::Args;
use hopi::check::{self, Deadlock, Exploration, expectations};
use hopi::diagnostic::counted;
use hopi::render::{aut, dot, mermaid};
use hopi::search::{MAX_CAPTIONED, Settings};
use hopi::semantics::Limit;
use hopi::session::Session;
use hopi::term::{Calculus, Program};
use serde_json::json;

use super::flags::EncodingNames;
use super::report::{self, Failure, Outcome};
use super::searching::{self, Bound, Input};
use super::{deadlock, files};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi explore race.hopi --trace                  each outcome, with a shortest run
  hopi explore race.hopi --mermaid --outcome 2    one of those runs as a diagram
  hopi explore race.hopi --dot | dot -Tsvg        the transition system
  hopi explore diners.hopi --deadlock             a shortest run to a deadlock, and who waits for what
  hopi explore cell.hopi --open --aut             with a partner on the global channels, for other tools
  hopi explore ring.hopi --json -- 3              pass arguments to the program

The status is 1 if --deadlock finds one, and otherwise 3 if a limit cut the search short.
The search uses every core, or HOPI_THREADS threads.")]
pub struct Explore {
    /// A .hopi or .pi file, or - for standard input
    #[arg(value_name = "FILE")]
    words: Vec<PathBuf>,
    /// Show a shortest run for each outcome, and an endless run if there is one
    #[arg(long, conflicts_with_all = ["dot", "aut"])]
    trace: bool,
    /// Look for a state with no step in which a process is left waiting, and is not at rest
    #[arg(long, conflicts_with = "outcome")]
    deadlock: bool,
    /// Give the global channels a partner: the observer of `assert`
    #[arg(long)]
    open: bool,
    /// Print the result as JSON
    #[arg(long, group = "format")]
    json: bool,
    /// Print the transition system for Graphviz
    #[arg(long, group = "format")]
    dot: bool,
    /// Print the transition system in the Aldebaran format
    #[arg(long, group = "format")]
    aut: bool,
    /// Print a run as a Mermaid sequence diagram: to the deadlock or the first outcome, or else an endless one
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
        let Some(encoding) = &self.encoding else {
            settings.open = self.open.then(|| check::vocabulary(&session, &checked.program, checked.sorting()));
            return self.explore(&session, &checked.program, &settings);
        };
        let translation = searching::translate(&checked, &files::encoding(encoding)?)?;
        settings.open = self.open.then(|| check::vocabulary(&session, &translation, None));
        self.explore(&session, &translation, &settings)
    }

    fn explore<'a, C: Calculus>(&self, session: &'a Session, program: &Program<'a, C>, settings: &Settings) -> Outcome {
        let (answer, mut found) = match self.deadlock.then(|| check::find_deadlock(session, program, settings)) {
            Some((answer, found)) => (Some(answer), found),
            None => (None, check::explore(session, program, settings)),
        };
        if self.mermaid {
            report::print(&diagram(session, &mut found, answer.as_ref(), self.outcome)?)?;
        } else {
            let mut out = BufWriter::new(io::stdout().lock());
            let written = match self {
                Explore { dot: true, .. } => self.write_dot(session, program, &mut found, &mut out),
                Explore { aut: true, .. } => aut::write(found.graph(), &mut out),
                Explore { json: true, .. } => self.write_json(session, &mut found, answer.as_ref(), &mut out),
                _ => self.write_text(session, &mut found, answer.as_ref(), &mut out),
            };
            if let Err(error) = written.and_then(|()| out.flush())
                && error.kind() != ErrorKind::BrokenPipe
            {
                return Err(report::usage(format!("cannot write the output: {}", files::reason(&error))));
            }
        }
        if let Some(Ok(None)) = answer {
            check::stranded_one_off(session, program, &found, settings)
                .iter()
                .for_each(|wait| deadlock::warn_of(session, wait));
        }
        match answer.unwrap_or_else(|| found.limit.map_or(Ok(None), Err)) {
            Ok(None) => Ok(()),
            Ok(Some(_)) => Err(Failure::Rejected),
            Err(limit) => {
                report::note(&format!("incomplete: {}\n", searching::explain(&limit)));
                Err(Failure::Undecided)
            }
        }
    }

    fn write_dot<'a, C: Calculus>(
        &self,
        session: &'a Session,
        program: &Program<'a, C>,
        found: &mut Exploration<'a, C>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        if found.states() > MAX_CAPTIONED {
            report::warn(format!(
                "with over {MAX_CAPTIONED} states, the picture shows no processes and no private messages"
            ));
        }
        let captions = found.captions(session, program);
        dot::write(found.graph(), &captions, |state| self.deadlock && check::is_deadlock(found.space(), state), out)
    }

    fn write_text<C: Calculus>(
        &self,
        session: &Session,
        found: &mut Exploration<C>,
        answer: Option<&Answer>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        if answer.is_none() || self.trace {
            self.write_outcomes(session, found, out)?;
        }
        let summary = match answer {
            None => counted(found.outcomes.len(), "outcome") + if found.is_complete() { "" } else { " so far" },
            Some(Ok(None)) => "no deadlock".to_owned(),
            Some(Err(_)) => "no deadlock so far".to_owned(),
            Some(Ok(Some(found))) => return write!(out, "{}", deadlock::text(session, found)),
        };
        let (states, transitions) = (counted(found.states(), "state"), counted(found.transitions(), "transition"));
        let reduced = if found.is_reduced() { " without the confluent steps" } else { "" };
        writeln!(out, "{summary}; {states}, {transitions}{reduced}")
    }

    fn write_outcomes<C: Calculus>(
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
        Ok(())
    }

    /// The outcomes are written one by one, as there can be very many.
    fn write_json<C: Calculus>(
        &self,
        session: &Session,
        found: &mut Exploration<C>,
        answer: Option<&Answer>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        write!(out, r#"{{"complete":{},"outcomes":["#, found.is_complete())?;
        for index in 0..found.outcomes.len() {
            let mut outcome = json!({"prints": found.outcomes[index].prints, "status": found.outcomes[index].status});
            if let Some(error) = found.error(index) {
                outcome["error"] = error.into();
            }
            if self.trace {
                outcome["trace"] = searching::steps_as_json(session, &found.trace(index));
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
            let run = json!({"trace": searching::steps_as_json(session, &steps), "cycle": searching::steps_as_json(session, &cycle)});
            write!(out, r#","endless_run":{run}"#)?;
        }
        if let Some(answer) = answer {
            write!(out, r#","deadlock":{}"#, json!(answer.as_ref().ok().map(Option::is_some)))?;
        }
        if let Some(Ok(Some(found))) = answer {
            write!(out, r#","deadlock_run":{}"#, deadlock::json(session, found))?;
        }
        writeln!(out, "}}")
    }
}

/// To `--deadlock`.
type Answer = Result<Option<Deadlock>, Limit>;

fn diagram<C: Calculus>(
    session: &Session,
    found: &mut Exploration<C>,
    answer: Option<&Answer>,
    number: Option<u32>,
) -> Outcome<String> {
    if let Some(Ok(Some(deadlock))) = answer {
        return Ok(mermaid::diagram(session, &deadlock.steps, &[], "deadlock"));
    }
    let index = number.map_or(0, |number| number as usize - 1);
    if let Some(outcome) = found.outcomes.get(index) {
        let ending = found
            .error(index)
            .map_or(format!("ends with status {}", outcome.status), |error| format!("error: {error}"));
        return Ok(mermaid::diagram(session, &found.trace(index), &[], &ending));
    }
    match found.endless_trace() {
        Some((steps, cycle)) if number.is_none() => Ok(mermaid::diagram(session, &steps, &cycle, "never ends")),
        _ if !found.is_complete() => Ok(String::new()),
        _ => Err(report::usage(format!("the program has only {}", counted(found.outcomes.len(), "outcome")))),
    }
}
