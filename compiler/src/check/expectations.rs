//! The `//@` lines of a file: what the program is given, and what it must do.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::outcomes::Outcome;
use crate::diagnostic::Diagnostic;
use crate::search::{ERROR_STATUS, Given};
use crate::source::{FileId, Span};
use crate::syntax::lexer::{Token, tokens};
use crate::term::Relation;

const MARK: &str = "//@";
/// Besides those of a [`Fate`].
const WORDS: [&str; 10] =
    ["prints", "status", "args", "stdin", "timeout", "rejected", "run-only", "output-barbs", "verifies", "refutes"];
/// The words that give one value, which a second line would replace.
const SINGLE_WORDS: [&str; 5] = ["status", "args", "stdin", "timeout", "rejected"];

#[derive(Clone, Debug, Default)]
pub struct Expectations {
    /// One for each `prints` line.
    pub outcomes: Vec<Outcome>,
    pub status: Option<u8>,
    pub given: Given,
    /// The time limit of a native run, in seconds.
    pub timeout: Option<NonZeroU32>,
    /// The line of an error.
    pub rejected: Option<u32>,
    pub run_only: bool,
    pub output_barbs: bool,
    pub claims: Vec<EncodingClaim>,
    pub fates: Vec<Fate>,
}

/// A line that says what can become of the runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    DeadlockFree,
    Deadlocks,
    AlwaysEnds,
    NeverEnds,
}

impl Fate {
    const ALL: [Fate; 4] = [Fate::DeadlockFree, Fate::Deadlocks, Fate::AlwaysEnds, Fate::NeverEnds];

    pub fn word(self) -> &'static str {
        match self {
            Fate::DeadlockFree => "deadlock-free",
            Fate::Deadlocks => "deadlocks",
            Fate::AlwaysEnds => "always-ends",
            Fate::NeverEnds => "never-ends",
        }
    }

    fn named(word: &str) -> Option<Fate> {
        Fate::ALL.into_iter().find(|fate| fate.word() == word)
    }
}

/// A `verifies` or `refutes` line.
#[derive(Clone, Debug)]
pub struct EncodingClaim {
    pub holds: bool,
    pub encoding: String,
    pub by: Option<Relation>,
    /// As with `verify --open`.
    pub is_open: bool,
    pub span: Span,
}

/// The word of a `//@` line, and the rest.
fn directive(line: &str) -> Option<(&str, &str)> {
    let text = line.trim().strip_prefix(MARK)?.trim_start();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    Some((word, rest.trim()))
}

impl Expectations {
    /// Beside the errors and warnings, it returns what the other lines say.
    pub fn parse(file: FileId, text: &str) -> (Expectations, Vec<Diagnostic>) {
        let (mut expectations, mut runs, mut slips) = (Expectations::default(), Vec::new(), misplaced(file, text));
        let (mut start, mut singles, mut claims_of_runs) = (0, FxHashMap::default(), Vec::new());
        for line in text.split_inclusive('\n') {
            let span = Span::new(file, start..start + line.trim_end().len());
            start += line.len();
            let Some((word, rest)) = directive(line) else { continue };
            let is_claim = ["prints", "status", "run-only", "verifies", "refutes"].contains(&word);
            claims_of_runs.extend((is_claim || Fate::named(word).is_some()).then_some(span));
            if let Err(hint) = expectations.read(word, rest, span, &mut runs) {
                slips.push(Diagnostic::error(span, "this `//@` line cannot be read").hint(hint));
            } else if SINGLE_WORDS.contains(&word)
                && let Some(earlier) = singles.insert(word, span)
            {
                let warning = Diagnostic::warning(earlier, format!("this `{word}` line has no effect"));
                slips.push(warning.related(span, "this one replaces it"));
            }
        }
        if let Some(&rejected) = singles.get("rejected") {
            let warning = |span| {
                Diagnostic::warning(span, "this line has no effect")
                    .related(rejected, "a rejected file has no other test")
            };
            slips.extend(claims_of_runs.into_iter().map(warning));
        }
        slips.sort_by_key(|slip| slip.span);
        let usual = expectations.status.unwrap_or(0);
        let outcomes = runs.into_iter().map(|(prints, status)| Outcome { prints, status: status.unwrap_or(usual) });
        (Expectations { outcomes: outcomes.collect(), ..expectations }, slips)
    }

