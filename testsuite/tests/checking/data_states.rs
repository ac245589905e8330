//! Data inside the states of a search: values, errors, renaming, reductions and sizes.

use hopi_testsuite::{Ran, Scratch, run_with_input};

fn explore(file: &str, text: &str, flags: &[&str]) -> Ran {
    Scratch::with(file, text).hopi(&[&["explore", file], flags].concat())
}

fn json(file: &str, text: &str) -> serde_json::Value {
    let ran = explore(file, text, &["--json"]);
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{text}\n{}", ran.stderr))
}

/// The lines of the only outcome.
#[track_caller]
fn prints(file: &str, text: &str) -> Vec<String> {
    let found = json(file, text);
    assert_eq!((&found["complete"], found["outcomes"].as_array().map(Vec::len)), (&true.into(), Some(1)), "{found}");
    assert_eq!(found["outcomes"][0]["status"], 0, "{found}");
    serde_json::from_value(found["outcomes"][0]["prints"].clone()).unwrap()
}

#[track_caller]
fn check_values(file: &str, cases: &[(&str, &str)]) {
    let steps = String::from_iter(cases.iter().map(|(expr, _)| format!("print!(show({expr})).")));
    let found = prints(file, &format!("main = new a, b. {steps}0"));
    assert_eq!(Vec::from_iter(cases.iter().zip(&found).map(|(case, found)| (case.0, found.as_str()))), cases);
}

