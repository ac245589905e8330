//! The filters that interfaces become. `testsuite/programs/interfaces/` shows what they do.

use hopi::resolve::NoFiles;
use hopi::term::print;
use hopi::{Stage, pipeline};
use hopi_testsuite::Scratch;

use super::warnings::check as check_warnings;
use super::{check_errors, open};

/// The program without its sugar, on one line.
fn written_out(source: &str) -> String {
    let (session, root) = open("test.hopi", source);
    let checked = pipeline::check(&session, root, &NoFiles).unwrap_or_else(|errors| panic!("{errors:?}"));
    Vec::from_iter(print(&session, &checked.program).split_whitespace()).join(" ")
}

#[track_caller]
fn check(source: &str, expected: &str) {
    let text = written_out(source);
    assert!(text.contains(expected), "{text}");
}

/// The examples of sections 4.8.1 and 4.8.2 of Vivas.
#[test]
fn the_examples_of_the_thesis() {
    let channels = "chan a: chan(int), b: chan(int), c, req";
    for (process, expected) in [
        ("c?(X: proc() only {a-, b+}).X", "c?(X).X() only {a-, b+}"),
        (
            "!req?(Y: proc() only {c+}).(Y | c?(X: proc() only {a+}).(X | a?(z)))",
            "!req?(Y).(Y() only {c+} | c?(X).(X() only {a+} | a?(z)))",
        ),
        ("c?(X: proc(x: in(int)) only {x-, b+}).X(a)", "c?(X).X(a) only {a-, b+}"),
        ("c?(X: proc(x: in(int), y: out(int)) only {x-, y+}, p, q).X(p, q)", "X(p, q) only {p-, q+}"),
        ("c?(X: proc(x: in(int)) only {x-, b+}, Z).Z(X)", "Z(fn(x) { X(x) only {x-, b+} })"),
        (
            "c?(X: proc(x: in(int), proc(z: in(int)) only {z-}, y: out(int)) only {x-, y+}, Y).Y(X)",
            "Y(fn(x, x_2, y) { X(x, fn(z) { x_2(z) only {z-} }, y) only {x-, y+} })",
        ),
    ] {
        check(&format!("{channels} main = {process}"), expected);
    }
}

#[test]
fn a_filter_admits_what_an_input_port_could_bring_in() {
    let others = "chan d: chan(int), e: in(int), f: chan(bool), g";
    for (carried, rest, expected) in [
        ("out(int)", "0", "{c-, d+}"),
        ("in(int)", "0", "{c-, d-, e-}"),
        ("{reply: [chan(bool)]}", "0", "{c-, f}"),
        ("int", "0", "{c-}"),
        ("proc() only {g+}", "0", "{c-, g+}"),
        ("out(string)", "0", "{c-}"),
        ("out(string)", "c!(print)", "{c-}"),
        ("(int, in(out(bool)))", "c!((1, g))", "{c-, f+}"),
        ("out('a)", "0", "{c-}"),
    ] {
        check(
            &format!("chan c: chan({carried}) {others} def F(X: proc() only {{c-}}) = X | {rest}"),
            &format!("X() only {expected}"),
        );
    }
    let guest = "chan c: chan(out(int)) def F(X: proc() only {c-}) =";
    check(&format!("{guest} X | new d: chan(int). X"), "X() only {c-} | new d. X() only {c-, d+}");
    check("chan c: chan(out(int)), d: chan(int) def F(X: proc() only {c+}) = X", "X() only {c+}");
}

