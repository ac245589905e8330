//! Run-time errors: each flushes the output, names its place, and ends with status 70.

use super::run_file;

/// `faulty` comes after a print, on line 2. The error is where `at` first stands in it.
fn check(file: &str, flags: &[&str], (faulty, at, message): (&str, &str, &str)) {
    let ran = run_file(file, &format!("main = print!(\"before\").\n{faulty}"), flags).expect_status(70);
    let column = faulty.find(at).unwrap() + 1;
    assert_eq!(ran.stdout, "before\n", "{faulty}");
    assert_eq!(ran.stderr.lines().last().unwrap(), format!("error: {message} at {file}:2:{column}"), "{faulty}");
}

#[test]
fn faults_of_well_sorted_programs() {
    const OVERFLOW: &str = "integer overflow";
    let cases = [
        ("exit!(4611686018427387903 + 1)", "46", OVERFLOW),
        ("exit!(-4611686018427387904 - 1)", "-", OVERFLOW),
        ("exit!(2147483648 * 2147483648)", "21", OVERFLOW),
        ("exit!(-4611686018427387904 / -1)", "-", OVERFLOW),
        ("let least = -4611686018427387904 in exit!(-least)", "-least", OVERFLOW),
        ("exit!(1537228672809129302 * 3)", "15", OVERFLOW),
        ("exit!(-1537228672809129302 * 3)", "-", OVERFLOW),
        ("exit!((argc() - 2305843009213693953) * 2)", "(argc", OVERFLOW),
        ("exit!((argc() + 2147483648) * (argc() + 2147483648))", "(argc", OVERFLOW),
        ("exit!(1 / argc())", "1", "division by zero"),
        ("exit!(1 % 0)", "1", "division by zero"),
        ("exit!(int(\"1x\"))", "int", "\"1x\" is not a decimal integer"),
        ("exit!(int(\"\"))", "int", "\"\" is not a decimal integer"),
        ("exit!(int(\"4611686018427387904\"))", "int", "\"4611686018427387904\" is out of the range of integers"),
        ("print!(arg(0))", "arg", "there is no argument 0: the program was given 0"),
        ("print!(arg(-1))", "arg", "there is no argument -1: the program was given 0"),
        ("new c. (c!({ exit!(7 / 0) }) | c?(X).X)", "7", "division by zero"),
        ("([1 / 0 > 0] 0 + tau)", "1", "division by zero"),
    ];
    for case in cases {
        check("main.hopi", &[], case);
        check("main.hopi", &["-O0"], case);
    }
}

#[test]
fn wrong_first_order_programs() {
    let cases = [
        ("let c = 4 in c!()", "c!", "expected a channel"),
        ("let c = \"text\" in c?()", "c?", "expected a channel"),
        ("let c = true in (c?() + tau)", "c?", "expected a channel"),
        ("let z = 0 in 0 \\ {z+}", "z+", "expected a channel"),
        ("let z = \"\" in 0 only {print, z}", "z}", "expected a channel"),
        ("print!(1)", "print", "expected a string"),
        ("exit!(\"1\")", "exit", "expected an integer"),
        ("readln!(1, 2)", "readln", "expected a channel"),
        ("print!(\"a\", \"b\")", "print", "a message of length 2 met an input of length 1"),
        ("Pair(1) def Pair(_x, _y) = 0", "Pair", "a message of length 1 met an input of length 2"),
        ("exit!(1 + true)", "true", "expected an integer"),
        ("[print < 1] 0", "print", "expected an integer"),
        ("[1] 0", "1", "expected a boolean"),
        ("[true and 1] 0", "1", "expected a boolean"),
        ("[not \"\"] 0", "\"", "expected a boolean"),
        ("print!(\"a\" ++ 1)", "1", "expected a string"),
        ("exit!(len(exit))", "exit)", "expected a string"),
        ("exit!(int(5))", "5", "expected a string"),
        ("print!(arg(\"0\"))", "\"", "expected an integer"),
        ("print!(show(print))", "show", "cannot show a channel"),
        ("new c. (c!(1, \"1\") | c?(x, y).[x == y] 0)", "x ==", "cannot compare an integer with a string"),
    ];
    cases.into_iter().for_each(|case| check("main.pi", &[], case));
}

#[test]
fn prefixes_of_different_lengths() {
    let programs = [
        "main = new c. (c!(1) | c?(x, y))",
        "main = new c, d. (c!(1) + d!() | c?(x, y) + d!())",
        "def Send(c) = c!(1).Send(c)\ndef Take(c) = c?(x, y).Take(c)\nmain = new c. (Send(c) | Take(c))",
    ];
    for source in programs {
        let ran = run_file("main.pi", source, &[]).expect_status(70);
        assert!(ran.stderr.contains("a message of length 1 met an input of length 2 at main.pi:"), "{}", ran.stderr);
    }
}
