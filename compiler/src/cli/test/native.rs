//! Native runs of a program under test, each in a process of its own.

use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use hopi::check::Outcome;
use hopi::search::Given;
use wait_timeout::ChildExt;

use crate::cli::files;

/// A program that writes more to one stream is stopped by the closed pipe.
const MAX_OUTPUT_BYTES: usize = 64 << 20;
const SHOWN_ERROR_LINES: usize = 5;

/// One way to run a program: at a level of optimisation, and perhaps on a random schedule.
pub struct Mode {
    level: &'static str,
    seed: Option<&'static str>,
}

pub const MODES: [Mode; 4] = [
    Mode { level: "-O1", seed: None },
    Mode { level: "-O1", seed: Some("1") },
    Mode { level: "-O0", seed: None },
    Mode { level: "-O0", seed: Some("2") },
];

pub struct Run {
    pub outcome: Outcome,
    /// The last lines of standard error.
    pub complaint: String,
}

impl Mode {
    pub fn is_fastest(&self) -> bool {
        self.level == "-O1" && self.seed.is_none()
    }

    /// The variables that decide its schedule, with their values. A seeded run needs one thread.
    fn environment(&self) -> [(&'static str, Option<String>); 2] {
        let threads =
            env::var("HOPI_THREADS").ok().map(|count| if self.seed.is_some() { "1".to_owned() } else { count });
        [("HOPI_SEED", self.seed.map(str::to_owned)), ("HOPI_THREADS", threads)]
    }

    /// The command that repeats the run.
    pub fn command_line(&self, path: &Path, args: &[String]) -> String {
        let settings = self.environment().into_iter().filter_map(|(name, value)| Some(format!("{name}={} ", value?)));
        let args = if args.is_empty() { String::new() } else { format!(" -- {}", args.join(" ")) };
        format!("{}hopi run {} {}{args}", String::from_iter(settings), self.level, path.display())
    }

    /// `None` if it does not end within the limit. The error says why else the run has no outcome.
    pub fn run(&self, path: &Path, given: &Given, limit: Duration) -> Result<Option<Run>, String> {
        self.spawn(path, given, limit).unwrap_or_else(|error| Err(format!("cannot start: {}", files::reason(&error))))
    }

    fn spawn(&self, path: &Path, given: &Given, limit: Duration) -> io::Result<Result<Option<Run>, String>> {
        let mut input = tempfile::tempfile()?;
        input.write_all(given.stdin.as_bytes())?;
        input.rewind()?;
        let mut command = Command::new(env::current_exe()?);
        command.args(["run", self.level, "--"]).arg(path).args(&given.args).env_remove("HOPI_SEED");
        command.envs(self.environment().into_iter().filter_map(|(name, value)| Some((name, value?))));
        let mut child = command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        thread::scope(|scope| {
            let readers = [scope.spawn(|| drain(stdout)), scope.spawn(|| drain(stderr))];
            let status = child.wait_timeout(limit);
            if !matches!(status, Ok(Some(_))) {
                child.kill().and_then(|()| child.wait())?;
            }
            let [stdout, stderr] = readers.map(|reader| reader.join().expect("reading does not panic"));
            let (stdout, stderr) = (stdout?, stderr?);
            let lines = Vec::from_iter(stderr.lines().map(|line| format!("    {line}\n")));
            let complaint = lines[lines.len().saturating_sub(SHOWN_ERROR_LINES)..].concat();
            Ok(match status?.map(|status| (status, status.code())) {
                _ if stdout.len().max(stderr.len()) >= MAX_OUTPUT_BYTES => {
                    Err(format!("writes more than {} MiB", MAX_OUTPUT_BYTES >> 20))
                }
                None => Ok(None),
                Some((status, None)) => Err(format!("is ended by a {status}")),
                Some((_, Some(code))) => {
                    let prints = stdout.split_terminator('\n').map(str::to_owned).collect();
                    Ok(Some(Run { outcome: Outcome { prints, status: code as u8 }, complaint }))
                }
            })
        })
    }
}

fn drain(pipe: Option<impl Read>) -> io::Result<String> {
    let mut bytes = Vec::new();
    pipe.map(|pipe| pipe.take(MAX_OUTPUT_BYTES as u64).read_to_end(&mut bytes)).transpose()?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
