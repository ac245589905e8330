//! The built-in first-order encodings, and the command that prints them.

use hopi_testsuite::Scratch;

const ASYNCHRONOUS: [&str; 3] = ["boudol", "honda-tokoro", "polyadic"];

/// `source` says what it does in `//@` lines, and its translation must do exactly that.
#[track_caller]
fn check_outcomes(encoding: &str, source: &str) {
    let scratch = Scratch::with("main.hopi", source);
    let translation = scratch.hopi(&["emit", "pi", "main.hopi", "--encoding", encoding]).expect_status(0).stdout;
    let expectations = Vec::from_iter(source.lines().filter(|line| line.starts_with("//@"))).join("\n");
    scratch.write("out.pi", format!("{expectations}\n{translation}"));
    scratch.hopi(&["test", "main.hopi", "out.pi"]).expect_status(0);
}

#[test]
fn tuples_do_not_mix_and_a_sender_waits() {
    let source = r#"
//@ prints ["ready", "1 one"]
//@ prints ["ready", "2 two"]
main = new c, d. (c!(1, "one") | c!(2, "two") | d!().print!("never")
  | print!("ready").c?(n, s).print!(show(n) ++ " " ++ s))"#;
    for encoding in ASYNCHRONOUS.into_iter().chain(["polyadic,boudol", "boudol,honda-tokoro"]) {
        check_outcomes(encoding, source);
    }
}

#[test]
fn a_value_fails_even_if_no_receiver_comes() {
    for encoding in ASYNCHRONOUS {
        check_outcomes(encoding, "//@ status 70\n//@ prints []\nmain = new a. a!(1, 1 / 0)");
    }
    check_outcomes("polyadic", "//@ prints [\"a\"]\nmain = new a. ([false] a!(1 / 0) + print!(\"a\"))");
}

#[test]
fn private_channels_pass_filters() {
    let source =
        "//@ prints [\"1\"]\nmain = new a. ((a!(1, 2)) only {a+} | (a?(m, _).print!(show(m))) only {a-, print+})";
    for encoding in ["boudol", "polyadic"] {
        check_outcomes(encoding, source);
    }
}

#[test]
fn one_summand_wins_and_no_message_is_lost() {
    let source = r#"
//@ prints ["a", "rest b"]
//@ prints ["b", "rest a"]
main = new a, b. (a!("a") | b!("b")
  | a?(s).print!(s).b?(t).print!("rest " ++ t) + b?(s).print!(s).a?(t).print!("rest " ++ t))"#;
    for encoding in ["choice", "choice-undo"] {
        check_outcomes(encoding, source);
    }
}

#[test]
fn the_world_is_refused_only_where_the_protocol_changes() {
    let scratch = Scratch::with("main.hopi", "main = new c. (c!(print) | c?(out).out!(\"a\"))");
    scratch.write("read.hopi", "main = new line, end. (readln!(line, end) | line?(_) + end?().print!(\"a\"))");
    for file in ["main.hopi", "read.hopi"] {
        assert_eq!(scratch.hopi(&["run", file, "--encoding", "choice"]).expect_status(0).lines(), ["a"]);
        let refused = scratch.hopi(&["run", file, "--encoding", "polyadic"]).expect_status(1);
        assert!(refused.stderr.contains("does not take this use of"), "{refused:?}");
    }
}

#[test]
fn a_replicated_sum_runs_away_only_with_undo() {
    let scratch = Scratch::with("main.hopi", "chan a, b\nmain = !(a?() + b?())");
    let warnings =
        |encoding| scratch.hopi(&["emit", "pi", "main.hopi", "--encoding", encoding]).expect_status(0).stderr;
    assert!(warnings("choice-undo").contains("without end") && !warnings("choice").contains("without end"));
}

#[test]
fn a_printed_encoding_translates_as_the_built_in_one() {
    let scratch = Scratch::with("main.hopi", "main = new a. (a!(1).print!(\"a\") | a?(_))");
    let emit = |encoding| scratch.hopi(&["emit", "pi", "main.hopi", "--encoding", encoding]);
    scratch.write("copy.enc", scratch.hopi(&["encoding", "boudol"]).expect_status(0).stdout);
    assert_eq!(emit("copy.enc").expect_status(0), emit("boudol"));

    assert!(scratch.hopi(&["encoding"]).expect_status(0).stdout.contains("honda-tokoro"));
    assert!(scratch.hopi(&["run", "--help"]).expect_status(0).stdout.contains("honda-tokoro"));
    assert!(emit("boudol,milner").expect_status(2).stderr.contains("honda-tokoro"));
    assert!(emit("gone.enc").expect_status(2).stderr.contains("cannot read `gone.enc`"));
    scratch.hopi(&["encoding", "tree"]).expect_status(2);
}
