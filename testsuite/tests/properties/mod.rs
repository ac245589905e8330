//! Properties of generated programs. `HOPI_PROGRAMS=COUNT` or `HOPI_PROGRAMS=COUNT@FIRST_SEED` picks the
//! programs; `docs/properties.md` has the command for a long run.

mod faults;
mod judge;
mod recursions;
mod rights;
mod round_trip;
mod safety;
mod servers;
mod verdicts;

use std::collections::BTreeMap;
use std::ops::Range;

use hopi_testsuite::generate::program;
use judge::{Explored, Failure};

/// This many programs share a pair of executables.
const BUNDLE_SIZE: usize = 50;

fn seeds(default_count: u64) -> Range<u64> {
    let Ok(setting) = std::env::var("HOPI_PROGRAMS") else { return 0..default_count };
    let (count, first) = setting.split_once('@').unwrap_or((&setting, "0"));
    let [count, first] = [count, first].map(|number| number.parse::<u64>().expect("COUNT or COUNT@FIRST_SEED"));
    first..first + count
}

/// Prints the smallest program that fails as that of `seed` did.
fn report(seed: u64, source: &str, failure: &Failure, check: impl Fn(&str) -> Result<(), Failure>) {
    eprintln!("seed {seed}: {}\n{}", failure.property, failure.detail);
    let fails = |source: &str| {
        hopi::emit("cut.hopi", source, hopi::Stage::Opt).is_ok()
            && check(source).is_err_and(|other| other.property == failure.property)
    };
    eprintln!("seed {seed}, shrunk:\n{}", hopi::generate::shrink(source, fails));
}

/// `quotas` are the least percentages of programs with each trait.
fn agree(program: fn(u64) -> String, count: u64, quotas: [(&str, usize); 4]) {
    let seeds = Vec::from_iter(seeds(count));
    let (mut failed, mut tally) = (Vec::new(), BTreeMap::<&str, usize>::new());
    for chunk in seeds.chunks(BUNDLE_SIZE) {
        let mut runnable: Vec<(u64, (String, Explored))> = Vec::new();
        let mut failures = Vec::new();
        for &seed in chunk {
            let source = program(seed);
            match judge::by_exploration(&source) {
                Err(failure) => failures.push((seed, failure)),
                Ok(None) => *tally.entry("too large").or_default() += 1,
                Ok(Some(explored)) => {
                    explored.traits().for_each(|name| *tally.entry(name).or_default() += 1);
                    runnable.extend((!explored.endless).then_some((seed, (source, explored))));
                }
            }
        }
        let (run_seeds, cases): (Vec<u64>, Vec<_>) = runnable.into_iter().unzip();
        let verdicts = run_seeds.into_iter().zip(judge::by_running(&cases));
        failures.extend(verdicts.filter_map(|(seed, verdict)| Some((seed, verdict.err()?))));
        for (seed, failure) in failures {
            report(seed, &program(seed), &failure, judge::alone);
            failed.push(seed);
        }
        eprintln!("to seed {}: {tally:?}, {} failed", chunk[chunk.len() - 1], failed.len());
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");

    // A generator that has gone dull would pass everything above.
    for (name, percent) in quotas {
        let count = tally.get(name).copied().unwrap_or(0);
        assert!(seeds.len() < 30 || count * 100 >= seeds.len() * percent, "only {count} programs are {name}");
    }
}

#[test]
fn the_semantics_the_translation_and_native_code_agree() {
    agree(program, 30, [("verified", 75), ("run natively", 70), ("printing", 60), ("several outcomes", 40)]);
}

#[test]
fn they_agree_on_servers_and_replies() {
    agree(
        servers::program_without_faults,
        30,
        [("verified", 60), ("run natively", 60), ("printing", 40), ("several outcomes", 3)],
    );
}

#[test]
fn the_optimiser_keeps_every_step_of_servers_and_replies() {
    let (seeds, mut changed, mut verified) = (seeds(150), 0, 0);
    for seed in seeds.clone() {
        let source = servers::program(seed);
        let verdict = judge::optimiser(&source);
        verified += u64::from(*verdict.as_ref().unwrap_or(&false));
        if let Err(failure) = verdict {
            report(seed, &source, &failure, |source| judge::optimiser(source).map(drop));
            panic!("seed {seed} failed");
        }
        changed += u64::from(hopi::emit("main.hopi", &source, hopi::Stage::Opt).unwrap().contains("// The server on"));
    }
    let count = seeds.end - seeds.start;
    eprintln!("of {count} programs, {verified} are verified, and {changed} have a function");
    assert!(count < 30 || (2 * verified >= count && 3 * changed >= count));
}

#[test]
fn printing_then_parsing_is_the_identity() {
    let failures = seeds(150).filter_map(|seed| Some((seed, round_trip::check(&program(seed)).err()?)));
    let failed = failures.inspect(|(seed, failure)| report(*seed, &program(*seed), failure, round_trip::check)).count();
    assert_eq!(failed, 0);
}

#[test]
fn programs_are_dense_in_what_is_hard_to_translate() {
    let sources = Vec::from_iter((0..500).map(program));
    let features = [
        ("\\ {", 70),
        ("only {", 40),
        ("-}", 30),
        ("+}", 30),
        (" + a", 12),
        (" + [", 15),
        ("fn(", 50),
        ("!X", 3),
        ("def D", 10),
        ("case ", 25),
        (" if ", 15),
        (", ..", 10),
        ("{..", 3),
        (".l!(", 1),
        (" <- ", 3),
        ("const K", 5),
        ("(if ", 20),
        ("slice(", 10),
        (": out(", 2),
        ("type T", 10),
    ];
    let count = |feature| sources.iter().filter(|source| source.contains(feature)).count();
    let rare = features.into_iter().filter(|&(feature, percent)| count(feature) * 100 < sources.len() * percent);
    assert_eq!(Vec::from_iter(rare.map(|(feature, _)| (feature, count(feature)))), [], "too few programs have these");
}
