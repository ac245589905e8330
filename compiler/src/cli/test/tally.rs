//! The report of `hopi test`, laid out as that of `cargo test`.

use std::io::Write;
use std::time::Instant;

use hopi::diagnostic::counted;

use crate::cli::report::{Failure, Outcome};

const PASSED: &str = "\x1b[32mok\x1b[0m";
const FAILED: &str = "\x1b[31mFAILED\x1b[0m";
const UNDECIDED: &str = "\x1b[33mno verdict\x1b[0m";

/// How one test went. The texts are whole lines.
pub enum Finding {
    Passed,
    /// It passes now that its file is rewritten.
    Blessed,
    Failed(String),
    Undecided(String),
}

pub struct Tally {
    filter: Option<String>,
    began: Instant,
    passed: usize,
    filtered_out: usize,
    /// Names, with what to say of each.
    failed: Vec<(String, String)>,
    undecided: Vec<(String, String)>,
}

/// In colour where that is wanted. The status tells the result even if nobody reads this.
fn say(text: &str) {
    let _ = anstream::stdout().write_all(text.as_bytes());
}

impl Tally {
    pub fn start(files: usize, filter: Option<String>) -> Tally {
        say(&format!("running the tests of {}\n", counted(files, "file")));
        Tally { filter, began: Instant::now(), passed: 0, filtered_out: 0, failed: Vec::new(), undecided: Vec::new() }
    }

    /// Runs a test, unless the filter rules it out.
    pub fn run(&mut self, name: String, test: impl FnOnce() -> Finding) {
        if self.filter.as_ref().is_some_and(|filter| !name.contains(filter)) {
            self.filtered_out += 1;
        } else {
            self.record(name, test());
        }
    }

    pub fn record(&mut self, name: String, finding: Finding) {
        let word = match finding {
            Finding::Passed => PASSED,
            Finding::Blessed => "\x1b[32mblessed\x1b[0m",
            Finding::Failed(_) => FAILED,
            Finding::Undecided(_) => UNDECIDED,
        };
        say(&format!("test {name} ... {word}\n"));
        match finding {
            Finding::Passed | Finding::Blessed => self.passed += 1,
            Finding::Failed(details) => self.failed.push((name, details)),
            Finding::Undecided(details) => self.undecided.push((name, details)),
        }
    }

    pub fn finish(self) -> Outcome {
        for (heading, tests) in [("without a verdict", &self.undecided), ("failures", &self.failed)] {
            if !tests.is_empty() {
                say(&format!("\n{heading}:\n"));
                tests.iter().for_each(|(name, details)| say(&format!("\n---- {name} ----\n{details}")));
            }
        }
        let (word, outcome) = match (self.failed.len(), self.undecided.len()) {
            (0, 0) => (PASSED, Ok(())),
            (0, _) => (UNDECIDED, Err(Failure::Undecided)),
            _ => (FAILED, Err(Failure::Rejected)),
        };
        say(&format!(
            "\ntest result: {word}. {} passed; {} failed; {} undecided; {} filtered out; finished in {:.2}s\n",
            self.passed,
            self.failed.len(),
            self.undecided.len(),
            self.filtered_out,
            self.began.elapsed().as_secs_f64(),
        ));
        outcome
    }
}
