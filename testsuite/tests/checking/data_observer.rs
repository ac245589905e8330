//! Relations, formulas and `verify`, where global channels carry variants, tuples, lists and forms.

use fastrand::Rng;
use hopi::check::{Decision, Difference};
use hopi::search::Settings;
use hopi::session::Session;
use hopi_testsuite::Scratch;
use hopi_testsuite::decide::{checked, comparison, truths};

const CHANNELS: &str = "chan a, b, c, d, e\n";
const LISTS: &str = "
    def Reverse(l, done, r) = case l of { [] => r!(done), [x, ..rest] => Reverse(rest, [x, ..done], r) }
    def Count(l, n) = case l of { [] => e!(n), [_, ..rest] => Count(rest, n + 1) }\n";

fn decide(claim: &str) -> Decision {
    let session = Session::default();
    comparison(&checked(&session, &format!("{CHANNELS}{LISTS}assert {claim}")), 0, &Settings::with_max_states(20_000))
}

fn truth(claim: &str) -> Option<bool> {
    truths(&format!("{CHANNELS}{LISTS}assert {claim}"), &Settings::with_max_states(20_000))[0]
}

#[test]
fn equal_pairs_are_proved() {
    for claim in [
        "c!([1, 2]) ~ c!(#Cons(1, [2]))",
        "c!({x = 1, y = 2}) ~ c!({y = 2, x = 0, x = 1})",
        "new x, y. c!([x, y, x]).x!() ~ new y, x. c!([x, ..[y, x]]).x!()",
        "new p, q, r, s, t. c!([p, q, r, s, t]).t!() ~~ new p, q, r, s, t. c!([t, s, r, q, p]).tau.p!()",
        "c?(m).case m of { #A => a!(), #B => b!() } ~ c?(m).case m of { #B => b!(), #A => a!() }",
        // The first side takes no other tag, so none is sent.
        "c?(m).case m of { #A => a!(), #B => b!() } ~ c?(m).case m of { #A => a!(), _ => b!() }",
        "c?(m).case m of { #A => a!(), #B => b!() } ~ c?(m).case m of { #C => 0, #B => b!(), #A => a!() }",
        "c?(l).case l of { [] => a!(), _ => b!() } ~ c?(l).case l of { [_, .._] => b!(), _ => a!() }",
        // `c` and `d` cannot stand for `r`, as they do not take what is sent on it.
        "c?(#Ask(r)).r!(#Yes) ~~ c?(#Ask(r)).tau.r!(#Yes)",
        "c?(r).r!({x = 1}) | d?(f).f.y!() ~~ c?(r).tau.r!({x = 1}) | d?(f).f.y!()",
        "c?((x, y)).d!((x, y)) ~ c?(p).d!(p)",
        "c?((x, y)).[x and y] a!() ~ c?(p).[p == (true, true)] a!()",
        "c?(f).f.reply!(f.n) ~ c?({n = n, reply = r}).r!(n)",
        "c?(f).d!({..f, x = f.x}) ~ c?(f).d!(f)",
        "c?(f).d!({x = 1, ..f}.x) ~ c?(f).d!(f.x)",
        "c?(m).case m of { #A => d!(m), #B => d!(m) } ~ c?(m).d!(m)",
        "c?(l).d!([1, ..l]) ~~ c?(l).tau.d!(#Cons(1, l))",
        "c?(l).case l of { [] => d!([]), [x, ..rest] => d!([x, ..rest]) } ~ c?(l).d!(l)",
        "c?(l).case l of { [] => a!(), [_, .._] => b!() } ~ c?(l).if l == [] then a!() else b!()",
        "c?(l).[l == [1, 2, 3]] d!(l) ~ c?(l).[l == [1, 2, 3]] d!([1, 2, 3])",
        r"c?(#Ask(x)).(x!()) \ a ~ c?(#Ask(x)).[x != a] x!()",
    ] {
        assert_eq!(decide(claim), Decision::Related, "{claim}");
    }
}

