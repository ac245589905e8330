//! Annotations, and the capabilities, labels and tags that flow from them.

use hopi::diagnostic::render;
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi_testsuite::typed_shapes::TYPED_SHAPES;

use super::{accept, diagnose, open, refuse};

/// Ways to hand `p` on as `q` to the process `USE`, none of which has an annotation.
const ROUTES: [&str; 14] = [
    "let q = p in USE",
    "new c. (c!(p) | c?(q).USE)",
    "new c. (Put(c, p) | c?(q).USE)",
    "new c, d. (d!(c) | d?(e).e!(p) | c?(q).USE)",
    "let q <- Give(p) in USE",
    "let (q, _) <- Swap((1, p)) in USE",
    "let X = fn(q) { USE } in X(p)",
    "case #Box({k = p}) of { #Box(f) => let q = f.k in USE }",
    "let q = if true then p else p in USE",
    "let f <- Renumber({k = p, n = 0}) in let q = f.k in USE",
    "let f <- Join({k = p}, {n = 0}) in let q = f.k in USE",
    "let f <- Join({n = 0}, {k = p}) in let q = f.k in USE",
    "let r <- Reverse([p, p], []) in case r of { [q, .._] => USE, [] => 0 }",
    "Post(p) | let q <- Fetch() in USE",
];

const HELPERS: &str = "chan mail
    def Put(c, x) = c!(x)
    def Give(x, K) = K(x)
    def Swap((a, b), K) = K((b, a))
    def Renumber(f, K) = K({..f, n = f.n + 1})
    def Join(f, g, K) = K({..f, ..g})
    def Reverse(xs, done, K) = case xs of { [] => K(done), [x, ..rest] => Reverse(rest, [x, ..done], K) }
    def Post(x) = mail!(x)
    def Fetch(K) = mail?(x).K(x)
    // With a second caller, each of them is summarised.
    def Others(c) = Put(c, 1) | let _ <- Give(1) in let _ <- Swap((1, 2)) in let _ <- Renumber({n = 1}) in
      let _ <- Join({}, {}) in let _ <- Reverse([], []) in let x <- Fetch() in Post(x)
";

/// Along each route, and each pair of routes, a value of this type allows the one use and not the other.
#[track_caller]
fn check_routes(type_: &str, allowed: &str, [refused, place, words]: [&str; 3]) {
    let pairs = ROUTES.iter().zip(ROUTES.iter().cycle().skip(3));
    let pairs = pairs.map(|(outer, inner)| outer.replace("USE", &format!("let p = q in ({inner})")));
    for route in ROUTES.map(str::to_owned).into_iter().chain(pairs) {
        let program = |use_| format!("{HELPERS} def F(p: {type_}) = {}", route.replace("USE", use_));
        accept(&program(allowed));
        refuse(&program(refused), place, words);
    }
}

#[test]
fn a_capability_is_not_regained() {
    check_routes("out(int)", "q!(1)", ["q?(n).0", "q?(n)", "cannot receive on a channel of type `out(int)`"]);
    check_routes("in(int)", "q?(n).0", ["q!(1)", "q!(1)", "cannot send on a channel of type `in(int)`"]);
    check_routes("in(out('a))", "q?(r).r!(1)", ["q?(r).r?(n).0", "r?(n)", "cannot receive"]);
    check_routes("proc(chan(int))", "new r. q(r)", ["let r: in(int) = exit in q(r)", "q(r", "does not allow output"]);
}

#[test]
fn labels_and_tags_are_followed() {
    check_routes("{x: int}", "exit!(q.x)", ["exit!(q.y)", "q.y", "has no label `y`"]);
    check_routes(
        "<#A | #B>",
        "case q of { #A => 0, #B => 0 }",
        ["case q of { #A => 0 }", "case q of", "no arm for `#B`"],
    );
}

#[test]
fn a_restriction_goes_only_where_the_value_goes() {
    accept("def W(w: out(int), c) = c!(w) main = new p, c. (W(p, c) | c!(p) | c?(q).q!(1) | p?(n).0)");
    accept(
        "def Give(x, K) = K(x) def F(w: out(int), r: in(int)) = let a <- Give(w) in let b <- Give(r) in b?(n).a!(n)",
    );
    accept("def F(w: out(int)) = new p, c. let t = (p, 1) in (c!(t) | c!((w, 2)) | let (a, _) = t in a?(n).0)");
    accept(
        "def Ends(K: proc({r: in(int), w: out(int)})) = new c. K({r = c, w = c}) main = let e <- Ends() in (e.w!(1) | e.r?(n).0)",
    );
    accept("main = new c. let p = {x = 1, y = 2} in (c!(p) | c!({x = 3}) | c?(q).exit!(q.x + p.y))");
    accept("def Id(x, K) = K(x) main = let a <- Id(#A) in let b <- Id(#B) in case (a, b) of { (#A, #B) => 0 }");
    accept(
        "def Id(x: 'a, K: proc('a)) = K(x) def F(w: out(), r: in()) = let a <- Id(w) in let b <- Id(r) in b?().a!()",
    );
}