#[test]
fn a_written_type_is_followed_to_the_abstraction() {
    let items = "chan a type I = proc() only {a+} type Box('a) = {it: 'a}";
    for (def, expected) in [
        ("F(c: in(I)) = c?(X).X", "X() only {a+}"),
        ("F(c: in(I)) = let d = c in d?(X).X", "X() only {a+}"),
        ("F(b: Box(I)) = b.it", "let it = b.it in it() only {a+}"),
        ("F(b: Box(in(I))) = b.it?(X).X", "X() only {a+}"),
        ("F(b: Box(I), c) = c!(b.it)", "c!({ let Body = b.it in Body() only {a+} })"),
        ("F(v: <#A([I])>) = case v of { #A([_, X]) => X, _ => 0 }", "X() only {a+}"),
        ("F((X, _): (I, int)) = X", "X() only {a+}"),
        ("F(c: out(out(I))) = let X <- c!() in X", "X() only {a+}"),
        ("F(c: in(I)) = G(c) def G(d) = d?(X).X", "def G(d) = d?(X).X() def G_2(d) = d?(X).X() only {a+}"),
        ("F(c: in(I)) = c?(X: proc() only {a}).X", "let Body = { X() only {a+} } in Body() only a"),
        ("F(c: in(proc() only {a})) = c?(X: I).X", "c?(X).X() only {a+}"),
    ] {
        check(&format!("{items} def {def}"), expected);
    }
}

#[test]
fn a_loop_does_not_wrap_its_abstraction_again() {
    check("def F(a, X: proc() only {a+}) = X | a?().F(a, X)", "a?().F(a, X)");
    check("def F(a, b, X: proc() only {a+}) = X | a?().F(b, a, X)", "F(b, a, { X() only {a+} })");
}

#[test]
fn a_recursive_type_gets_a_recursive_wrapper() {
    let text = written_out("def F(a, X: rec 'a. proc('a) only {a+}, Y) = X(Y)");
    assert!(text.contains("X(fn(x) { Wrapped(Y, x, a) }) only {a+}"), "{text}");
    assert!(text.contains("def Wrapped(Body, x, a) = Body(fn(x_2) { Wrapped(x, x_2, a) }) only {a+}"), "{text}");
}

#[test]
fn types_that_double_give_filters_in_proportion() {
    let types = String::from_iter((0..200).map(|n| format!("type T{n} = proc(T{0}, T{0}) only {{a}} ", n + 1)));
    let source = format!("chan a, c {types} type T200 = int main = c?(X: T0).c!(X)");
    assert!(hopi::emit("test.hopi", &source, Stage::Pi).unwrap().len() < 50 * source.len());
}

#[test]
fn filters_that_each_list_every_channel_are_refused() {
    let channels = String::from_iter((0..3_000).map(|n| format!(", d{n}: chan(int)")));
    let source = format!("chan c: chan(out(int)){channels} def F(X: proc() only {{c-}}) = {}0", "X | ".repeat(3_000));
    check_errors(&source, &["the filters of this program grow too large @ X"]);
}

#[test]
fn code_in_place_that_uses_another_port_is_pointed_out() {
    let items = "chan a, b type I = proc() only {a+} def Run(X: I) = X";
    let output = ["this output on `b` is outside the interface of its code @ b!()"];
    for def in [
        "F() = Run({ a!().b!().b!() })",
        "F(c: out(I)) = c!({ b!() })",
        "F(c: out({it: [I]})) = c!({it = [{ b!() }]})",
        "F() = let X: I = { tau.b!() } in X",
        "F(K: proc(I)) = K({ b!() })",
        "F() = G(a, { b!() }) def G(x, X: proc() only {x+}) = X",
    ] {
        check_warnings(&format!("{items} def {def}"), &output);
    }
    check_warnings(
        &format!("{items} def F() = Run({{ a?() }})"),
        &["this input on `a` is outside the interface of its code @ a?()"],
    );
    for def in [
        "F(x) = Run({ x!() })",
        "F() = Run({ new c. (c!() | c?().a!()) })",
        r"F() = Run({ (b!() | b?()) \ b })",
        "F(c: out(proc(x: out()) only {x+})) = c!(fn(y) { y!() })",
        "F() = Run(G) def G() = b!()",
    ] {
        check_warnings(&format!("{items} def {def}"), &[]);
    }
}

#[test]
fn no_text_but_a_type_widens_a_filter() {
    let host = "def Host(X: proc() only {jobs-}) = X";
    for text in [
        "chan jobs: chan({n: int}) def Guest() = [false] jobs!({n = 0, p = print})",
        "chan jobs def Unused() = jobs!(print)",
        "chan jobs assert jobs!(print) ~ jobs!(print)",
        "chan jobs: chan(out(int)), secret def Guest() = jobs!(secret)",
    ] {
        check(&format!("{text} {host}"), "X() only {jobs-}");
    }
}