const DIFFERENT: [(&str, &str); 19] = [
    ("c!([1, 2])", "c!([2, 1])"),
    ("c!({x = 1})", "c!({x = 1, y = 1})"),
    ("c!(#c1)", "c!(#c2)"),
    ("new x, y. c!((x, y))", "new x. c!((x, x))"),
    ("new x. c!(#Some(x)).x!()", "new x. c!(#Some(x))"),
    ("c!(#Job({ a!() }))", "c!(#Job({ b!() }))"),
    ("c?(f).f.Run()", "c?(f).(f.Run() | f.Run())"),
    ("c?(m).case m of { #A => a!(), #B => b!() }", "c?(m).case m of { #A => b!(), #B => a!() }"),
    // By a tag that neither names.
    ("c?(m).case m of { #A => a!(), _ => b!() }", "c?(m).case m of { #A => a!(), _ => 0 }"),
    // By a label that neither names.
    ("c?(f).d!(f)", "c?(f).d!({x = f.x})"),
    // By leaving out a label that has a default.
    ("c?(f).d!({x = 1, ..f}.x)", "c?(f).d!({x = 2, ..f}.x)"),
    ("c?((x, y)).d!((x, y))", "c?((x, y)).d!((y, x))"),
    ("c?(l).Reverse(l, [], d)", "c?(l).d!(l)"),
    ("c?(l).case l of { [_, _, _, _, .._] => a!(), _ => 0 }", "c?(l).0"),
    ("c?(l).[l == [5, 6, 7, 8, 9, 5, 6]] a!()", "c?(l).0"),
    (r"c?(#Ask(x)).(x!()) \ a", "c?(#Ask(x)).x!()"),
    // `d` can stand for `x`, with one more tag.
    (r"(c?(x).x!(#A) | d!(#B)) \ {d+}", r"c?(x).x!(#A) | (d!(#B)) \ {d+}"),
    (r#"c?(s).[slice(s, 1, 2) == "b"] a!()"#, "c?(s).0"),
    (r#"c?(s).[s < "m"] a!()"#, "c?(s).0"),
];

#[test]
fn different_pairs_are_told_apart_by_a_formula_that_can_be_pasted() {
    for (left, right) in DIFFERENT {
        // With the same traces, only a formula explains the difference.
        let either = format!("tau.(tau.({left}) + tau.({right}))");
        let sides = [format!("{either} + tau.tau.({left}) + tau.tau.({right})"), either];
        assert!(matches!(decide(&format!("{left} ~~ {right} by traces")), Decision::Different(_)), "{left}");
        let claim = format!("{} ~ {}", sides[0], sides[1]);
        let Decision::Different(Difference::Formula(formula)) = decide(&claim) else { panic!("{claim}") };
        let asserts = String::from_iter(sides.iter().map(|side| format!("assert {side} |= {formula}\n")));
        let found = truths(&format!("{CHANNELS}{LISTS}{asserts}"), &Settings::default());
        assert_eq!(found, [Some(true), Some(false)], "{asserts}");
    }
}

#[test]
fn a_channel_takes_its_own_tags_though_its_values_meet_others() {
    let narrow = "\nmain = b?(m).case m of { #A => d!(m), #B => d!(m) }";
    for tests in ["#C => 0, _ => d!(m)", "#A => d!(m), #B => d!(m), _ => 0"] {
        let claim = format!("c?((m, _)).case m of {{ {tests} }} ~ c?((m, _)).d!(m){narrow}");
        assert!(matches!(decide(&claim), Decision::Different(_)), "{claim}");
    }
    assert_eq!(decide(&format!("b?(m).case m of {{ #C => 0, _ => d!(m) }} ~ b?(m).d!(m){narrow}")), Decision::Related);
}

/// The ways for a process to get an `m` from its partner.
const RECEPTIONS: [&str; 9] = [
    "c?(m)",
    "c?(r).r?(m)",
    "new r. c!(r).r?(m)",
    "c?(r).new s. r!(s).s?(m)",
    "new r. c!(r).r?(s).s?(m)",
    "c?(#Open((_, r))).r?(m)",
    "c?(f).f.inbox?({body = m})",
    "new r. c!([{..{inbox = r}, n = 1}]).r?(m)",
    "new r: chan('m). c!(r).r?(m)",
];

#[test]
fn a_channel_that_the_observer_makes_or_learns_takes_what_its_own_uses_take() {
    for get in RECEPTIONS {
        for (left, right, is_same) in [
            ("let x: <#A> = #A in [m != x] a!()", "0", false),
            ("d!({x = 1, ..m}.x)", "d!({x = 2, ..m}.x)", false),
            ("case m of { #A => a!(), #B => 0 }", "case m of { #B => 0, _ => a!() }", true),
            ("[m == {}] a!()", "[m.x and false] a!()", true),
        ] {
            let claim = format!("{get}.{left} ~ {get}.{right}");
            let decision = decide(&claim);
            let is_right =
                if is_same { decision == Decision::Related } else { matches!(decision, Decision::Different(_)) };
            assert!(is_right, "{claim}: {decision:?}");
        }
    }
}

#[test]
fn a_narrow_use_elsewhere_proves_nothing_of_a_wide_one() {
    for get in RECEPTIONS {
        for (store, narrow) in [
            ("case m of { #Read => 0, #Wipe => a!() }", "case m of { #Read => t!(m) }"),
            ("[m == {}] a!()", "[m.x or true] t!(m)"),
        ] {
            let server = format!("new t. (t?(m).{store} | {get}.t!(m) | d?(m).{narrow})");
            assert_ne!(truth(&format!("{server} |= always [a!()] false")), Some(true), "{server}");
            assert_ne!(decide(&format!("{server} ~~ {get}.0 | d?(_)")), Decision::Related, "{server}");
            // A message that suits every use still refutes.
            assert_eq!(truth(&format!("{server} |= always [d?(_)] false")), Some(false), "{server}");
        }
    }
}

#[test]
fn a_sort_that_is_narrow_at_one_place_proves_nothing_of_another() {
    // Only the top of the tree must be a node.
    let tree = "c?(t).case t of { #Node(l) => [false] b!([l, t]) | case l of { #Node(_) => 0, _ => a!() } }";
    assert_ne!(truth(&format!("{tree} |= always [a!()] false")), Some(true));
    // The partner can give `d` for `r`, and still send another tag on `s`.
    let [walled, open] = [r"(r?(_).a!()) \ d", "r?(_).a!()"]
        .map(|last| format!("b?(r, s).[false] b!(s, r) | b?(r, s).s?(n).case n of {{ #A => 0, _ => {last} }}"));
    let claim = format!("{walled} ~ {open}\nmain = d?(m).case m of {{ #A => 0 }}");
    assert_ne!(decide(&claim), Decision::Related);
    let crowd = Vec::from_iter((0..300).map(|n| format!("g{n}"))).join(", ");
    let readers = String::from_iter((0..300).map(|n| format!("g{n}?(m).case m of {{ #A => 0 }} | ")));
    let text = format!(
        "chan {crowd}, z, e  main = {readers}0  assert z?(m).let x: <#A> = #A in [m != x] e!() |= [z?(_)] [e!()] false"
    );
    assert_eq!(truths(&text, &Settings::default()), [Some(false)]);
}

#[test]
fn what_the_observer_cannot_cover_has_no_verdict() {
    for claim in [
        "c?(l).Count(l, 0) ~ c?(l).Count([0, ..l], -1)",
        "c?(l).case l of { [_, _, _, _, _, _, _, _, _, .._] => a!(), _ => 0 } ~ c?(l).0",
        "c?((n, m)).[n * n + m * m == 1370 + 1370] a!() ~ c?(_).0",
        "c?(l).[len(show([0, ..l])) > 500] a!() ~ c?(_).0",
        r#"c?(#Say(s)).[find(s, "ab", 0) == 7] a!() ~ c?(_).0"#,
        "c!([{ a!() }]) ~~ c!([{ tau.a!() }])",
        // No use of `y` says what it is, so it may be 2.
        r#"c?(f).[f == {y = 2 + 0} or f == {y = "s" ++ ""}] a!() ~ c?(_).0"#,
        "c?(x).c?(y).[x == [y]] d!() ~ c?(x).c?(y).0",
        "new k. d?(l).[l == [k]] c!() ~ d?(l).0",
        // Two more labels tell these apart, and one does not.
        "c?(f, g).let h = {..f, ..g} in [h != f and h != g and h == {..g, ..f}] a!() ~ c?(_, _).0",
    ] {
        assert!(matches!(decide(claim), Decision::Undecided(_)), "{claim}");
    }
}

#[test]
fn a_formula_can_name_data() {
    let (pass, count) = ("c?(l).d!([0, ..l])", "c?(l).Count([0, ..l], -1)");
    for (process, formula, expected) in [
        ("c!([1, 2])", "<c!([1, 2])> true and <c!([_, .._])> true and <c!(#Cons(1, [_]))> true", Some(true)),
        ("c!([1, 2])", "<c!([1]), c!([_, _, _]), c!([])> true", Some(false)),
        ("c!({x = 1, y = #A})", "<c!({y = #A, x = _})> true and <c!({x = 1, .._})> true", Some(true)),
        ("c!({x = 1, y = #A})", "<c!({x = 1})> true", Some(false)),
        ("new r. c!({p = r, q = r}).r!()", "<c!({q = new x, p = x})> <x!()> true", Some(true)),
        ("c?(#Ask(n, r)).r!(n)", "[c?(#Ask(41, new r))] <r!(41)> true", Some(true)),
        ("c?(#Ask(n, r)).r!(n)", "<c?(#Ask(41, new r))> <r!(42)> true", Some(false)),
        ("c?(f).f.Run()", "<c?({Run = { new k!() }})> <k!()> true", Some(true)),
        ("c?((x, y)).d!((y, x))", "[c?((new x, new y))] <d!((y, x))> true", Some(true)),
        (count, "<c?([7, 7, 7, 7, 7, 7, 7])> <e!(7)> true", Some(true)),
        (count, "[c?([_, _])] <e!(2)> true", Some(true)),
        (count, "[c?(_)] not <e!(2)> true", Some(false)),
        (count, "[c?(_)] not <e!(50)> true", None),
        (pass, "[c?(new l)] <d!([0, ..l])> true and <c?(new l)> true", Some(true)),
        (pass, "[c?(_)] <d!([0, .._])> true", Some(true)),
        (pass, "[c?(_)] [d!([0, 4, 4, 4, 4, 4, 4])] false", Some(false)),
        (pass, "[c?(_)] [d!([_, _, _, _, _, _, _, _, _, _, _, _])] false", None),
        (pass, "<not c?([]), c?([_, .._])> true", Some(false)),
    ] {
        assert_eq!(truth(&format!("{process} |= {formula}")), expected, "{process} |= {formula}");
    }
}

#[test]
fn a_move_with_data_must_fit_its_channel() {
    for (claim, error) in [
        ("c!([1]) |= <c!([true])> true", "bool"),
        ("c!((1, 2)) |= <c!((1, 2, 3))> true", "c"),
        ("c!({x = 1}) |= <c!({x = 1, x = 1})> true", "this form has the label `x` twice"),
        ("c!({x = 1}) |= <c!({.._, x = 1})> true", "expected `}`"),
        ("c!([1]) |= <c!(new l)> true", "a datum that a process sends is never new"),
        ("c?((x, y)).[x and y] 0 |= <c?(new p)> true", "is never new"),
        ("c?(#A(x)).[x] 0 |= <c?(#A(new p))> true", "a boolean is never new"),
    ] {
        let ran = Scratch::with("p.hopi", format!("{CHANNELS}assert {claim}")).hopi(&["check", "p.hopi"]);
        assert!(ran.stderr.contains("error") && ran.stderr.contains(error), "{claim}\n{}", ran.stderr);
    }
}

#[test]
fn the_data_of_a_formula_are_formatted() {
    let text =
        "chan c\nassert 0 |= [[c?([1, new l], {x = #A(-1, new r), y = _}, ({ new k!() }, {}))]] [c!([[]])] true\n";
    let scratch = Scratch::with("p.hopi", text.replace(", ", " ,").replace(" = ", "=").replace("!(", "!( "));
    scratch.hopi(&["fmt", "p.hopi"]).expect_status(0);
    assert_eq!(scratch.read("p.hopi"), text);
}

#[test]
fn without_sorts_a_difference_is_found_and_none_is_denied() {
    let test = |claim: &str| Scratch::with("p.pi", format!("{CHANNELS}assert {claim}")).hopi(&["test", "p.pi"]);
    test("c?(x).d!([x]) ~~ c?(x).tau.d!([x])").expect_status(0);
    test("c?(x).[[x] == [#A]] d!(x) ~ c?(x).[x is #A] d!(#A)").expect_status(0);
    test("not c?(m).[m is #A(_)] d!(m.0) ~ c?(m).[m is #A(_)] d!(m)").expect_status(0);
    test("not c?(f).d!(f.x) ~ c?(f).d!(f.y)").expect_status(0);
    test("c?(m).[m is #A(_)] d!(m.0) |= <c?(#A((1, 2)))> <d!((1, 2))> true").expect_status(0);
    test("c?(m).[m is #A(_)] d!(m) ~ c?(m).[m is #A(_)] d!(#A(m.0))").expect_status(3);
}

#[test]
fn an_open_graph_shows_data() {
    let text = r#"chan c  main = c?(m).case m of { #Get(r) => new x. r!({é = [x], s = "("}), #Stop => 0 }"#;
    let ran = Scratch::with("p.hopi", text).hopi(&["explore", "--open", "--aut", "p.hopi"]).expect_status(0);
    let mut labels = Vec::from_iter(ran.lines().into_iter().filter_map(|line| line.split('"').nth(1)));
    labels.sort_unstable();
    assert_eq!(labels, [r"#c1'!({s = '\u{28}', \u{e9} = [new #c1'']})", "c?(#Get(new #c1'))", "c?(#Stop)"]);
}

#[test]
fn a_translation_is_verified_for_the_data_of_an_observer() {
    let text = "chan c, d  main = c?(m).case m of { #Get(r) => let X = { r!((1, d)) } in X, _ => d!(m) }";
    let scratch = Scratch::with("p.hopi", text);
    scratch.hopi(&["verify", "--open", "p.hopi"]).expect_status(0);
    for (other, status) in [("d!(m)", 0), ("0", 1), ("[not (m is #Secret(_, _))] d!(m)", 1)] {
        scratch.write("q.pi", format!("chan c, d  main = c?(m).case m of {{ #Get(r) => r!((1, d)), _ => {other} }}"));
        scratch.hopi(&["verify", "--open", "p.hopi", "--against", "q.pi"]).expect_status(status);
    }
}

#[test]
fn a_translation_is_verified_for_the_data_on_a_channel_of_the_observer() {
    let scratch = Scratch::with("p.hopi", "chan c, e  main = c?(r).r?(m).let x: <#A> = #A in [m != x] e!()");
    scratch.hopi(&["verify", "--open", "p.hopi"]).expect_status(0);
    scratch.write("q.pi", "chan c, e  main = c?(r).r?(m).0");
    scratch.hopi(&["verify", "--open", "p.hopi", "--against", "q.pi"]).expect_status(1);
}

/// A process that looks into `lists`, which hold booleans.
fn inspection(random: &mut Rng, lists: &[String], depth: usize) -> String {
    let list = |random: &mut Rng| {
        let named = &lists[random.usize(..lists.len())];
        [named, named, "[]", "[true]", &format!("[false, ..{named}]")][random.usize(..5)].to_owned()
    };
    let (one, other, named) = (list(random), list(random), &lists[lists.len() - 1]);
    let choice = if depth == 0 { random.usize(..3) } else { random.usize(2..6) };
    let longer = [lists, &[format!("rest{depth}")]].concat();
    let mut inner = |lists| inspection(random, lists, depth - 1);
    match choice {
        0 | 1 => "a!()".to_owned(),
        2 => format!("d!({one})"),
        3 => format!("if {one} == {other} then {} else {}", inner(lists), inner(lists)),
        _ => format!("case {named} of {{ [true, ..rest{depth}] => {}, _ => {} }}", inner(&longer), inner(lists)),
    }
}

#[test]
fn a_verdict_on_all_lists_agrees_with_those_on_each_short_one() {
    let item = |bits: u32, index: u32| (bits >> index & 1 == 1).to_string();
    let lists =
        (0..6).flat_map(|length| (0..1 << length).map(move |bits| (0..length).map(move |index| item(bits, index))));
    let each = Vec::from_iter(lists.enumerate().map(|(number, items)| (number, Vec::from_iter(items).join(", "))));
    let on_each =
        |def: &str| Vec::from_iter(each.iter().map(|(number, items)| format!("b!({number}).{def}([{items}])")));
    let [left, right] = ["P", "Q"].map(|def| on_each(def).join(" + "));
    let (mut random, mut counts) = (Rng::with_seed(1), [0; 2]);
    for _ in 0..80 {
        let [one, other] = [(); 2].map(|()| inspection(&mut random, &["l".to_owned()], 2));
        let defs = format!("{CHANNELS}def P(l) = {one}\ndef Q(l) = {other}\nmain = c!([true])\n");
        let verdicts = ["c?(l).P(l) ~ c?(l).Q(l)".to_owned(), format!("{left} ~ {right}")].map(|claim| {
            let session = Session::default();
            comparison(&checked(&session, &format!("{defs}assert {claim}")), 0, &Settings::default())
        });
        if !matches!(verdicts[0], Decision::Undecided(_)) {
            let [for_all, for_each] = verdicts.map(|verdict| verdict == Decision::Related);
            assert_eq!(for_all, for_each, "{defs}");
            counts[usize::from(for_all)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}
