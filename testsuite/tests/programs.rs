//! Runs `hopi test` on every program with expectations, and `hopi verify` on those that cover the language.

use hopi_testsuite::{files_under, hopi, repository, run};

const VERIFIED: [&str; 6] = ["basics", "blocking", "choice", "higher_order", "polarised", "replication"];

fn check_folder(folder: &str) {
    let ran = run(hopi(["test", folder]).current_dir(repository())).expect_status(0);
    let files = files_under(folder, "hopi").len() + files_under(folder, "pi").len();
    assert!(files > 0 && ran.lines().iter().filter(|line| line.ends_with("... ok")).count() >= files, "{}", ran.stdout);
}

#[test]
fn programs_meet_their_expectations() {
    check_folder("testsuite/programs");
}

#[test]
fn examples_meet_their_expectations() {
    check_folder("examples");
}

#[test]
fn translations_are_verified() {
    let folders = VERIFIED.map(|folder| format!("testsuite/programs/{folder}"));
    let ran = run(hopi(["verify"]).args(folders).current_dir(repository())).expect_status(0);
    let verdicts = ran.lines().iter().filter(|line| line.starts_with("ok: ")).count();
    assert!(verdicts >= 50 && ran.stdout.contains(&format!("\n{} verified; 0 failed", verdicts / 2)), "{}", ran.stdout);
}
