//! Each encoding against what its paper claims, as judged by the reference semantics.

use std::fs;
use std::path::{Path, PathBuf};

use hopi_testsuite::{Ran, Scratch, files_under, generate, hopi, repository, run};

fn program(name: &str) -> PathBuf {
    repository().join(format!("testsuite/programs/{name}.hopi"))
}

fn samples(encoding: &str) -> Vec<PathBuf> {
    files_under(&format!("testsuite/programs/encodings/{encoding}"), "hopi")
}

fn verify(encoding: &str, path: &Path) -> Ran {
    run(hopi(["verify", "--max-states", "5000", "--encoding", encoding]).arg(path))
}

fn translation(encoding: &str, source: &str) -> String {
    let scratch = Scratch::with("main.hopi", source);
    scratch.hopi(&["emit", "pi", "main.hopi", "--encoding", encoding]).expect_status(0).stdout
}

/// `claims` are first-order text about the definitions of `source`, once those are translated.
#[track_caller]
fn check_claims(encoding: &str, source: &str, claims: &str) {
    let scratch = Scratch::with("claims.pi", translation(encoding, source) + claims);
    scratch.hopi(&["test", "--max-states", "20000", "claims.pi"]).expect_status(0);
}

fn process_passing() -> String {
    fs::read_to_string(program("encodings/process_passing")).unwrap()
}

#[test]
fn each_translation_has_the_outcomes_of_its_source_and_runs() {
    for encoding in ["trigger", "thesis", "unblock"] {
        for path in samples(encoding) {
            let source = fs::read_to_string(&path).unwrap();
            let expectations = Vec::from_iter(source.lines().filter(|line| line.starts_with("//@")));
            check_claims(encoding, &source, &(expectations.join("\n") + "\n"));
            let ran = run(hopi(["run", "--encoding", encoding]).arg(&path)).expect_status(0);
            assert!(expectations.contains(&format!("//@ prints {:?}", ran.lines()).as_str()), "{path:?}: {ran:?}");
        }
    }
}

#[test]
fn a_replicated_composition_stays_finite() {
    for encoding in ["tree", "trigger"] {
        verify(encoding, &program("encodings/replicated_composition")).expect_status(0);
    }
}

#[test]
fn triggers_are_right_without_walls() {
    let others = [
        "choice/idle_in_mobile_code",
        "higher_order/copies_share_a_name",
        "higher_order/numerals",
        "higher_order/self_application",
        "replication/lazy_in_mobile_code",
        "basics/polymorphism",
    ];
    for path in samples("trigger").into_iter().chain(others.map(program)) {
        verify("trigger", &path).expect_status(0);
    }
}

#[test]
fn triggers_are_right_on_generated_programs_without_walls() {
    let sources = (0..).map(generate::program);
    let closed_and_wall_free = |source: &String| !["\\", "only", "chan"].iter().any(|word| source.contains(word));
    for source in sources.filter(closed_and_wall_free).take(20) {
        let scratch = Scratch::with("main.hopi", &source);
        let verdict = verify("trigger", &scratch.path("main.hopi"));
        assert_eq!(verdict.status, Some(0), "{source}\n{}", verdict.stdout);
    }
}

#[test]
fn triggers_are_wrong_under_the_walls_of_receiver_and_sender() {
    for name in ["blocking/dynamic_binding", "blocking/leaves_the_senders_wall", "polarised/filter_on_mobile_code"] {
        verify("trigger", &program(name)).expect_status(1);
        verify("tree", &program(name)).expect_status(0);
    }
}

#[test]
fn a_trigger_costs_one_step_for_each_application() {
    let claims = "
        assert UsedTwice ~ tau.(tau.b!() | tau.c!())
        assert SecondOrder ~ tau.tau.(e!() | tau.c!())
        assert not SecondOrder ~ tau.(e!() | c!())";
    check_claims("trigger", &process_passing(), claims);
}

#[test]
fn no_observer_sees_one_trigger_twice() {
    let claims = "
        def Compare(out) = out?(u).out?(v).[u = v] e!()
        assert new out. (Forwards(out) | Compare(out)) ~~ 0
        assert new out. (Rewrites(out) | Compare(out)) ~~ 0
        assert new x. (AppliesToVariable(x) | Compare(x)) ~~ 0
        assert new x. (AppliesToValue(x) | Compare(x)) ~~ 0

        def Shortcut(out) = new a, m. (!m?().c!() | a!(m) | a?(x).out!(x).out!(x))
        assert new out. (Shortcut(out) | Compare(out)) ~~ e!()";
    check_claims("trigger", &process_passing(), claims);
}

