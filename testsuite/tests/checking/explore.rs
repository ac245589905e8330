//! `hopi explore`: the reference semantics, the size of its state spaces, its limits and its formats.

use hopi::check::{self, Exploration};
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::search::Settings;
use hopi::semantics::Limit;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi::term::Source;
use hopi_testsuite::{Ran, Scratch, hopi, repository, run, run_with_input};
use serde_json::{Value, json};

fn explored<R>(name: &str, text: &str, look: impl FnOnce(Exploration<Source>) -> R) -> R {
    let session = Session::default();
    let root = session.add_file(SourceFile::new(name, text.as_bytes()));
    let checked = pipeline::check(&session, root, &NoFiles).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    let mut settings = Settings::with_max_states(2000);
    settings.late_errors = true;
    look(check::explore(&session, &checked.program, &settings))
}

/// Each outcome as its lines and then its status, joined by spaces.
fn outcomes(found: &Exploration<Source>) -> Vec<String> {
    found.outcomes.iter().map(|one| [&one.prints[..], &[one.status.to_string()]].concat().join(" ")).collect()
}

/// The run that is shown for an outcome prints that outcome.
#[track_caller]
fn check_traces(found: &mut Exploration<Source>, text: &str) {
    for index in 0..found.outcomes.len() {
        let steps = found.trace(index).into_iter().filter(|step| step.to.is_none());
        let prints = found.outcomes[index].prints.iter().map(|line| format!("print!({line:?})"));
        assert_eq!(Vec::from_iter(steps.map(|step| step.action)), Vec::from_iter(prints), "{text}");
    }
}

#[track_caller]
fn check(name: &str, text: &str, expected: &[&str]) {
    explored(name, text, |found| {
        assert_eq!(found.limit, None, "{text}");
        assert_eq!(outcomes(&found), expected, "{text}");
    });
}

fn explore(text: &str, flags: &[&str]) -> Ran {
    Scratch::with("p.hopi", text).hopi(&[&["explore", "p.hopi"], flags].concat())
}

