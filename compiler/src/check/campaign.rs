//! Tries an encoding on many generated programs, and shrinks the first that shows a fault.
//!
//! Each trial depends only on the seed and its own number, and the trials are counted in order up to the first fault.
//! So the report is the same on any number of threads.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxBuildHasher;

use super::outcomes::explore;
use super::verify::{Openness, Question, Verification, optimised_term, verify};
use crate::encode::Encoding;
use crate::generate::{self, Recipe};
use crate::pipeline::{self, Checked};
use crate::resolve::NoFiles;
use crate::search::{ERROR_STATUS, Settings};
use crate::session::Session;
use crate::source::SourceFile;

/// How many programs one trial may offer to an encoding that refuses them.
const MAX_OFFERS: u64 = 100;
/// The chance, in percent, that a channel is global when there is an observer.
const GLOBALS: u32 = 40;
/// A counterexample of more bytes is shrunk again, with so many times the bound on states.
const LONG_PROGRAM: usize = 190;
const PATIENCE: usize = 8;

pub struct Campaign<'e> {
    pub encoding: &'e Encoding,
    pub question: Question,
    pub trials: u64,
    pub seed: u64,
    /// For each program.
    pub max_states: usize,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub verified: u64,
    /// The programs without a verdict, and the trials in which every program was refused.
    pub undecided: u64,
    /// These were replaced by others.
    pub refused: u64,
    /// Those of them for which a helper has no clause, which may be an oversight; and the first.
    pub unmatched: u64,
    pub first_unmatched: Option<String>,
    /// For each of the encoding's clauses, how often the verified programs used it.
    pub clause_uses: Vec<usize>,
    /// The first program that fails, as it was generated.
    pub failing: Option<String>,
}

enum Finding {
    Holds {
        clause_uses: Vec<usize>,
    },
    Fails,
    Undecided,
    /// It is no program of the encoding's fragment.
    Refused {
        lacks_clause: bool,
    },
}

struct Trial {
    refused: u64,
    unmatched: Vec<String>,
    program: String,
    finding: Finding,
}

/// The report on the first trials, and the later ones that have ended ahead of their turn.
#[derive(Default)]
struct Ledger {
    report: Report,
    early: BTreeMap<u64, Trial>,
}

impl Report {
    fn count(&mut self, Trial { refused, unmatched, program, finding }: Trial) {
        self.refused += refused;
        self.unmatched += unmatched.len() as u64;
        self.first_unmatched = self.first_unmatched.take().or(unmatched.into_iter().next());
        match finding {
            Finding::Holds { clause_uses } => {
                self.verified += 1;
                self.clause_uses.iter_mut().zip(clause_uses).for_each(|(total, uses)| *total += uses);
            }
            Finding::Fails => self.failing = Some(program),
            Finding::Undecided | Finding::Refused { .. } => self.undecided += 1,
        }
    }

    /// The trials that found no fault.
    pub fn passed(&self) -> u64 {
        self.verified + self.undecided
    }
}