#[test]
fn triggers_keep_processes_equivalent_or_apart() {
    let claims = "
        assert new a. (SendsShy(a) | Once(a)) ~~ new a. (SendsNil(a) | Once(a))
        assert not new a. (SendsShy(a) | Twice(a)) ~~ new a. (SendsNil(a) | Twice(a))
        assert not new a. (SendsServer(a) | Never(a)) ~~ new a. (KeepsServer(a) | Never(a))";
    check_claims("trigger", &process_passing(), claims);

    // An observer is not given administrative channels. Without filters, a trigger need not be one.
    let ordinary = translation("trigger", &process_passing()).replace("$w", "w");
    let open = Scratch::with("open.pi", ordinary + "chan a\nassert SendsNil(a) ~~ SendsStuck(a)");
    open.hopi(&["test", "open.pi"]).expect_status(0);
}

#[test]
fn the_thesis_is_right_without_sums_or_replication() {
    for name in ["dynamic_binding", "higher_order", "operators", "data"] {
        verify("thesis", &program(&format!("encodings/thesis/{name}"))).expect_status(0);
    }
}

#[test]
fn the_thesis_is_weakly_bisimilar_on_a_sum_but_can_run_for_ever() {
    let sum = program("encodings/thesis/sum");
    let verdict = verify("thesis", &sum).expect_status(1);
    assert!(verdict.stdout.contains("weakly bisimilar") && verdict.stdout.contains("for ever"), "{verdict:?}");
    verify("tree", &sum).expect_status(0);

    let source = "chan a, b, c\ndef Sum() = new h. (h!(fn(x) { a!(x) + b?(y).c!(y) + c!(x) }) | h?(X).X(a))";
    let claims = "
        assert Sum ~~ a!(a) + b?(y).c!(y) + c!(a)
        assert not Sum ~~ tau.a!(a) + tau.b?(y).c!(y) + tau.c!(a)";
    check_claims("thesis", source, claims);
}

/// The printed replication has infinitely many states, so this is one run.
#[test]
fn the_thesis_serves_copies_of_a_replication() {
    let source = "main = new c, a. (c!(fn(x) { !x?(s).print!(s).a!(s) }) | new x. (
        c?(X).X(x) | x!(\"one\").a?(_).x!(\"two\").a?(_).exit!(7)))";
    let ran = Scratch::with("main.hopi", source).hopi(&["run", "main.hopi", "--encoding", "thesis"]);
    assert_eq!(ran.expect_status(7).lines(), ["one", "two"]);
}

/// Section 3.3.4: the reduction is not fully abstract.
#[test]
fn an_observer_of_the_thesis_can_read_the_tree() {
    let source = "def Nil(a) = a!(fn(_) { 0 })\ndef Pair(a) = a!(fn(_) { 0 | 0 })";
    let claims = "
        chan parallel
        def Read(a) = a?(w).new u, v. w!(u).u!(v).u!(a).v?(tag).[tag = $c] parallel!()
        assert new a. (Nil(a) | Read(a)) ~~ 0
        assert new a. (Pair(a) | Read(a)) ~~ parallel!()";
    check_claims("thesis", source, claims);
}

#[test]
fn unblock_leaves_no_wall_and_changes_nothing_else() {
    let others = ["blocking/by_identity", "blocking/payload_crosses", "polarised/nested", "polarised/printer"];
    for path in samples("unblock").into_iter().chain(others.map(program)) {
        assert!(!translation("unblock", &fs::read_to_string(&path).unwrap()).contains('\\'));
        verify("unblock", &path).expect_status(0);
    }
}

/// A finite process whose channels all carry one such channel.
fn random_process(random: &mut fastrand::Rng, names: &[String], depth: usize) -> String {
    let [x, y] = [(); 2].map(|()| &names[random.usize(..names.len())]);
    let bound = format!("x{depth}");
    let wider = [names, std::slice::from_ref(&bound)].concat();
    let (form, [sign, other_sign]) = (random.u8(..9), [(); 2].map(|()| ["", "+", "-"][random.usize(..3)]));
    let mut part =
        |names: &[String]| if depth == 0 { "0".to_owned() } else { random_process(random, names, depth - 1) };
    match form {
        0 => format!("{x}!({y}).{}", part(names)),
        1 => format!("{x}?({bound}).{}", part(&wider)),
        2 => format!("({x}!({y}) + [{x} != {y}] {y}?({bound}).{})", part(&wider)),
        3 => format!("new {bound}. {}", part(&wider)),
        4 | 5 => format!("({} | {})", part(names), part(names)),
        6 => format!("(Relay({x}, {y}) | {}) \\ {{{x}{sign}}}", part(names)),
        7 => format!("({x}!({y}) | {}) \\ {{{x}{sign}}}", part(names)),
        _ => format!("({}) \\ {{{x}{sign}, {y}{other_sign}}}", part(names)),
    }
}

/// The second proposition 2.2, and its polarised forms in section 4.2.
#[test]
fn unblock_is_strongly_bisimilar() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut source = "chan a, b\ndef Relay(from, to) = from?(x).to!(x)\n".to_owned();
    let mut claims = String::new();
    for number in 0..100 {
        let process = random_process(&mut random, &["a", "b"].map(str::to_owned), 2);
        source += &format!("def P{number}() = {process}\n");
        claims += &format!("assert P{number} ~ {process}\n");
    }
    check_claims("unblock", &source, &claims);
}
