//! Every program with expectations, as an executable: optimised, literal, and built from its printed translation.

use std::fs;
use std::path::Path;
use std::process::Command;

use hopi::check::Outcome;
use hopi::check::expectations::Expectations;
use hopi::source::FileId;
use hopi_testsuite::{Scratch, files_under, hopi, run, run_with_input};

const FOLDERS: [&str; 11] = [
    "arithmetic",
    "basics",
    "blocking",
    "choice",
    "data",
    "fairness",
    "higher_order",
    "mobile_code",
    "polarised",
    "replication",
    "walls",
];

const ENVIRONMENTS: [&[(&str, &str)]; 6] = [
    &[],
    &[("HOPI_SEED", "1")],
    &[("HOPI_SEED", "2"), ("HOPI_GC_STRESS", "1")],
    &[("HOPI_GC_STRESS", "1")],
    &[("HOPI_THREADS", "2")],
    &[("HOPI_THREADS", "3"), ("HOPI_SHARE", "always")],
];

/// `build` makes the executable `program` in the scratch folder.
fn check(build: impl Fn(&Path, &Scratch)) {
    let scratch = Scratch::default();
    for path in FOLDERS.iter().flat_map(|folder| files_under(&format!("testsuite/programs/{folder}"), "hopi")) {
        let (expected, _) = Expectations::parse(FileId(0), &fs::read_to_string(&path).unwrap());
        if expected.outcomes.is_empty() {
            // Some programs there only make assertions, or are refused.
            assert!(path.with_file_name("").ends_with("data"), "{} expects nothing", path.display());
            continue;
        }
        build(&path, &scratch);
        for environment in ENVIRONMENTS {
            let mut command = Command::new(scratch.path("program"));
            let ran = run_with_input(
                command.args(&expected.given.args).envs(environment.iter().copied()),
                expected.given.stdin.as_bytes(),
            );
            let outcome =
                Outcome { prints: ran.stdout.lines().map(str::to_owned).collect(), status: ran.status.unwrap() as u8 };
            assert!(expected.allow(&outcome), "{} with {environment:?}: {ran:?}", path.display());
        }
    }
}

fn build(path: &Path, level: &str, scratch: &Scratch) {
    run(scratch.command(&["build", level, "-o", "program"]).arg(path)).expect_status(0);
}

#[test]
fn optimised() {
    check(|path, scratch| build(path, "-O1", scratch));
}

#[test]
fn literal() {
    check(|path, scratch| build(path, "-O0", scratch));
}

#[test]
fn by_way_of_the_printed_translation() {
    check(|path, scratch| {
        scratch.write("saved.pi", run(hopi(["emit", "pi"]).arg(path)).expect_status(0).stdout);
        build(&scratch.path("saved.pi"), "-O1", scratch);
    });
}
