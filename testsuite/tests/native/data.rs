//! Variants, tuples, lists and forms: their errors, their diagnostics, and data that are large, deep or shared.

use hopi_testsuite::Scratch;

use super::{run_file, run_source, scaled};

/// Each round wraps the datum so far. The recursion makes the code hot.
fn nested(name: &str, wrapped: &str) -> String {
    format!("def {name}(n, x, k) = if n == 0 then k!(x) else {name}(n - 1, {wrapped}, k)\n")
}

#[test]
fn deep_data_are_compared_shown_and_collected() {
    let size = scaled(200_000);
    // What each round adds to the text of `[]` or `#End`.
    let shapes = [
        ("[7, ..x]", "[]", 3 * size),
        ("#Pair(x, 7)", "#End", 4 + "#Pair(, 7)".len() * size),
        ("#Cons(7, x)", "#End", 4 + "#Cons(7, )".len() * size),
        ("#In({a = x, b = \"é\"})", "#End", 4 + "#In({a = , b = \"é\"})".chars().count() * size),
    ];
    for (wrapped, start, length) in shapes {
        let source = format!(
            "{}main = new k. (Wrap({size}, {start}, k) | k?(a).(Wrap({size}, {start}, k) | k?(b).(Wrap(1, b, k) | k?(c).
               print!(show((a == b, a == c, c != b, len(show(a))))))))",
            nested("Wrap", wrapped)
        );
        for level in ["-O1", "-O0"] {
            let ran = run_source(&source, &[level]).expect_status(0);
            assert_eq!(ran.lines(), [format!("(true, false, true, {length})")], "{wrapped}");
        }
    }
}

#[test]
fn old_data_keep_their_channels_and_long_strings() {
    let size = scaled(20_000);
    let source = format!(
        r#"def Long(n, text, Then) = if n == 0 then Then(text) else Long(n - 1, text ++ text, Then)
           def Churn(n, xs, Then) = if n == 0 then Then else Churn(n - 1, [n], Then)
           def Make(n, text, cells, Then) =
             if n == 0 then Then(cells)
             else new c. (c!(n) | let cell = {{c = c, rest = slice(text, n % 100, 9000), Get = fn(K) {{ c?(v).K(v) }}}} in
                                  Churn(10, [], {{ Make(n - 1, text, [cell, ..cells], Then) }}))
           def Sum(cells, total) = case cells of {{
             [] => print!(show(total)),
             [cell, ..rest] => cell.c?(v).(cell.c!(v) | cell.Get(fn(w) {{ Sum(rest, total + w + len(cell.rest)) }})),
           }}
           main = let text <- Long(14, "é") in let cells <- Make({size}, text, []) in Sum(cells, 0)"#
    );
    let expected = (1..=size).map(|n| n + 9000 - n % 100).sum::<usize>();
    for settings in [&["-O1"][..], &["-O0"], &["HOPI_THREADS=3", "HOPI_SHARE=always"]] {
        assert_eq!(run_source(&source, settings).expect_status(0).lines(), [expected.to_string()]);
    }
}