#[test]
fn a_guest_file_has_no_say_in_its_filter() {
    let run = "def Host(X: proc() only {jobs-}) = X  main = Host(Guest)";
    let receive = "main = jobs!(Guest) | jobs?(X).X";
    for (host, declarations, rest) in [
        ("chan jobs: chan(out(int))", "chan secret: chan(int)", run),
        ("chan jobs, secret: chan(int)", "chan secret, jobs: chan(out(int))", run),
        (
            "chan jobs: chan(out(int))",
            "chan secret: chan(int) type Same = proc() only {jobs-} chan jobs, k: chan(Same)",
            run,
        ),
        ("chan jobs: chan(proc() only {})", "chan secret, jobs: chan(proc() only {secret+})", receive),
    ] {
        let leak = r#"secret?(_).print!("leak")"#;
        let scratch = Scratch::with("host.hopi", format!("import \"guest\" {host} {rest} | {leak}"));
        scratch.write("guest.hopi", format!("{declarations} def Guest() = secret!(1)"));
        assert_eq!(scratch.hopi(&["run", "host.hopi"]).expect_status(0).stdout, "", "{declarations}");
    }
}

#[test]
fn a_file_must_choose_between_the_interfaces_of_others() {
    let scratch = Scratch::with("host.hopi", r#"import "one" import "other" main = jobs?(X).X"#);
    scratch.write("one.hopi", "chan jobs: chan(proc() only {print+})");
    scratch.write("other.hopi", "chan jobs: chan(proc() only {})");
    let ran = scratch.hopi(&["check", "host.hopi"]);
    assert!(ran.stderr.contains("error: other files declare `jobs` with two interfaces"), "{}", ran.stderr);
}

const PLUGINS: &str = r#"import "std/list" import "std/map"
    type G = proc() only {print+}
    def Bad() = print!("ran") | eprint!("escaped")
    def RunAll(l) = case l of { [] => 0, [X, ..rest] => X | RunAll(rest) }
"#;

#[test]
fn an_interface_stays_with_its_code() {
    let on_list = [
        "ListEach(ps, fn(X, N) { X | N }, fn(_) { 0 })",
        "ListEach(ps, Visit, fn(_) { 0 }) def Visit(X, N) = X | N",
        "let V = fn(X, N) { X | N } in ListEach(ps, V, fn(_) { 0 })",
        "let qs <- ListReverse(ps) in RunAll(qs)",
        "ListReverse(ps, RunAll)",
        "let qs <- ListDrop(ps, 0) in let rs <- ListConcat([[], qs]) in RunAll(rs)",
        "let qs <- ListMap(ps, fn(X, N) { N(X) }) in RunAll(qs)",
        "let qs <- ListZip(ps, [1]) in case qs of { [(X, _), .._] => X, _ => 0 }",
        "let qs <- ListFold(ps, [], fn(done, X, N) { N([X, ..done]) }) in RunAll(qs)",
        "Each(ps, fn(X) { X }) def Each(l: ['a], V) = case l of { [] => 0, [X, ..r] => V(X) | Each(r, V) }",
        "let qs <- Same(ps) in RunAll(qs) def Same(l: ['a], Then: proc(['a])) = Then(l)",
        "Plain(ps) def Plain(l: [proc()]) = RunAll(l)",
        "let qs: [proc()] = ps in RunAll(qs)",
        "RunAll(if true then ps else [])",
        "let K: proc([G]) = RunAll in K(ps)",
    ];
    let on_map = [
        r#"let found <- MapGet(m, "a") in case found of { #Some(X) => X, #None => 0 }"#,
        r#"let n <- MapPut(m, "b", { 0 }) in let ps <- MapValues(n) in RunAll(ps)"#,
        "MapEach(m, fn(_, X, N) { X | N }, fn(_) { 0 })",
    ];
    let others = [
        "chan c: chan(G) main = c!(Bad) | c?(X: 'a).X",
        "chan c: chan(G) main = c!(Bad) | c?(X: proc()).X",
        "chan c: chan(G) main = c!(Bad) | c?(X: proc() only {print+, eprint+}).X",
        "chan c: chan(G) const k = c main = c!(Bad) | k?(X).X",
        "main = let p: {Run: G} = {Run = Bad} in let q = {..p, calls = 1} in q.Run",
        "main = let p: {Run: G} = {Run = Bad} in new c. (c!([p]) | c?(l).case l of { [q] => q.Run, _ => 0 })",
        "main = let v: <#A | #B((int, G))> = #B((1, Bad)) in let K = fn(w) { case w of { #B((_, X)) => X, #A => 0 } } in K(v)",
        "main = let p: (G, int) = (Bad, 1) in case (p, 1) of { t => let ((X, _), _) = t in X }",
        "main = new a. let ps: [proc() only {print+, a+}] = [Bad] in ListEach(ps, fn(X, N) { X | N }, fn(_) { 0 })",
        "main = let ps: [{Run: G}] = [{Run = Bad}] in ListEach(ps, fn(p, N) { p.Run | N }, fn(_) { 0 })",
        "main = Host(print, RunAll) def Host(log, K: proc([proc() only {log+}])) = K([Bad])",
    ];
    let on_list = on_list.map(|body| format!("main = Host([Bad]) def Host(ps: [G]) = {body}"));
    let on_map =
        on_map.map(|body| format!(r#"main = MapFromList([("a", Bad)], Host) def Host(m: Map(string, G)) = {body}"#));
    for text in on_list.into_iter().chain(on_map).chain(others.map(str::to_owned)) {
        let ran = Scratch::with("p.hopi", format!("{PLUGINS}{text}")).hopi(&["run", "p.hopi"]).expect_status(0);
        assert_eq!(ran.stdout, "ran\n", "{text}");
        assert!(ran.stderr.lines().all(|line| line != "escaped" && !line.contains("loses")), "{text}\n{}", ran.stderr);
    }
}

#[test]
fn an_interface_that_is_lost_is_pointed_out() {
    for (def, place) in [
        ("F(ps: [G], c) = c!(ps)", "ps"),
        ("F(ps: [G], K) = K((1, ps))", "ps"),
        ("F(ps: [G], K) = ListReverse(ps, K)", "K"),
        ("F(ps: [G], qs) = RunAll(if true then ps else qs)", "ps"),
        ("F(ps: [G], qs: [proc() only {exit+}]) = ListAppend(ps, qs, RunAll)", "qs"),
        ("F(c: in([G])) = c?(ps: [proc() only {exit+}]).RunAll(ps)", "ps"),
        ("F(c: chan(G), d) = d!(c)", "c"),
        ("F(c: out(out(G)), d) = d!({ask = c})", "c"),
        ("F(a, ps: [proc() only {a+}]) = RunAll(ps)", "ps"),
        ("F(ps: [G], c) = Send(ps, c) def Send(l, c) = c!(l)", "l"),
    ] {
        let warning = format!("the code in this value loses its interface here @ {place}");
        check_warnings(&format!("{PLUGINS} def {def}"), &[&warning]);
    }
    for (def, place) in [
        ("F(c) = H(c) def H(c: out([G])) = c!([Bad])", "c"),
        ("F(c) = c?(K: proc([G])).K([Bad])", "K"),
        ("F(v) = H(v) def H(v: [{Take: proc([G])}]) = case v of { [f] => f.Take([Bad]), _ => 0 }", "v"),
    ] {
        let warning = format!("code that is handed to this value loses its interface @ {place}");
        check_warnings(&format!("{PLUGINS} def {def}"), &[&warning]);
    }
    for def in [
        "F(ps: [G], c: out([proc() only {}])) = c!(ps)",
        "F(c: chan(G), d: out(out(G))) = d!(c)",
        "F() = new c: chan([G]). (H(c) | c?(l).RunAll(l)) def H(c: out([G])) = let K: proc([G]) = RunAll in c!([]).K([])",
        "F(c: chan(G), d) = [c == d] exit!(0)",
        "F(ps: [proc(x: in()) only {x-}], c: out([proc(y: in()) only {y-}])) = c!(ps)",
        "F(a, ps: [proc() only {a+}]) = H(a, ps) def H(b, _qs: [proc() only {b+}]) = 0",
    ] {
        check_warnings(&format!("{PLUGINS} def {def}"), &[]);
    }
}
