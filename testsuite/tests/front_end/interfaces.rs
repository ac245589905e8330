//! The filters that interfaces become. `testsuite/programs/interfaces/` shows what they do.

use hopi::resolve::NoFiles;
use hopi::term::print;
use hopi::{Stage, pipeline};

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
        ("out(string)", "c!(print)", "{c-, print+}"),
        ("(int, in(out(bool)))", "c!((1, g))", "{c-, g-, f+}"),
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
        ("F(c: in(I)) = c?(X: proc() only {a}).X", "X() only a"),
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
