//! Holds a program's translation and its native runs against the outcomes of its source.

use std::collections::BTreeSet;
use std::process::Command;

use hopi::check::{self, Openness, Question};
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::search::Settings;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi::term::Relation;
use hopi_testsuite::{Ran, Scratch, generate, run};

/// A source with more states than this is passed over.
const SOURCE_STATES: &str = "600";
const NO_VERDICT: Option<i32> = Some(3);

/// The environments of the native runs, each at both levels.
const SCHEDULES: [&[(&str, &str)]; 6] = [
    &[("HOPI_SEED", "1")],
    &[("HOPI_SEED", "2")],
    &[("HOPI_SEED", "3"), ("HOPI_GC_STRESS", "1")],
    &[("HOPI_GC_STRESS", "1")],
    &[("HOPI_THREADS", "2"), ("HOPI_SHARE", "always")],
    &[("HOPI_THREADS", "8"), ("HOPI_SHARE", "always")],
];

pub struct Failure {
    pub property: &'static str,
    pub detail: String,
}

pub fn require(holds: bool, property: &'static str, detail: impl FnOnce() -> String) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure { property, detail: detail() }) }
}

/// The printed lines and the status.
type Outcome = (Vec<String>, i32);

#[derive(Debug)]
pub struct Explored {
    outcomes: BTreeSet<Outcome>,
    pub endless: bool,
    states: u64,
    /// Whether the translation was small enough for a verdict too.
    verified: bool,
}

impl Explored {
    pub fn traits(&self) -> impl Iterator<Item = &'static str> {
        let traits = [
            ("explored", true),
            ("verified", self.verified),
            ("run natively", !self.endless),
            ("printing", self.outcomes.iter().any(|(lines, _)| !lines.is_empty())),
            ("several outcomes", self.outcomes.len() > 1),
        ];
        traits.into_iter().filter_map(|(name, holds)| holds.then_some(name))
    }

    pub fn agrees_with(&self, other: &Explored) -> bool {
        (&self.outcomes, self.endless) == (&other.outcomes, other.endless)
    }

    fn allows(&self, ran: &Ran, how: &str) -> Result<(), Failure> {
        let lines = Vec::from_iter(ran.stdout.lines().map(str::to_owned));
        let known = ran.status.is_some_and(|status| self.outcomes.contains(&(lines, status)));
        require(known, "a native run is among the outcomes", || format!("{how}: {ran:?}\n{self:?}"))
    }
}

/// `None` past the bound.
pub fn explore(scratch: &Scratch, file: &str, max_states: &str) -> Result<Option<Explored>, Failure> {
    let ran = scratch.hopi(&["explore", file, "--json", "--max-states", max_states]);
    if ran.status == NO_VERDICT {
        return Ok(None);
    }
    require(ran.status == Some(0), "explore succeeds", || format!("{file}: {ran:?}"))?;
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).expect("explore prints JSON");
    let outcomes = report["outcomes"].as_array().expect("a list of outcomes").iter().map(|outcome| {
        let lines = serde_json::from_value(outcome["prints"].clone()).expect("a list of lines");
        (lines, outcome["status"].as_i64().expect("a status") as i32)
    });
    let endless = report["endless"].as_bool().expect("whether it can run for ever");
    let states = report["states"].as_u64().expect("a count of states");
    Ok(Some(Explored { outcomes: outcomes.collect(), endless, states, verified: false }))
}

