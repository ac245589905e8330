//! `hopi build`.

use std::fs;
use std::process::Command;

use hopi_testsuite::{Scratch, run};

const GREET: &str = r#"main = print!("hello, " ++ arg(0)).exit!(argc())"#;

fn files_in(scratch: &Scratch) -> Vec<String> {
    let mut names = Vec::from_iter(
        fs::read_dir(scratch.path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()),
    );
    names.sort();
    names
}

#[test]
fn the_executable_is_standalone_small_and_position_independent() {
    let scratch = Scratch::with("greet.hopi", GREET);
    scratch.hopi(&["build", "greet.hopi"]).expect_status(0);
    assert_eq!(files_in(&scratch), ["greet", "greet.hopi"]);
    fs::remove_file(scratch.path("greet.hopi")).unwrap();
    let ran = run(Command::new(scratch.path("greet")).args(["--wörld", "x"]).env_clear()).expect_status(2);
    assert_eq!(ran.stdout, "hello, --wörld\n");

    let elf = fs::read(scratch.path("greet")).unwrap();
    const TYPE_OFFSET: usize = 16;
    const SHARED_OBJECT: u8 = 3;
    assert_eq!(elf[TYPE_OFFSET], SHARED_OBJECT);
    assert!(elf.len() < 1_000_000, "{} bytes", elf.len());
}

#[test]
fn a_missing_linker_says_what_to_install_and_run_needs_none() {
    let scratch = Scratch::with("greet.hopi", GREET);
    let built = run(scratch.command(&["build", "greet.hopi"]).env("PATH", "").env_remove("CC")).expect_status(2);
    assert!(built.stderr.contains("apt install gcc"), "{}", built.stderr);
    assert_eq!(files_in(&scratch), ["greet.hopi"]);
    assert_eq!(run(scratch.command(&["run", "greet.hopi", "--", "you"]).env("PATH", "")).stdout, "hello, you\n");
}

#[test]
fn a_failed_build_leaves_the_output_as_it_was() {
    let scratch = Scratch::with("good.hopi", GREET);
    scratch.write("bad.hopi", "main = print!(1)");
    scratch.write("idle.hopi", "def Idle() = 0");
    scratch.write("out", "earlier");
    scratch.hopi(&["build", "bad.hopi", "-o", "out"]).expect_status(1);
    assert!(scratch.hopi(&["build", "idle.hopi", "-o", "out"]).expect_status(1).stderr.contains("no `main`"));
    scratch.hopi(&["build", "missing.hopi", "-o", "out"]).expect_status(2);
    run(scratch.command(&["build", "good.hopi", "-o", "out"]).env("CC", "false")).expect_status(2);
    scratch.hopi(&["build", "good.hopi", "-o", "nowhere/out"]).expect_status(2);
    assert_eq!(scratch.read("out"), "earlier");
    assert_eq!(files_in(&scratch), ["bad.hopi", "good.hopi", "idle.hopi", "out"]);
}

#[test]
fn no_source_is_overwritten() {
    let files = [
        ("script", "import \"helper.txt\"\nmain = Help"),
        ("helper.txt", "def Help() = 0"),
        ("other.hopi", "main = 0"),
        ("saved.pi", "main = 0"),
    ];
    let scratch = Scratch::default();
    files.iter().for_each(|(name, text)| scratch.write(name, text));
    std::os::unix::fs::symlink("other.hopi", scratch.path("link")).unwrap();
    scratch.hopi(&["build", "script"]).expect_status(2);
    for output in ["./script", "helper.txt", "other.hopi", "saved.pi", "link"] {
        let refused = scratch.hopi(&["build", "script", "-o", output]).expect_status(2);
        assert!(refused.stderr.contains("source"), "{}", refused.stderr);
    }
    files.iter().for_each(|(name, text)| assert_eq!(scratch.read(name), *text));
}