#[test]
fn every_binder_takes_an_annotation() {
    for (source, place) in [
        ("chan g: out(int) main = g?(n).0", "g?(n)"),
        ("main = new c: out(int). c?(n).0", "c?(n)"),
        ("main = new c. c?(q: out(int)).q?(n).0", "q?(n)"),
        ("main = let X = fn(q: out(int)) { q?(n).0 } in X(exit)", "q?(n)"),
        ("main = let q: out(int) = exit in q?(n).0", "q?(n)"),
    ] {
        refuse(source, place, "cannot receive");
    }
    refuse(r#"main = let n: int = "a" in 0"#, r#""a""#, "`n` is declared `int`");
    refuse("main = new c: int. 0", "c", "`c` is declared `int`");
    refuse(r#"def F(a: 'a, b: 'a) = 0 main = F(1, "b")"#, r#""b""#, "`F` takes `int`");
    refuse("def F(X: proc(n: int) only {n}) = 0", "n", "`n` is a port");
}

#[test]
fn a_value_must_fit_its_annotation() {
    refuse("def F(c: chan(int)) = 0 def G(w: out(int)) = F(w)", "w", "`out(int)` does not fit `chan(int)`");
    refuse("def F(p: {x: int, y: int}) = 0 main = F({x = 1})", "{x = 1}", "it has no label `y`");
    refuse("def F(v: <#A>) = 0 main = F(#B)", "#B", "it is `#B`");
    refuse("main = new c: chan({x: int}). c!({y = 1})", "c!({y = 1})", "it has no label `x`");
    refuse("def F(w: out(int)) = new c: chan(chan(int)). c!(w)", "c!(w)", "does not allow input");
    refuse("def F(c: chan(out(int))) = 0 def G(c: chan(chan(int))) = F(c)", "c", "does not allow input");
    refuse("def F(X: proc(out(int))) = 0 main = F(fn(c) { c?(n).0 })", "c?(n)", "cannot receive");
    refuse("def F(c: chan({x: int})) = 0 main = new c. (F(c) | c?(p).exit!(p.y))", "p.y", "has no label `y`");
    refuse("def F(r: in(string)) = new e. readln!(r, e)", "readln", "cannot send");
    accept("type S = in(int, S) def F(s: S) = s?(n, t).F(t) def G(c: rec 'a. chan(int, 'a)) = F(c) main = new c. G(c)");
    accept(
        "type T('a) = <#Leaf | #Node(T('a), 'a)> def F(t: T('a)) = 0 main = F(#Node(#Leaf, 1)) | F(#Node(#Leaf, true))",
    );
}

#[test]
fn joined_forms_have_the_labels_of_both() {
    let join = "def Join(f, g, K) = K({..f, ..g}) def Again() = let _ <- Join({}, {}) in 0";
    accept(&format!("{join} main = let h <- Join({{a = 1}}, {{b = 2}}) in exit!(h.a + h.b)"));
    refuse(&format!("{join} main = let h <- Join({{a = 1}}, {{b = 2}}) in exit!(h.c)"), "h.c", "without the label `c`");
    accept(&format!("{join} def F(w: out(int)) = let h <- Join({{k = w}}, {{k = exit}}) in h.k?(n).0"));
    accept("def Loop(s) = tau.Loop({..{a = 1}, ..s}) + tau.exit!(s.b) main = Loop({b = 1})");
    accept("def F(o: {a: int}) = exit!({..{b = 1}, ..o}.b)");
    // `o` may hide a `b` with any tag.
    refuse("def F(o: {a: int}) = case {b = #X, ..o}.b of { #X => 0 }", "{b = #X, ..o}.b", "has no label `b`");
}

#[test]
fn a_call_has_its_own_labels_beside_those_of_a_global_form() {
    let stamp = "chan g def Stamp(y, K) = g?(s).K({..s, a = y}) main = g!({n = 0}) | let p <- Stamp(#A) in let q <- Stamp(#B) in";
    accept(&format!("{stamp} case (p.a, q.a) of {{ (#A, #B) => exit!(p.n) }}"));
    refuse(&format!("{stamp} case p.a of {{ #B => 0 }}"), "case p.a of", "no arm for `#A`");
    refuse(&format!("{stamp} exit!(p.m)"), "p.m", "without the label `m`");
    let post =
        "chan g def Post(x, K) = g!({..x, a = 1}) | K(x.a) def F(w: out(int)) = let _ <- Post({a = w, k = w}) in";
    refuse(&format!("{post} let r <- Post({{a = w, k = w}}) in r?(n).0"), "r?(n)", "cannot receive");
    refuse(&format!("{post} let _ <- Post({{a = w, k = w}}) in g?(s).s.k?(n).0"), "s.k?(n)", "cannot receive");
}

#[test]
fn the_requests_on_readln_keep_their_capabilities() {
    let ask =
        "def Ask(a, b) = readln!(a, b) def F(w: out(string)) = new e. (Ask(w, e) | Ask(w, e) | readln?(x, _).x?(s).0)";
    refuse(ask, "x?(s)", "cannot receive");
}

#[test]
fn a_crowd_of_values_loses_nothing() {
    let sends = (0..40).map(|index| format!("c!((#T(#N{}), exit))", index % 20)).collect::<Vec<_>>().join(" | ");
    let arms = (0..20).map(|index| format!("#N{index} => 0")).collect::<Vec<_>>().join(", ");
    let program = |last: &str| {
        format!("def F(w: out(int)) = new c. ({sends} | c!({last}) | c?((#T(v), k)).k?(n).case v of {{ {arms} }})")
    };
    accept(&program("(#T(#N0), exit)"));
    refuse(&program("(#T(#N20), exit)"), "case v of", "no arm for `#N20`");
    refuse(&program("(#T(#N0), w)"), "k?(n)", "cannot receive");
}

#[test]
fn long_chains_of_definitions_are_checked() {
    let chain = |step: &str, last: &str| {
        let defs =
            (1..400).map(|index| format!("def D{index}(s, K) = {}\n", step.replace('D', &format!("D{}", index - 1))));
        format!("def D0(s, K) = K(s)\n{}def F(w: out(int)) = {last}", String::from_iter(defs))
    };
    for step in ["let t <- D(s) in D(t, K)", "let t <- D({..s, n = s.n + 1}) in D(t, K)"] {
        accept(&chain(step, "let t <- D399({n = 0, k = w}) in t.k!(t.n)"));
        refuse(&chain(step, "let t <- D399({n = 0, k = w}) in t.k?(n).0"), "t.k?(n)", "cannot receive");
    }
}

#[test]
fn large_programs_stay_within_the_allowances() {
    TYPED_SHAPES.iter().for_each(|shape| accept(&(shape.source)(300)));
}

#[test]
fn types_that_double_are_refused() {
    let items = (1..40).map(|n| format!("type T{n}('a) = (T{0}([('a, int)]), T{0}(('a, bool)))\n", n - 1));
    refuse(
        &format!("type T0('a) = ['a]\n{}def F(x: T39(int)) = 0", String::from_iter(items)),
        "T39(int)",
        "grow too large",
    );
}

#[test]
fn an_error_names_the_annotation_and_the_use() {
    let source = "type Printer = out(int)\ndef Pass(x, to) = to!(x)\ndef Thief(p: Printer) =\n  new c. (Pass(p, c)\n  | c?(q).q?(n).exit!(n))\n";
    let (session, root) = open("test.hopi", source);
    let text = render(&session, &diagnose(&session, root).expect_err("the thief is refused"), true);
    for words in [
        "cannot receive on a channel of type `Printer`",
        "`p` is declared `Printer`, which takes input away",
        "this needs input",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn subtyping_follows_the_variance_of_each_constructor() {
    let items = "chan a, b type S = in(int, S) type L('a) = <#Nil | #Cons('a, L('a))>";
    // Each left type is strictly below its right.
    let below = [
        ("chan(int)", "in(int)"),
        ("in(chan())", "in(out())"),
        ("out(in())", "out(chan())"),
        ("proc(out())", "proc(chan())"),
        ("({x: int, y: int}, <#A>)", "({x: int}, <#A | #B>)"),
        ("[chan()]", "L(in())"),
        ("<#Nil>", "['a]"),
        ("rec 'r. chan(int, chan(int, 'r))", "S"),
        ("proc() only {a+}", "proc() only {a, b}"),
        ("proc(x: in()) only {x-}", "proc(y: in()) only {y}"),
        ("proc() only {}", "proc()"),
    ];
    let equal =
        [("S", "in(int, in(int, S))"), ("[int]", "L(int)"), ("{x: int, y: bool}", "{y: bool, x: int}"), ("'a", "'a")];
    let apart = [
        ("chan(chan())", "chan(out())"),
        ("in()", "out()"),
        ("'a", "'b"),
        ("int", "bool"),
        ("in(int)", "in(int, int)"),
    ];
    for (pairs, expected) in [(&below[..], [true, false]), (&equal, [true, true]), (&apart, [false, false])] {
        for (left, right) in pairs {
            let (session, root) =
                open("test.hopi", format!("{items} assert type {left} <: {right} assert type {right} <: {left}"));
            let mut checked = pipeline::check(&session, root, &NoFiles).unwrap_or_else(|errors| panic!("{errors:?}"));
            let (types, sorts) = (&checked.written.types, checked.sorts.as_mut().expect("the program has sorts"));
            let found = Vec::from_iter(types.asserts.iter().map(|assert| sorts.subtype(types, assert).is_ok()));
            assert_eq!(found, expected, "{left} and {right}");
        }
    }
}
