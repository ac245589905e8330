//! The `//@` lines of a file: what the program is given, and what it must do.

use serde_json::Value;

use super::{ERROR_STATUS, Outcome};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

const MARK: &str = "//@";
const WORDS: [&str; 7] = ["prints", "status", "args", "stdin", "rejected", "run-only", "output-barbs"];

#[derive(Clone, Debug, Default)]
pub struct Expectations {
    /// One for each `prints` line.
    pub outcomes: Vec<Outcome>,
    pub status: Option<u8>,
    pub args: Vec<String>,
    pub stdin: String,
    /// The line of an error.
    pub rejected: Option<u32>,
    pub run_only: bool,
    pub output_barbs: bool,
}

/// The word of a `//@` line, and the rest.
fn directive(line: &str) -> Option<(&str, &str)> {
    let text = line.trim().strip_prefix(MARK)?.trim_start();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    Some((word, rest.trim()))
}

impl Expectations {
    /// Beside the errors, it returns what the other lines say.
    pub fn parse(file: FileId, text: &str) -> (Expectations, Vec<Diagnostic>) {
        let (mut expectations, mut runs, mut errors) = (Expectations::default(), Vec::new(), Vec::new());
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            if let Some((word, rest)) = directive(line)
                && let Err(hint) = expectations.read(word, rest, &mut runs)
            {
                let span = Span::new(file, start..start + line.trim_end().len());
                errors.push(Diagnostic::error(span, "this `//@` line cannot be read").hint(hint));
            }
            start += line.len();
        }
        let usual = expectations.status.unwrap_or(0);
        let outcomes = runs.into_iter().map(|(prints, status)| Outcome { prints, status: status.unwrap_or(usual) });
        (Expectations { outcomes: outcomes.collect(), ..expectations }, errors)
    }

    fn read(&mut self, word: &str, rest: &str, runs: &mut Vec<(Vec<String>, Option<u8>)>) -> Result<(), String> {
        let like = |example: &str| format!("write it like `{MARK} {word} {example}`");
        match word {
            "prints" => runs.push(read_run(rest).ok_or_else(|| like(r#"["one line", "the next"]"#))?),
            "status" => self.status = Some(rest.parse().map_err(|_| like("70") + ", with a number from 0 to 255")?),
            "args" => self.args = rest.split_whitespace().map(str::to_owned).collect(),
            "stdin" => self.stdin = serde_json::from_str(rest).map_err(|_| like(r#""one line\nthe next\n""#))?,
            "rejected" => self.rejected = Some(rest.parse().map_err(|_| like("3") + ", with the line of the error")?),
            "run-only" | "output-barbs" if !rest.is_empty() => return Err(format!("`{word}` stands alone")),
            "run-only" => self.run_only = true,
            "output-barbs" => self.output_barbs = true,
            _ => return Err(format!("it must start with one of {}", WORDS.map(|word| format!("`{word}`")).join(", "))),
        }
        Ok(())
    }

    /// Whether the file says anything about how `main` ends.
    pub fn constrain_runs(&self) -> bool {
        !self.outcomes.is_empty() || self.status.is_some()
    }

    pub fn allow(&self, outcome: &Outcome) -> bool {
        match self.outcomes.is_empty() {
            true => self.status == Some(outcome.status),
            false => self.outcomes.contains(outcome),
        }
    }

    /// In a native run, other processes may print before a run-time error ends it.
    pub fn allow_natively(&self, run: &Outcome) -> bool {
        let fails_later = |listed: &Outcome| listed.status == ERROR_STATUS && run.prints.starts_with(&listed.prints);
        self.allow(run) || (run.status == ERROR_STATUS && self.outcomes.iter().any(fails_later))
    }
}

/// `["a", "b"]`, and perhaps `status 3` after it.
fn read_run(text: &str) -> Option<(Vec<String>, Option<u8>)> {
    let mut lists = serde_json::Deserializer::from_str(text).into_iter::<Vec<String>>();
    let prints = lists.next()?.ok()?;
    match text[lists.byte_offset()..].trim() {
        "" => Some((prints, None)),
        rest => Some((prints, Some(rest.strip_prefix("status")?.trim().parse().ok()?))),
    }
}

/// `prints ["a", "b"]`, and the status unless it is the `usual` one.
pub fn describe(outcome: &Outcome, usual: u8) -> String {
    let lines = Vec::from_iter(outcome.prints.iter().map(|line| Value::from(line.as_str()).to_string())).join(", ");
    let status = if outcome.status == usual { String::new() } else { format!(" status {}", outcome.status) };
    format!("prints [{lines}]{status}")
}

/// `text` with its `prints` and `status` lines replaced by those for `outcomes`. They go where the
/// first one was, or else after the comments at the top.
pub fn bless(text: &str, outcomes: &[Outcome]) -> String {
    let is_result = |line: &&str| matches!(directive(line), Some(("prints" | "status", _)));
    let lines = Vec::from_iter(text.split_inclusive('\n'));
    let heading = lines.iter().take_while(|line| line.starts_with("//") || line.starts_with("#!")).count();
    let (before, after) = lines.split_at(lines.iter().position(is_result).unwrap_or(heading));

    let shared =
        outcomes.first().map(|first| first.status).filter(|&status| outcomes.iter().all(|one| one.status == status));
    let usual = shared.unwrap_or(0);
    let status = (usual != 0).then(|| format!("status {usual}"));
    let results = outcomes.iter().map(|outcome| describe(outcome, usual)).chain(status);
    let results = String::from_iter(results.map(|result| format!("{MARK} {result}\n")));
    [before.concat().as_str(), &results]
        .into_iter()
        .chain(after.iter().copied().filter(|line| !is_result(line)))
        .collect()
}