impl Campaign<'_> {
    pub const DEFAULT_MAX_STATES: usize = 2000;

    /// `progress` is told how many trials have been counted.
    pub fn run(&self, threads: usize, progress: impl Fn(u64) + Sync) -> Report {
        let report = Report { clause_uses: vec![0; self.encoding.clauses().len()], ..Report::default() };
        let ledger = Mutex::new(Ledger { report, early: BTreeMap::new() });
        let (next, end) = (AtomicU64::new(0), AtomicU64::new(self.trials));
        let work = || {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for number in numbers.take_while(|&number| number < end.load(Ordering::Relaxed)) {
                let trial = self.trial(number);
                if matches!(trial.finding, Finding::Fails) {
                    end.fetch_min(number, Ordering::Relaxed);
                }
                let Ledger { report, early } = &mut *ledger.lock().expect("no trial panics");
                early.insert(number, trial);
                while let Some(trial) = early.remove(&report.passed()) {
                    report.count(trial);
                }
                progress(report.passed());
            }
        };
        std::thread::scope(|scope| {
            // Fewer threads only take longer.
            (1..threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
            work();
        });
        ledger.into_inner().expect("no trial panics").report
    }

    /// A small program that fails as well.
    pub fn shrink(&self, failing: &str) -> String {
        let small = self.shrink_within_bound(failing);
        // A fault at the edge of the bound is out of sight after most cuts.
        let patient = Campaign { max_states: self.max_states.saturating_mul(PATIENCE), ..*self };
        generate::renamed(&if small.len() > LONG_PROGRAM { patient.shrink_within_bound(&small) } else { small })
    }

    fn shrink_within_bound(&self, failing: &str) -> String {
        // A cut may remove the guard of a division. When an error shows is a fault of another kind than was found.
        let can_go_wrong = |checked: &Checked| {
            let found = explore(checked.session, &checked.program, &self.settings());
            found.outcomes.iter().any(|outcome| outcome.status == ERROR_STATUS)
        };
        let fails = |checked: &Checked| matches!(self.judge(checked), Finding::Fails) && !can_go_wrong(checked);
        generate::shrink(failing, |program| with_checked(program, fails).unwrap_or(false))
    }

    /// A small program for which a helper has no clause, as for this one.
    pub fn shrink_unmatched(&self, program: &str) -> String {
        let lacks_clause =
            |checked: &Checked| checked.translate(self.encoding).is_err_and(|failure| failure.lacks_clause());
        generate::renamed(&generate::shrink(program, |program| with_checked(program, lacks_clause).unwrap_or(false)))
    }

    fn trial(&self, number: u64) -> Trial {
        let globals = if self.question.openness == Openness::Open { GLOBALS } else { 0 };
        let recipe = Recipe { fragment: self.encoding.source_fragment(), is_varied: true, globals };
        let mut unmatched = Vec::new();
        for offer in 0..MAX_OFFERS {
            let program = generate::program(recipe, FxBuildHasher.hash_one((self.seed, number, offer)));
            match with_checked(&program, |checked| self.judge(checked)).expect("a generated program is well sorted") {
                Finding::Refused { lacks_clause } => unmatched.extend(lacks_clause.then_some(program)),
                finding => return Trial { refused: offer, unmatched, program, finding },
            }
        }
        Trial { refused: MAX_OFFERS, unmatched, program: String::new(), finding: Finding::Undecided }
    }

    fn settings(&self) -> Settings {
        Settings::brief(self.max_states)
    }

    fn judge(&self, checked: &Checked) -> Finding {
        let translation = match checked.translate(self.encoding) {
            Ok(translation) => translation,
            Err(failure) if failure.is_refusal => return Finding::Refused { lacks_clause: failure.lacks_clause() },
            Err(_) => return Finding::Fails,
        };
        let mut found = vec![verify(checked, &translation.program, self.question, &self.settings())];
        if self.encoding.is_tree() {
            let closed = Question { openness: Openness::Closed, ..self.question };
            found.push(verify(checked, &optimised_term(checked), closed, &self.settings()));
            found.extend(
                (self.question.openness == Openness::Open)
                    .then(|| verify(checked, &checked.fused(), self.question, &self.settings())),
            );
        }
        if found.iter().any(Verification::fails) {
            Finding::Fails
        } else if found.iter().all(Verification::holds) {
            Finding::Holds { clause_uses: translation.clause_uses }
        } else {
            Finding::Undecided
        }
    }
}

/// `None` if the program has errors.
fn with_checked<R>(program: &str, look: impl FnOnce(&Checked) -> R) -> Option<R> {
    let session = Session::default();
    let root = session.add_file(SourceFile::new("generated.hopi", program.as_bytes()));
    pipeline::check(&session, root, &NoFiles).ok().map(|checked| look(&checked))
}