    fn read(
        &mut self,
        word: &str,
        rest: &str,
        span: Span,
        runs: &mut Vec<(Vec<String>, Option<u8>)>,
    ) -> Result<(), String> {
        let like = |example: &str| format!("write it like `{MARK} {word} {example}`");
        match word {
            "prints" => runs.push(
                read_with_option(rest, "status", |status| status.parse().ok())
                    .ok_or_else(|| like(r#"["one line", "the next"]"#))?,
            ),
            "status" => self.status = Some(rest.parse().map_err(|_| like("70") + ", with a number from 0 to 255")?),
            "args" => self.given.args = rest.split_whitespace().map(str::to_owned).collect(),
            "stdin" => self.given.stdin = serde_json::from_str(rest).map_err(|_| like(r#""one line\nthe next\n""#))?,
            "timeout" => self.timeout = Some(rest.parse().map_err(|_| like("60") + ", with a number of seconds")?),
            "rejected" => self.rejected = Some(rest.parse().map_err(|_| like("3") + ", with the line of the error")?),
            "verifies" | "refutes" => {
                let hint =
                    || format!("{}; the relations are {}", like(r#""mine.enc" by traces"#), Relation::list_of_names());
                let (rest, is_open) = rest.strip_suffix(" open").map_or((rest, false), |rest| (rest, true));
                let (encoding, by) = read_with_option(rest, "by", Relation::named).ok_or_else(hint)?;
                self.claims.push(EncodingClaim { holds: word == "verifies", encoding, by, is_open, span });
            }
            _ if !rest.is_empty() && (["run-only", "output-barbs"].contains(&word) || Fate::named(word).is_some()) => {
                return Err(format!("`{word}` stands alone"));
            }
            "run-only" => self.run_only = true,
            "output-barbs" => self.output_barbs = true,
            _ if let Some(fate) = Fate::named(word) => self.fates.extend((!self.fates.contains(&fate)).then_some(fate)),
            _ => {
                let words = WORDS.into_iter().chain(Fate::ALL.map(Fate::word)).map(|word| format!("`{word}`"));
                return Err(format!("it must start with one of {}", Vec::from_iter(words).join(", ")));
            }
        }
        Ok(())
    }

    /// Whether the file says anything about how `main` ends.
    pub fn constrain_runs(&self) -> bool {
        !self.outcomes.is_empty() || self.status.is_some() || self.run_only
    }

    /// Whether it says something else about `main`.
    pub fn has_claims(&self) -> bool {
        !self.claims.is_empty() || !self.fates.is_empty()
    }

    pub fn allow(&self, outcome: &Outcome) -> bool {
        match self.outcomes.is_empty() {
            true => self.status.unwrap_or(0) == outcome.status,
            false => self.outcomes.contains(outcome),
        }
    }

    /// In a native run, other processes may print before a run-time error ends it.
    pub fn allow_natively(&self, run: &Outcome) -> bool {
        let fails_later = |listed: &Outcome| listed.status == ERROR_STATUS && run.prints.starts_with(&listed.prints);
        self.allow(run) || (run.status == ERROR_STATUS && self.outcomes.iter().any(fails_later))
    }
}

/// A warning for each `//@` comment that does not start its line, and so says nothing.
fn misplaced(file: FileId, text: &str) -> Vec<Diagnostic> {
    let comments = tokens(file, text).into_iter().filter_map(|(token, span)| (token == Token::Comment).then_some(span));
    let marked = comments.filter(|span| text[span.range()].starts_with(MARK));
    let follows_code =
        |span: &Span| text[..span.start as usize].rsplit('\n').next().is_some_and(|before| !before.trim().is_empty());
    let warning = |span| {
        Diagnostic::warning(span, "this `//@` comment is ignored, as it does not start its line")
            .hint("put it on a line of its own, or drop the `@`")
    };
    marked.filter(follows_code).map(warning).collect()
}

/// A JSON value, and perhaps `keyword` and a word after it, as in `["a", "b"] status 3`.
fn read_with_option<V: DeserializeOwned, O>(
    text: &str,
    keyword: &str,
    read: impl Fn(&str) -> Option<O>,
) -> Option<(V, Option<O>)> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<V>();
    let value = values.next()?.ok()?;
    match text[values.byte_offset()..].trim() {
        "" => Some((value, None)),
        rest => Some((value, Some(read(rest.strip_prefix(keyword)?.trim())?))),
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
