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

#[test]
fn moves_that_would_read_the_same_are_told_apart() {
    let defs = "def Tell(c) = c!()\ndef Hear(c) = c?()\n";
    let expected = "  1) c!()  Tell 1:15 -> Hear 2:15  where c = a\n  2) c!()  Tell 1:15 -> Hear 2:15  where c = b\n";
    check(&format!("{defs}main = new a, b. (Tell(a) | Tell(b) | Hear(a) | Hear(b))"), "", expected);

    let expected =
        "  1) c!()  Pair 1:22 -> Pair 1:29  where c = c#1\n  2) c!()  Pair 1:22 -> Pair 1:29  where c = c#2\n";
    check("def Pair() = new c. (c!() | c?())\nmain = Pair | Pair", "", expected);

    let expected = "  1) tau  Say 1:14  where n = 1\n  2) tau  Say 1:14  where n = 2\n";
    check("def Say(n) = tau.exit!(n)\nmain = Say(1) | Say(2)", "", expected);

    let expected = "  1) tau  Run 1:14  where X = {… 2:14}\n  2) tau  Run 1:14  where X = {… 2:34}\n";
    check("def Run(X) = tau.X\nmain = Run({ exit!(1) }) | Run({ exit!(2) })", "", expected);

    let expected = "  1) tau  Quit 1:14  (process 1)\n  2) tau  Quit 1:14  (process 2)\n";
    check("def Quit() = tau.exit!(1)\nmain = Quit \\ exit | Quit", "", expected);
}