fn parsed(ran: &Ran) -> Value {
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn expressions_are_evaluated_at_the_top() {
    for (main, expected) in [
        (r#"print!("a") | print!(show(1 / 0))"#, &["70"][..]),
        (r#"print!("a").print!(show(1 % 0))"#, &["a 70"]),
        (r#"[0 != 0] print!(show(1 / 0)) + print!("safe")"#, &["safe 0"]),
        (r#"new c. c?().print!(show(1 / 0))"#, &["0"]),
        (r#"!new c. c!(1 / 0)"#, &["70"]),
        ("exit!(-4611686018427387903 - 1 - 1)", &["70"]),
        ("exit!((-4611686018427387903 - 1) / -1)", &["70"]),
        ("exit!(3037000500 * 3037000500)", &["70"]),
        ("exit!(-1)", &["255"]),
        (r#"exit!(int("-007") + 10)"#, &["3"]),
        (r#"exit!(int("+7"))"#, &["70"]),
        (r#"exit!(int(" 7"))"#, &["70"]),
        (r#"exit!(int("4611686018427387904"))"#, &["70"]),
        ("print!(arg(argc()))", &["70"]),
        (r#"print!("a\nb").eprint!("unseen")"#, &["a b 0"]),
        (r#"print!("a") | print?(s).print!(s ++ s)"#, &["a 0", "aa 0"]),
        (r#"print!("a") | exit!(2)"#, &["2", "a 2"]),
    ] {
        check("p.hopi", &format!("main = {main}"), expected);
    }
}

#[test]
fn first_order_files_fail_on_wrong_kinds() {
    for (main, expected) in [
        ("let x = 1 in x!()", "70"),
        (r#"[1 == "1"] 0"#, "70"),
        ("[1] 0", "70"),
        ("[true and 1] 0", "70"),
        ("print!(1)", "70"),
        ("print!(show(print))", "70"),
        ("readln!(1, 2)", "70"),
        ("let x = 1 in (tau) \\ x", "70"),
        ("new c. (c!(1) | c?())", "70"),
        ("new c. ((c!(1)) \\ c | c?())", "0"),
    ] {
        check("p.pi", &format!("main = {main}"), &[expected]);
    }
}

#[test]
fn administrative_races_are_races() {
    let (a, b) = (r#"print!("a")"#, r#"print!("b")"#);
    for main in [
        format!("new $c. ($c!() | $c?().{a} | $c?().{b})"),
        format!("new $c. ($c?() | $c!().{a} | tau.$c!().{b})"),
        format!("new $c. ($c!() | $c?().{a} + tau.{b})"),
        format!("new $c, $d. ($c!() | tau.$d!() | $c?().{a} + $d?().{b})"),
        format!("new $c, k. ($c!() | $c?().{a} | k!($c) | k?(x).x?().{b})"),
        format!("new $c. ($c!() | !$c?().{a} | tau.$c?().{b})"),
        format!("new $c. ($c!() | !$c?().{a} | !$c?().{b})"),
        format!("new $c. ($c!() | !$c?().{a} | !new k. $c?().{b}.k!())"),
    ] {
        check("p.pi", &format!("main = {main}"), &["a 0", "b 0"]);
    }
    check("p.pi", &format!("main = new $c. ($c!(0) | $c?(n).exit!(1 / n) | {a})"), &["70", "a 70"]);
    check("p.pi", &format!("def L($c) = $c!().L($c) main = new $c. (L($c) | !$c?() | {a}.exit!(0))"), &["a 0"]);
}

#[test]
fn a_channel_without_a_reader_keeps_its_identity() {
    let defs = r#"def Same(x, y) = [x = y] print!("same") def Ask(k, x) = k?(y).Same(x, y)"#;
    check("p.pi", &format!("{defs} main = new $t, k. (k!($t) | Ask(k, $t) | tau.$t!())"), &["same 0"]);
}

/// Without filters, `$` changes nothing but which steps are taken eagerly.
#[test]
fn eager_steps_lose_no_outcome() {
    fn process(random: &mut fastrand::Rng, depth: u32, names: usize) -> String {
        let name = |random: &mut fastrand::Rng| format!("$n{}", random.usize(..names));
        let prefixed = |random: &mut fastrand::Rng, kind: u32| match kind {
            0..3 => format!("{}!({}).({})", name(random), name(random), process(random, depth - 1, names)),
            3..6 => format!("{}?($n{names}).({})", name(random), process(random, depth - 1, names + 1)),
            6 => format!("$signal!().({})", process(random, depth / 3, names)),
            7 => format!("$signal?().({})", process(random, depth - 1, names)),
            _ => format!("print!(\"{}\").({})", random.u8(..2), process(random, depth - 1, names)),
        };
        match random.u32(..14) {
            _ if depth == 0 => "0".to_owned(),
            kind @ 0..9 => prefixed(random, kind),
            9 => [0; 2]
                .map(|_| (random.u32(..9), random.fork()))
                .map(|(kind, mut own)| prefixed(&mut own, kind))
                .join(" + "),
            10 => format!("({}) | ({})", process(random, depth - 1, names), process(random, depth - 1, names)),
            11 => format!("({}) \\ {}", process(random, depth, names), name(random)),
            12 => format!("!{}?(_).print!(\"served\")", name(random)),
            _ => format!("new $n{names}. ({})", process(random, depth - 1, names + 1)),
        }
    }
    let (mut random, mut saved) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..600 {
        let parts = [0; 4].map(|_| format!("({})", process(&mut random, 3, 2))).join(" | ");
        let text = format!("main = new $n0, $n1, $signal. ({parts})");
        let [(eager, few), (plain, all)] = [text.clone(), text.replace('$', "")].map(|text| {
            explored("p.pi", &text, |mut found| {
                check_traces(&mut found, &text);
                ((outcomes(&found), found.limit.clone()), found.states())
            })
        });
        if plain.1.is_none() {
            assert_eq!(eager, plain, "{text}");
            saved += usize::from(few < all);
        }
    }
    assert!(saved > 50, "only {saved} programs had an eager step");
}

#[test]
fn states_are_identified() {
    let workers = |part: &str| format!("def W(c) = c!().c?() main = {}", [part; 20].join(" | "));
    for (text, states) in [
        ("def L() = new a. tau.(a!() | L()) main = L()", 1),
        ("chan a def L() = tau.(a!() | L()) main = L()", 1),
        ("def L() = new s. tau.(!s?(k).k!(s) | L()) main = L()", 1),
        ("def L() = new a, b. tau.(a?().b!() | b?().a!() | L()) main = L()", 1),
        ("def L() = new a. tau.(!new x. a!(x) | L()) main = L()", 1),
        ("chan z def L() = tau.((z!()) \\ z | L()) main = L() | z?()", 1),
        ("chan z def L() = tau.L() \\ z main = L()", 2),
        ("def L() = new z. tau.L() \\ z main = L()", 1),
        ("chan a, b def L() = tau.L() \\ a only {a, b} main = L()", 2),
        ("def L(a) = a?().L(a) main = new a, b. (!(a!() | b!()) | L(a) | L(b))", 1),
        ("def L() = tau.L() main = !L()", 1),
        ("def L(c) = c!().L(c) main = !new c. (L(c) | !c?())", 1),
        ("def L() = tau.(!tau | L()) main = L()", 2),
        // Only how many have finished matters.
        (&workers("tau"), 21),
        (&workers("new c. (c!() | c?())"), 21),
        // Each is at one of three stages: 22 choose 2.
        (&workers("new c. (W(c) | c?().c!())"), 231),
    ] {
        explored("p.hopi", text, |found| assert_eq!((found.states(), found.limit), (states, None), "{text}"));
    }
}

#[test]
fn what_may_still_move_is_kept() {
    for main in [
        r#"new a, k. (a?().print!("ran") | k!(a) | k?(x).x!())"#,
        r#"new a, k. (a?().print!("ran") | k!({ a!() }) | tau.k?(X).X)"#,
        r#"new a, k. ((a?().print!("ran") | k?(x).x!()) \ a | k!(a))"#,
        r#"new a, once. (!new x. (a!(x) + a?(_).once?().print!("ran").exit!(0)) | once!())"#,
    ] {
        explored("p.hopi", &format!("main = {main}"), |found| assert_eq!(outcomes(&found), ["ran 0"], "{main}"));
    }
}

/// A philosopher holds no fork, one or both, and no fork is held twice.
#[test]
fn the_benchmark_has_the_states_of_its_model() {
    const SEATS: u32 = 6;
    let forks = |seat: u32| if seat == SEATS - 1 { [0, seat] } else { [seat, seat + 1] };
    let is_possible = |code: &u32| {
        let holds = |seat: u32| (code / 3_u32.pow(seat) % 3) as usize;
        let held = Vec::from_iter((0..SEATS).flat_map(|seat| forks(seat).into_iter().take(holds(seat))));
        (0..SEATS).all(|fork| held.iter().filter(|&&one| one == fork).count() <= 1)
    };
    let ran =
        run(hopi(["explore", "testsuite/bench/philosophers.hopi", "--json", "--", "6"]).current_dir(repository()));
    assert_eq!(parsed(&ran)["states"], (0..3_u32.pow(SEATS)).filter(is_possible).count());
    assert_eq!((&parsed(&ran)["outcomes"], &parsed(&ran)["endless"]), (&json!([]), &json!(true)));
}

#[test]
fn endless_runs_are_reported() {
    for (text, endless, expected) in [
        (r#"main = print!("a")"#, false, &["a 0"][..]),
        (r#"def L() = tau.L() + print!("out") main = L()"#, true, &["out 0"]),
        (r#"def L() = print!("again").L() main = L()"#, true, &[]),
        (r#"def S(n) = S(1 - n) main = S(0) | print!("a").exit!(3)"#, true, &["a 3"]),
        (r#"main = let F = fn(S) { S(S) } in F(F) | print!("a")"#, true, &[]),
        (r#"def C(n) = if n == 0 then print!("end") else C(n - 1) main = C(5000)"#, false, &["end 0"]),
    ] {
        check("p.hopi", text, expected);
        explored("p.hopi", text, |found| assert_eq!(found.endless, Some(endless), "{text}"));
    }
}

#[test]
fn limits_keep_what_was_found() {
    let counter = r#"def C(n) = tau.C(n + 1) + [n == 3] print!("three") main = C(0)"#;
    let ran = explore(counter, &["--json", "--max-states", "50"]).expect_status(3);
    let found = parsed(&ran);
    assert_eq!((&found["complete"], &found["states"], &found["endless"]), (&json!(false), &json!(50), &Value::Null));
    assert_eq!(found["outcomes"], json!([{"prints": ["three"], "status": 0}]));
    assert!(ran.stderr.contains("50 states") && ran.stderr.contains("--max-states"), "{}", ran.stderr);
    explore("main = tau.tau", &["--max-states", "3"]).expect_status(0);
    explore("main = tau.tau", &["--max-states", "2"]).expect_status(3);
    explore("main = tau.tau", &["--max-states", "0"]).expect_status(2);

    let limit = |text: &str| explored("p.hopi", text, |found| found.limit);
    assert_eq!(limit(r#"def L() = print!("a").L() + tau main = L()"#), Some(Limit::EndlessOutcomes));
    let blamed = |text: &str| limit(text).unwrap().to_string().split_once(": ").map(|(_, blame)| blame.to_owned());
    for text in [
        "def R(n) = tau | R(n + 1)  main = R(0)",
        "def R() = !R()  main = R()",
        "def R(n) = R(n + 1) | Idle()  def Idle() = tau  main = R(0)",
    ] {
        assert_eq!(blamed(text).as_deref(), Some("`R` at p.hopi:1:5 keeps calling itself before any prefix"), "{text}");
    }
    assert_eq!(limit(r#"def G(s) = G(s ++ s) main = G("a")"#), Some(Limit::Memory));
}

#[test]
fn deep_and_wide_terms_are_explored() {
    let (deep, done) = (20_000, r#"print!("done")"#);
    for main in [
        format!("{}{done}", "new a. ".repeat(deep)),
        format!("{}{done}", "!![false] 0 | ".repeat(5000)),
        format!("({done}){}", " \\ exit".repeat(deep)),
        format!("[0{} > 0] {done}", " + 1".repeat(deep)),
        format!("new a. ({}{done})", "a?().tau + ".repeat(5000)),
        format!("new a. (a?().{}0 | {done})", "tau.".repeat(deep)),
    ] {
        explored("p.hopi", &format!("main = {main}"), |found| assert_eq!(outcomes(&found), ["done 0"]));
    }
}

#[test]
fn input_comes_from_flags_or_the_file() {
    let text =
        "//@ stdin \"filed\\n\"\n//@ args one\nmain = new l, e. readln!(l, e).(l?(s).print!(arg(0) ++ s) + e?())";
    let prints =
        |flags: &[&str]| parsed(&explore(text, &[&["--json"], flags].concat()))["outcomes"][0]["prints"].clone();
    assert_eq!(prints(&[]), json!(["onefiled"]));
    assert_eq!(prints(&["--stdin", "given\r\nmore", "--", "-two"]), json!(["-twogiven"]));
    assert_eq!(prints(&["--stdin", ""]), json!([]));
    let piped = run_with_input(&mut hopi(["explore", "-"]), b"main = exit!(4)").expect_status(0);
    assert_eq!(piped.lines(), ["prints [] status 4", "1 outcome; 2 states, 1 transition"]);
    assert!(explore("def P() = 0", &[]).expect_status(1).stderr.contains("no `main`"));
}

#[test]
fn a_trace_is_shortest_and_names_its_places() {
    let text = "def Relay(from) = from?(s).print!(s)\nmain = new c. (Relay(c)\n  | tau.tau.c!(\"hi\") + c!(\"hi\"))";
    let expected = r#"prints ["hi"]
    1. c!("hi")  main 3:24 -> Relay 1:19
    2. print!("hi")  Relay 1:28 -> outside
1 outcome; 5 states, 5 transitions
"#;
    assert_eq!(explore(text, &["--trace"]).expect_status(0).stdout, expected);
    let step = &parsed(&explore(text, &["--trace", "--json"]))["outcomes"][0]["trace"][1];
    assert_eq!((&step["from"]["at"], &step["to"]), (&json!("p.hopi:1:28"), &Value::Null));

    let looping = explore("def L() = print!(\"x\").L()\nmain = tau.L()", &["--trace"]).expect_status(0);
    let expected = ["can run for ever", "    1. tau  main 2:8", "  and then, for ever:"];
    assert_eq!(looping.lines()[..3], expected);
    let failing = parsed(&explore("main = tau.exit!(1 / 0)", &["--json"]));
    assert_eq!(failing["outcomes"][0]["error"], "division by zero at p.hopi:1:18");
}

/// Colours cannot tell rings of two sizes apart, so ties decide the order of these states' atoms.
#[test]
fn traces_survive_regular_states() {
    let text = r#"def Node(a, b) = a?().b!() + b!().a?()
        def Ring(n, first, a) = if n == 1 then Node(a, first) else new b. (Node(a, b) | Ring(n - 1, first, b))
        main = new a. Ring(3, a, a) | new a. Ring(4, a, a) | tau.tau.tau.(print!("a") | print!("b"))"#;
    explored("p.hopi", text, |mut found| {
        assert_eq!(outcomes(&found), ["a b 0", "b a 0"]);
        check_traces(&mut found, text);
    });
}

#[test]
fn a_translation_explores_as_its_source() {
    let text = r#"main = new c, z. (c!({ z!() }) | c?(X).(X | z?().print!("in")) \ z | z?().print!("out"))"#;
    let scratch = Scratch::with("p.hopi", text);
    scratch.write("p.pi", scratch.hopi(&["emit", "pi", "p.hopi"]).stdout);
    let explore = |args: &[&str]| parsed(&scratch.hopi(&[&["explore", "--json"], args].concat()).expect_status(0));
    assert_eq!(explore(&["p.pi"]), explore(&["p.hopi"]));
    assert_eq!(explore(&["p.hopi", "--encoding", "tree"]), explore(&["p.hopi"]));
    assert_eq!(explore(&["p.hopi", "--encoding", "trigger"])["outcomes"], json!([{"prints": ["out"], "status": 0}]));
}

#[test]
fn strings_stay_text_in_every_format() {
    let text = r#"main = print!("\"];\\N &lt; <b>#1;%% 'é\nend")"#;
    let output = |flag: &str| explore(text, &[flag]).expect_status(0).stdout;
    let dot = r#"  0 -> 1 [label="print!(\"\\\"];\\\\N &amp;lt; <b>#1;%% 'é\\nend\")"];"#;
    assert!(output("--dot").lines().any(|line| line == dot), "{}", output("--dot"));
    let aut = r#"(0, "print!('\u{22}];\u{5c}N &lt; <b>#1;%% \u{27}\u{e9}\u{a}end')", 1)"#;
    assert_eq!(output("--aut"), format!("des (0, 1, 2)\n{aut}\n"));
    let arrow =
        "  p0->>p1: print!(#34;#92;#34;#93;#59;#92;#92;N #38;lt#59; #60;b#62;#35;1#59;#37;#37; #39;é#92;nend#34;)";
    assert_eq!(output("--mermaid").lines().nth(3), Some(arrow));
    let lines = json!(["\"];\\N &lt; <b>#1;%% 'é", "end"]);
    assert_eq!(parsed(&explore(text, &["--json"]))["outcomes"][0]["prints"], lines);
}

#[test]
fn a_diagram_has_a_lifeline_for_each_process() {
    let text = "def Client(s, n) = s!(n)\nmain = new s. (Client(s, 1) | Client(s, 2) | s?(a).s?(_).exit!(a))";
    let expected = "sequenceDiagram
  participant p0 as Client, line 1
  participant p1 as main, line 2
  participant p2 as Client, line 1 (2)
  participant p3 as outside
  p0->>p1: s!(2)
  p2->>p1: s!(1)
  p1->>p3: exit!(2)
  Note over p3: ends with status 2
";
    assert_eq!(explore(text, &["--mermaid", "--outcome", "2"]).expect_status(0).stdout, expected);
    explore(text, &["--mermaid", "--outcome", "3"]).expect_status(2);
    let looping = explore("def L() = tau.L() main = L()", &["--mermaid"]).expect_status(0);
    assert!(looping.stdout.contains("  loop for ever\n    p0->>p0: tau\n  end\n"), "{}", looping.stdout);
}