#[test]
fn data_are_shown_as_the_source_writes_them() {
    check_values(
        "p.pi",
        &[
            ("[]", "[]"),
            ("#Cons(1, #Cons(2, #Nil()))", "[1, 2]"),
            ("[[1], [], ..[[2, 3]]]", "[[1], [], [2, 3]]"),
            ("[1, 2, ..3]", "#Cons(1, #Cons(2, 3))"),
            ("#Cons([1], #Nil(2))", "#Cons([1], #Nil(2))"),
            ("#Cons(1)", "#Cons(1)"),
            (r#"(-1, "a\n\"", #Some(true), #None)"#, r#"(-1, "a\n\"", #Some(true), #None)"#),
            ("{y = 1, x = {}, Z = (1, 2)}", "{Z = (1, 2), x = {}, y = 1}"),
            ("{x = 1, ..{x = 2, y = 2}, y = 3}", "{x = 2, y = 3}"),
            ("if 1 < 2 then 3 else 1 / 0", "3"),
        ],
    );
}

#[test]
fn data_are_compared_by_their_structure() {
    check_values(
        "p.pi",
        &[
            ("{x = 1, y = a} == {y = a, x = 1}", "true"),
            ("[a, b] == [b, a]", "false"),
            ("[a, a] == [a, b]", "false"),
            ("(1, [a, b]) == (1, [a, ..[b]])", "true"),
            ("#A(1) == #A(true)", "false"),
            ("#A(1) == #A(1, 1)", "false"),
            ("{x = 1} == {x = 1, y = 1}", "false"),
            ("(1, 2) is (_, _, _)", "false"),
            ("a is #A", "false"),
        ],
    );
}

#[test]
fn strings_count_characters() {
    check_values(
        "p.hopi",
        &[
            (r#"slice("größe", 2, 4)"#, "öß"),
            (r#"slice("größe", -3, 99)"#, "größe"),
            (r#"slice("größe", 4, 2)"#, ""),
            (r#"(find("é-é-", "-", 2), find("é", "x", -5), find("é", "", 1), find("é", "", 2))"#, "(3, -1, 1, -1)"),
            (r#"(ord("😀"), chr(233))"#, r#"(128512, "é")"#),
            (r#"("a" < "ab", "b" <= "ab", "é" > "z", "\u{ffff}" >= "😀")"#, "(true, false, true, false)"),
        ],
    );
}

#[test]
fn an_error_names_its_own_place() {
    for (main, error) in [
        ("print!({x = 1}.y)", "this form has no label `y` at p.pi:1:15"),
        (r#"print!(show(ord("éa")))"#, "`ord` takes one character, but this string has 2 at p.pi:1:20"),
        ("print!(chr(55296))", "`chr` takes the code of a character, but this is 55296 at p.pi:1:15"),
        (r#"case #B([1], "s") of { #A => 0 }"#, r#"no arm matches #B([1], "s") at p.pi:1:8"#),
        // The two receivers are the same text.
        ("new c, d. (d!({}) | c?(f).print!(f.x) | d?(f).print!(f.x))", "this form has no label `x` at p.pi:1:61"),
    ] {
        let found = json("p.pi", &format!("main = {main}"));
        assert_eq!(found["outcomes"][0]["error"], error, "{main}");
    }
    for main in ["print!(show([print]))", "print!(show({..1}))", "print!((1, 2).x)", "print!((1, 2).2)", "[[] < []] 0"]
    {
        assert_eq!(json("p.pi", &format!("main = {main}"))["outcomes"][0]["status"], 70, "{main}");
    }
}

#[test]
fn states_that_differ_in_the_names_inside_data_are_one() {
    // Each round has new channels, in a list, a form and an abstraction.
    let text = "
        def Round(old) = new a, b. tau.Swap({pair = [a, b], Run = { a!() }})
        def Swap(job) = tau.Round(job)
        main = new a, b. Round({pair = [a, b], Run = { a!() }})";
    let found = json("p.hopi", text);
    assert_eq!((&found["states"], &found["endless"]), (&2.into(), &true.into()));
}

#[test]
fn a_channel_that_is_put_in_a_datum_may_still_be_used() {
    for (holder, taker) in [
        ("(a, 1)", "let (x, _) = m in x!()"),
        ("{out = [a]}", "case m.out of { [x, .._] => x!(), [] => 0 }"),
        ("#Job({ a!() })", "case m of { #Job(X) => X() }"),
        ("if argc() == 0 then a else b", "m!()"),
    ] {
        for scope in ["chan a, b  main = new c.", "main = new a, b, c."] {
            let program = |body: &str| format!("def Wait(c, v) = tau.c!(v)\n{scope} ({body})");
            let waits = format!(r#"a?().print!("heard") | tau.Wait(c, {holder}) | c?(m).tau.{taker}"#);
            assert_eq!(prints("p.hopi", &program(&waits)), ["heard"], "{waits}");
            let walled = format!(r#"a?().print!("heard") | tau.Wait(c, {holder}) | (c?(m).tau.{taker}) \ a"#);
            assert_eq!(prints("p.hopi", &program(&walled)), [""; 0], "{walled}");
        }
    }
}

#[test]
fn a_step_is_not_confluent_while_a_datum_holds_its_channel() {
    let text = r#"main = new $x, c. ($x!("first") | $x?(s).print!(s) | c!([$x]) | c?(l).let y = l.0 in y!("second"))"#;
    assert_eq!(json("p.pi", text)["outcomes"].as_array().map(Vec::len), Some(2));
}

const UP_TO: &str = "def UpTo(n, l, K) = if n == 0 then K(l) else UpTo(n - 1, [n, ..l], K)\n";

#[test]
fn a_long_list_is_compared_and_shown() {
    let main = "main = let l <- UpTo(100000, []) in let m <- UpTo(99999, [100000]) in
        tau.print!(show((l == m, len(show(l)))))";
    // The digits of 1 to 100000, with 99999 separators and the brackets.
    assert_eq!(prints("p.hopi", &format!("{UP_TO}{main}")), [format!("(true, {})", 488_895 + 2 * 99_999 + 2)]);
}

#[test]
fn a_name_at_the_end_of_a_long_list_is_sent_to_the_observer() {
    let text = "chan c
        def Bury(n, l, a) = if n == 0 then c!(a).Dig(l) else Bury(n - 1, [#Empty, ..l], a)
        def Dig(l) = case l of { [#Full(x), .._] => x!(), [_, ..rest] => Dig(rest), [] => 0 }
        assert new a. Bury(30000, [#Full(a)], a) ~ new a. c!(a).a!()";
    Scratch::with("p.hopi", text).hopi(&["test", "p.hopi"]).expect_status(0);
}

#[test]
fn a_datum_with_very_many_shared_parts_is_no_hang() {
    let tree = "chan c  def Tree(n, t, K) = if n == 0 then K(t) else Tree(n - 1, #Node(t, t), K)\n";
    let text = format!("{tree}main = new d. let t <- Tree(80, #Leaf(d)) in (d!(t) | d?(u).print!(show(t == u)))");
    assert_eq!(prints("p.hopi", &text), ["true"]);
    for flag in ["--trace", "--dot", "--mermaid"] {
        explore("p.hopi", &text, &[flag]).expect_status(0);
    }
    explore("p.hopi", &format!("{tree}main = let t <- Tree(80, #Leaf) in c!(t)"), &["--open"]).expect_status(3);
}

#[test]
fn a_step_shows_data_and_a_state_can_be_run() {
    let text = r#"main = new c, r. let job = {reply = r, args = [1, 2], Run = { r!() }} in
        (tau.c!(#Job(job), (r, "x")) | c?(_, _).print!("done"))"#;
    let scratch = Scratch::with("p.hopi", text);
    let ran = run_with_input(&mut scratch.command(&["step", "p.hopi"]), b"state\n1\n").expect_status(0);
    let step = r#"c!(#Job({Run = {…}, args = [1, 2], reply = r}), (r, "x"))"#;
    assert!(ran.lines().last().is_some_and(|line| line.contains(step)), "{}", ran.stdout);
    let state = Vec::from_iter(ran.lines().into_iter().skip(1).take_while(|line| !line.starts_with("took")));
    assert_eq!(prints("state.hopi", &format!("main = {}", state.join("\n"))), ["done"]);
}

#[test]
fn showing_a_channel_is_the_same_error_as_in_compiled_code() {
    let scratch = Scratch::with("p.pi", "main = new c. (c!([c]) | c?(x).print!(show(x)))");
    for command in ["explore", "run"] {
        let ran = scratch.hopi(&[command, "p.pi"]);
        let text = ran.stdout + &ran.stderr;
        assert!(text.contains("cannot show a channel") && text.contains("1:39"), "{text}");
    }
}
