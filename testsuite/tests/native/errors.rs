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
        ("exit!(ord(\"\"))", "ord", "`ord` takes one character, but this string has 0"),
        ("exit!(ord(\"éa\"))", "ord", "`ord` takes one character, but this string has 2"),
        ("exit!(ord(slice(\"a\", 1, 2)))", "ord", "`ord` takes one character, but this string has 0"),
        ("print!(chr(55296))", "chr", "`chr` takes the code of a character, but this is 55296"),
        ("print!(chr(-1))", "chr", "`chr` takes the code of a character, but this is -1"),
        ("print!(chr(4294967361))", "chr", "`chr` takes the code of a character, but this is 4294967361"),
        ("exit!({x = 1 / 0, x = 1}.x)", "1", "division by zero"),
        ("exit!(if argc() == 0 then 2 % 0 else 1 / 0)", "2", "division by zero"),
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
        (
            "F(9, print) def F(n, r) = if n < 2 then r!(n) else new a. (F(n - 1, a) | F(n - 2, a) | a?(x).a?(_).r!(x))",
            "r!(x)",
            "expected a string",
        ),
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
fn wrong_data_in_first_order_programs() {
    let long = format!("no arm matches [{}1000,…", "1000, ".repeat(9));
    let cases = [
        ("exit!({x = 1}.y)", "{", "this form has no label `y`"),
        ("exit!({}.y)", "{", "this form has no label `y`"),
        ("let f = 1 in exit!(f.y)", "f.", "expected a form"),
        ("let f = (1, 2) in exit!(f.y)", "f.", "expected a form"),
        ("exit!({x = 1, ..#A}.x)", "#", "expected a form"),
        ("exit!({..print, x = 1}.x)", "print", "expected a form"),
        ("let p = (1, 2) in exit!(p.2)", "p.", "this value has no part 2"),
        ("let p = #A in exit!(p.0)", "p.", "this value has no part 0"),
        ("let p = {x = 1} in exit!(p.0)", "p.", "expected a variant or a tuple"),
        ("let p = \"ab\" in exit!(p.0)", "p.", "expected a variant or a tuple"),
        ("let _ = $unmatched(#B(\"a\", exit)) in 0", "$", "no arm matches #B(\"a\", <a channel>)"),
        (&format!("let _ = $unmatched([{}]) in 0", ["1000"; 50].join(", ")), "$", &long),
        ("print!(show([(1, exit)]))", "show", "cannot show a channel"),
        ("[#A] 0", "#", "expected a boolean"),
        ("exit!(if [] then 1 else 2)", "[", "expected a boolean"),
        ("exit!(1 + #A(1))", "#", "expected an integer"),
        ("print!([\"a\"])", "print", "expected a string"),
        ("let c = (1, 2) in c!()", "c!", "expected a channel"),
        ("[\"a\" < 1] 0", "1", "expected a string"),
        ("[1 < \"a\"] 0", "\"", "expected an integer"),
        ("[#A < #A] 0", "#", "expected an integer"),
        ("[#A == true] 0", "#", "cannot compare data with a boolean"),
        ("[(1, 2) == \"a\"] 0", "(", "cannot compare data with a string"),
        ("print!(slice(1, 2, 3))", "1", "expected a string"),
        ("exit!(find(\"a\", \"b\", []))", "[", "expected an integer"),
    ];
    cases.into_iter().for_each(|case| check("main.pi", &[], case));
}

#[test]
fn prefixes_of_different_lengths() {
    let programs = [
        "main = new c. (c!(1) | c?(x, y))",
        "main = new c, d. (c!(1) + d!() | c?(x, y) + d!())",
        "def Send(c) = c!(1).Send(c)\ndef Take(c) = c?(x, y).Take(c)\nmain = new c. (Send(c) | Take(c))",
        // A loop meets a waiting sum, in a program that also has sums of the right length.
        "def Send(c) = c!(1).Send(c)\nmain = new c, d. (c?(x, y) + d?(x) | Send(c))",
    ];
    for source in programs {
        let ran = run_file("main.pi", source, &[]).expect_status(70);
        assert!(ran.stderr.contains("a message of length 1 met an input of length 2 at main.pi:"), "{}", ran.stderr);
    }
}
