//! `hopi step`.

use hopi_testsuite::{Scratch, run_with_input};

#[track_caller]
fn check(text: &str, commands: &str, expected: &str) {
    let scratch = Scratch::with("p.hopi", text);
    let ran = run_with_input(&mut scratch.command(&["step", "p.hopi"]), commands.as_bytes()).expect_status(0);
    assert_eq!(ran.stdout, expected);
}

#[test]
fn moves_are_listed_taken_and_undone() {
    let expected = r#"  1) c!("a")  main 1:16 -> main 1:36
  2) c!("b")  main 1:26 -> main 1:36
took c!("a")
  1) print!("a")  main 1:42 -> outside
undid c!("a")
  1) c!("a")  main 1:16 -> main 1:36
  2) c!("b")  main 1:26 -> main 1:36
took c!("b")
  1) print!("b")  main 1:42 -> outside
took print!("b")
output: b
no move is possible: the program ends with status 0
    1. c!("b")  main 1:26 -> main 1:36
    2. print!("b")  main 1:42 -> outside
"#;
    check(r#"main = new c. (c!("a") | c!("b") | c?(s).print!(s))"#, "1\nundo\n2\n\ntrace\nquit\nundo\n", expected);
}

#[test]
fn a_slip_changes_nothing() {
    let expected = "  1) exit!(3)  main 1:8 -> outside
there is nothing to undo
there is no move 0
there is no move 2
took exit!(3)
the program ends with status 3
";
    check("main = exit!(3)", "u\n0\n2\n1", expected);
}

#[test]
fn an_error_ends_the_run() {
    let expected = "  1) tau  main 1:8
took tau
error: division by zero at p.hopi:1:18
the program ends with status 70
";
    check("main = tau.exit!(1 / 0)", "1\n", expected);
}