#[test]
fn data_that_have_grown_old_are_freed() {
    let rounds = scaled(100);
    let source = format!(
        "def Upto(n, xs, Then) = if n == 0 then Then(xs) else new c. (c!(n) | Upto(n - 1, [(c, show(n)), ..xs], Then))
         def Round(i) = if i == 0 then print!(\"done\") else let _ <- Upto({}, []) in Round(i - 1)
         main = Round({rounds})",
        scaled(10_000)
    );
    assert_eq!(run_source(&source, &["HOPI_MAX_HEAP=8M"]).expect_status(0).lines(), ["done"]);
}

#[test]
fn workers_share_data_and_the_layouts_that_spreads_make() {
    let size = scaled(20_000);
    let source = format!(
        "def Work(n, base, out) = [n > 0] out!([{{..base, n = n}}, {{n = 0, ..base, more = true, n = 1}}]).Work(n - 1, base, out)
         def Sum(left, total, out) = if left == 0 then print!(show(total))
           else out?(forms).case forms of {{ [a, b] => Sum(left - 1, total + a.n + b.n + a.k + len(b.name), out), _ => 0 }}
         main = new out. (Sum({}, 0, out) | Work({size}, {{k = 1, name = \"one\"}}, out)
           | Work({size}, {{k = 2, name = show(22)}}, out) | Work({size}, {{k = 3, name = \"\"}}, out))",
        3 * size
    );
    let expected = 3 * (size * (size + 1) / 2 + size) + size * (1 + 3 + 2 + 2 + 3);
    for level in ["-O1", "-O0"] {
        let ran = run_source(&source, &[level, "HOPI_THREADS=3", "HOPI_SHARE=always", "HOPI_MAX_HEAP=16M"]);
        assert_eq!(ran.expect_status(0).lines(), [expected.to_string()]);
    }
}

#[test]
fn layouts_that_are_made_at_run_time_are_freed() {
    // The bits of the round choose its labels, so no two rounds make the same layout.
    let spreads = (0..17).map(|bit| format!("..(if i / {} % 2 == 1 then {{l{bit} = i}} else {{}})", 1 << bit));
    let (spreads, rounds) = (Vec::from_iter(spreads).join(", "), scaled(50_000));
    let source = format!(
        "def Round(i, total) = if i == {rounds} then print!(show(total)) else Round(i + 1, total + {{{spreads}, k = 2}}.k)
         main = Round(0, 0)"
    );
    assert_eq!(
        run_file("main.pi", &source, &["HOPI_MAX_HEAP=4M"]).expect_status(0).lines(),
        [(2 * rounds).to_string()]
    );
}

#[test]
fn a_projection_finds_labels_that_want_one_entry() {
    // With so many labels in the program, each pair that is a multiple of eight apart collides.
    let all = Vec::from_iter((10..50).map(|k| format!("l{k} = {k}"))).join(", ");
    let source = format!(
        "def Add(n, total, c) = if n == 0 then print!(show(total)) else c?(x).Add(n - 1, total + 100 * x.l10 + x.l18, c)
         main = new c. (Add(3, 0, c) | c!({{{all}}}) | c!({{l10 = 1, l18 = 2}}) | c!({{l18 = 4, ..{{l10 = 3, l26 = 0}}}}))"
    );
    assert_eq!(run_file("main.pi", &source, &[]).expect_status(0).lines(), [(1018 + 102 + 304).to_string()]);
}

#[test]
fn wide_data_of_constants_and_of_variables() {
    for (size, zero) in [(3, "argc()"), (9, "argc()"), (300, "argc()"), (300, "0")] {
        let list = |part: &dyn Fn(usize) -> String| Vec::from_iter((100..100 + size).map(part)).join(", ");
        let [items, fields] =
            [list(&|k| if k == 101 { "z".into() } else { k.to_string() }), list(&|k| format!("l{k} = z"))];
        let source = format!(
            "main = let z = {zero} in print!(show([{items}])).print!(show([{items}, ..[z]])).print!(show(#T({items})))
               .print!(show({{{fields}}})).print!(show({{..{{{fields}}}, l101 = 1}}.l101))"
        );
        let [items, fields] = [items, fields].map(|text| text.replace('z', "0"));
        let expected = [
            format!("[{items}]"),
            format!("[{items}, 0]"),
            format!("#T({items})"),
            format!("{{{fields}}}"),
            "1".into(),
        ];
        assert_eq!(run_source(&source, &[]).expect_status(0).lines(), expected);
    }
}

#[test]
fn a_text_too_long_for_the_heap_is_a_clear_error() {
    let source = nested("Double", "#Two(x, x)") + "main = new k. (Double(60, #One, k) | k?(x).print!(show(x)))";
    let ran = run_source(&source, &["HOPI_MAX_HEAP=4M"]).expect_status(70);
    assert!(ran.stderr.contains("out of memory: the heap has reached its limit of 4 MiB"), "{}", ran.stderr);
}

#[test]
fn values_of_different_kinds_differ_inside_data() {
    let cases = [
        ("[1] == [\"1\"]", false),
        ("(1, 2) == #T(1, 2)", false),
        ("#T(1) == #T(1, 1)", false),
        ("#T == #T(1)", false),
        ("{} == #T", false),
        ("{x = 1} == {y = 1}", false),
        ("{x = 1, y = 2} == {y = 2, ..{x = 1}}", true),
        ("[print] == [print]", true),
        ("[print] == [eprint]", false),
        ("1 is #T", false),
        ("true is #T", false),
        ("print is (_, _)", false),
        ("\"ab\" is (_, _)", false),
        ("{} is #Cons(_, _)", false),
        ("[1] is #Cons(_, _)", true),
        ("[1] is #Cons(_)", false),
    ];
    let prints = Vec::from_iter(cases.map(|(condition, _)| format!("print!(show({condition}))")));
    let ran = run_file("main.pi", &format!("main = {}", prints.join(".")), &[]).expect_status(0);
    assert_eq!(ran.lines(), cases.map(|(_, holds)| holds.to_string()));
}

#[test]
fn a_trace_shows_the_channels_and_code_in_data_and_cuts_a_long_one_short() {
    let source = nested("Wrap", "[1, ..x]")
        + "main = new c, k, reply. (c!(#Job({to = reply, Run = { 0 }, name = \"a\\n\"})) | c?(_).Wrap(500, [], k) | k?(_))";
    let stderr = run_source(&source, &["--trace"]).expect_status(0).stderr;
    assert!(stderr.contains(r#"trace: c(#Job({Run = {…}, name = "a\n", to = reply})) from"#), "{stderr}");
    assert!(stderr.contains(&format!("trace: k([{}1…) from", "1, ".repeat(66))), "{stderr}");
}

#[test]
fn a_channel_from_a_datum_is_stopped_by_a_wall() {
    let source = "main = new c, z. (c!({to = z}) | c?(m).(m.to!()) \\ z | z?())";
    let stderr = run_source(source, &["--stuck"]).expect_status(0).stderr;
    assert!(stderr.contains("waits to send on z\n    only the wall at"), "{stderr}");
}

#[test]
fn constant_data_are_in_an_executable() {
    let scratch =
        Scratch::with("main.hopi", "const table = [(-1, \"é\", {x = #A([]), y = #B})]\nmain = print!(show(table))");
    scratch.hopi(&["build", "main.hopi", "-o", "main"]).expect_status(0);
    let ran = hopi_testsuite::run(&mut std::process::Command::new(scratch.path("main"))).expect_status(0);
    assert_eq!(ran.lines(), ["[(-1, \"é\", {x = #A([]), y = #B})]"]);
}

#[test]
fn stats_find_a_growing_list_alive_in_few_collections() {
    let source = nested("Wrap", "[n, ..x]") + "main = new k. (Wrap(1000000, [], k) | k?(_))";
    let stderr = run_source(&source, &["--stats", "HOPI_GC_STRESS=0"]).expect_status(0).stderr;
    let count = |name| stderr.lines().find_map(|line| line.strip_prefix(name)?.parse::<usize>().ok()).unwrap();
    // The list takes 24 MB in the end, and may grow fivefold between two collections.
    assert!((24_000_000 / 6..=24_100_000).contains(&count("peak live bytes: ")), "{stderr}");
    assert!(count("collections: ") <= 4, "{stderr}");
}