/// The source's outcomes, if the translation has the same and `verify` does not object. `None` if it is too large.
pub fn by_exploration(source: &str) -> Result<Option<Explored>, Failure> {
    let scratch = Scratch::with("source.hopi", source);
    let Some(explored) = explore(&scratch, "source.hopi", SOURCE_STATES)? else { return Ok(None) };

    scratch.write("translation.pi", scratch.hopi(&["emit", "pi", "source.hopi"]).expect_status(0).stdout);
    // A translation far larger than its source is seldom finite, and each further state costs more.
    let bound = (4 * explored.states + 50).to_string();
    let translated = explore(&scratch, "translation.pi", &bound)?;
    let agrees = translated.as_ref().is_none_or(|translated| translated.agrees_with(&explored));
    require(agrees, "the translation has the source's outcomes", || format!("{explored:?}\n{translated:?}"))?;

    if translated.is_none() {
        return Ok(Some(explored));
    }

    let verdict = scratch.hopi(&["verify", "source.hopi", "--max-states", &bound]);
    require([Some(0), NO_VERDICT].contains(&verdict.status), "verify accepts", || {
        verdict.stdout.clone() + &verdict.stderr
    })?;
    Ok(Some(Explored { verified: verdict.status == Some(0), ..explored }))
}

/// Whether it has been shown that the optimised source is strongly bisimilar to it. The optimiser's work on the
/// translation must not be refuted either.
pub fn optimiser(source: &str) -> Result<bool, Failure> {
    let (session, settings) = (Session::default(), Settings::with_max_states(1000));
    let root = session.add_file(SourceFile::new("main.hopi", source.as_bytes()));
    let checked = pipeline::check(&session, root, &NoFiles).unwrap_or_else(|errors| panic!("{errors:?}\n{source}"));
    let question = Question { relation: Relation::Strong, allows_endless: false, openness: Openness::Closed };
    let found = check::verify(&checked, &checked.optimised(), question, &settings);
    require(!found.fails(), "the optimised term is strongly bisimilar", || format!("{found:?}"))?;
    let translation = checked.translate(&Default::default()).unwrap_or_else(|_| panic!("`tree` refuses\n{source}"));
    let untyped = check::verify_optimiser(&session, &translation.program, &settings);
    require(!untyped.fails(), "the optimised translation is bisimilar", || format!("{untyped:?}"))?;
    Ok(found.holds())
}

/// A verdict for each of these programs, none of which can run for ever.
pub fn by_running(cases: &[(String, Explored)]) -> Vec<Result<(), Failure>> {
    if cases.is_empty() {
        return Vec::new();
    }
    let sources = Vec::from_iter(cases.iter().map(|(source, _)| source.clone()));
    let scratch = Scratch::with("bundle.hopi", generate::bundle(&sources));
    let levels = [("-O0", "literal"), ("-O1", "fused")];
    for (level, executable) in levels {
        scratch.hopi(&["build", level, "bundle.hopi", "-o", executable]).expect_status(0);
    }
    let verdict = |(number, (source, explored)): (usize, &(String, Explored))| {
        // The optimiser sees the whole file, so each program is also compiled alone.
        scratch.write("alone.hopi", source);
        explored.allows(&scratch.hopi(&["run", "alone.hopi"]), "hopi run")?;
        scratch.write("alone.pi", scratch.hopi(&["emit", "pi", "alone.hopi"]).expect_status(0).stdout);
        explored.allows(&scratch.hopi(&["run", "alone.pi"]), "the saved translation")?;
        scratch.write("looped.hopi", generate::after_a_loop(source));
        for (level, executable) in levels {
            explored.allows(&scratch.hopi(&["run", level, "looped.hopi"]), &format!("{level} after a loop"))?;
            for schedule in SCHEDULES {
                let mut command = Command::new(scratch.path(executable));
                command.arg(number.to_string()).envs(schedule.iter().copied());
                explored.allows(&run(&mut command), &format!("{level} {schedule:?}"))?;
            }
        }
        Ok(())
    };
    cases.iter().enumerate().map(verdict).collect()
}

/// Every check, on one program.
pub fn alone(source: &str) -> Result<(), Failure> {
    let runnable = by_exploration(source)?.filter(|explored| !explored.endless);
    by_running(runnable.map(|explored| (source.to_owned(), explored)).as_slice()).into_iter().collect()
}
