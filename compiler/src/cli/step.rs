//! `hopi step`.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use hopi::check;
use hopi::search::graph::Label;
use hopi::search::{ERROR_STATUS, Settings, Standing, Stepper};
use hopi::session::Session;
use hopi::term::Source;

use super::files;
use super::report::{self, Failure, Outcome};
use super::searching::{self, Input};

const COMMANDS: &str = "Commands, one a line:
  NUMBER       take that move; an empty line takes the only one
  s, state     print the current state as a process
  u, undo      take back the last step
  t, trace     list the steps so far
  q, quit      leave, as the end of input does";

#[derive(Args)]
#[command(after_help = COMMANDS)]
pub struct Step {
    /// A .hopi or .pi file
    #[arg(value_name = "FILE")]
    words: Vec<PathBuf>,
    /// Give the global channels a partner: the observer of `assert`
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    input: Input,
}

impl Step {
    pub fn run(mut self) -> Outcome {
        let file = self.input.take_source(&self.words)?;
        if files::is_standard_input(&file) {
            return Err(report::usage("`step` reads its commands from standard input, so the program must be a file"));
        }
        let session = Session::default();
        let checked = files::check_main(&session, &file)?;
        let mut settings = Settings::default();
        settings.given = self.input.of(&checked);
        settings.open = self.open.then(|| check::vocabulary(&session, &checked.program, checked.sorting()));
        let mut stepper = Stepper::new(&session, &checked.program, &settings).map_err(|limit| {
            report::note(&format!("cannot start: {limit}\n"));
            Failure::Undecided
        })?;
        report::print(&menu(&session, &stepper))?;
        let prompt = if io::stdin().is_terminal() { "number, state, undo, trace or quit> " } else { "" };
        let mut lines = io::stdin().lock().split(b'\n');
        loop {
            report::print(prompt)?;
            let Some(line) = lines.next() else { return Ok(()) };
            let line =
                line.map_err(|error| report::usage(format!("cannot read a command: {}", files::reason(&error))))?;
            let reply = match String::from_utf8_lossy(&line).trim() {
                "q" | "quit" => return Ok(()),
                "s" | "state" => stepper.text(&session, &checked.program) + "\n",
                "t" | "trace" => searching::list_steps(&session, stepper.history(), 1),
                "u" | "undo" => match stepper.undo() {
                    Some(step) => format!("undid {}\n{}", step.action, menu(&session, &stepper)),
                    None => "there is nothing to undo\n".to_owned(),
                },
                "" if stepper.moves().len() == 1 => take(&session, &mut stepper, 1),
                "" => menu(&session, &stepper),
                other => other.parse().map_or(format!("{COMMANDS}\n"), |number| take(&session, &mut stepper, number)),
            };
            report::print(&reply)?;
        }
    }
}

fn take(session: &Session, stepper: &mut Stepper<Source>, number: usize) -> String {
    let Some(step) = number.checked_sub(1).and_then(|index| stepper.moves().nth(index)) else {
        return format!("there is no move {number}\n");
    };
    let took = format!("took {}\n", step.action);
    let output = match stepper.take(number - 1) {
        Err(limit) => return format!("cannot take it: {limit}\n"),
        Ok(Label::Print(text)) => format!("output: {text}\n"),
        Ok(_) => String::new(),
    };
    took + &output + &menu(session, stepper)
}

fn menu(session: &Session, stepper: &Stepper<Source>) -> String {
    let moves = stepper.moves().zip(1..).map(|(step, number)| format!("{number:>3}) {}\n", step.describe(session)));
    let moves = String::from_iter(moves);
    match stepper.standing() {
        Standing::Ordinary if moves.is_empty() => "no move is possible: the program ends with status 0\n".to_owned(),
        Standing::Ordinary => moves,
        Standing::Spinning => moves + "a process is in an endless loop of calls\n",
        Standing::Unknown(reason) => format!("what follows is not known: {reason}\n"),
        Standing::Exited(status) => format!("the program ends with status {status}\n"),
        Standing::Failed(error) => format!("error: {error}\nthe program ends with status {ERROR_STATUS}\n"),
    }
}
