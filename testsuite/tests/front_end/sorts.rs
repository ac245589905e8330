//! Sort inference.

use hopi::Stage;

use super::{accept, check_errors};

/// `expected` is the first line of `emit sorts` that is about `F`.
#[track_caller]
fn check_sort(source: &str, expected: &str) {
    let sorts = hopi::emit("test.hopi", source, Stage::Sorts).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(sorts.lines().find_map(|line| line.strip_prefix("def F: ")), Some(expected), "in: {source}");
}

#[test]
fn operators_and_built_ins_fix_their_operands() {
    check_sort("def F(a, b, c, d) = [a and b < 1] print!(c ++ arg(-d))", "proc(bool, int, string, int)");
    check_sort("def F(s, t, r) = r!(len(s) + int(t), not true)", "proc(string, string, chan(int, bool))");
    check_sort("def F(line, end) = readln!(line, end)", "proc(chan(string), chan())");
    check_sort(r"def F(z) = 0 \ z", "proc('a) where 'a is a channel");
}

#[test]
fn sorts_may_be_recursive() {
    check_sort("def F(a) = a!(a)", "proc(rec 'a. chan('a))");
    check_sort("def F(X) = X(X)", "proc(rec 'a. proc('a))");
    check_sort("def F(list) = list?(n, rest).exit!(n).F(rest)", "proc(rec 'a. chan(int, 'a))");
    accept("main = new a, b, c. (a!(a) | b!(c) | c!(b) | [a == b] 0)");
    check_errors(
        "main = new a. (a!(a) | a?(b).b!())",
        &["`b` is used as `chan()`, but it is `rec 'a. chan('a)` @ b!()"],
    );
}

#[test]
fn definitions_are_polymorphic() {
    let put = "def F(c, x) = c!(x) ";
    check_sort(put, "proc(chan('a), 'a)");
    accept(&format!(r#"main = F(print, "a") | G def G() = F(exit, 1) {put}"#));
    accept(&format!(r#"{put} main = let A = F in let B = F in (A(print, "a") | B(exit, 1))"#));
    check_errors(&format!("{put} main = F(print, 1)"), &["`F` takes `string` here, but this is `int` @ 1"]);
}

#[test]
fn variables_and_recursive_calls_are_monomorphic() {
    check_errors(
        "main = let X = fn(x) { 0 } in (X(1) | X(true))",
        &["`X` is used as `proc(bool)`, but it is `proc(int)` @ X"],
    );
    check_errors("def F(x) = G(1) | G(true) def G(y) = F(y)", &["`G` takes `int` here, but this is `bool` @ true"]);
}

#[test]
fn global_channels_stay_monomorphic_through_definitions() {
    let clash = ["`F` takes `int` here, but this is `bool` @ true"];
    check_errors("chan g def F(x) = g!(x) main = F(1) | F(true)", &clash);
    check_errors("chan g def F(x) = new c. (c!(x) | g!(c)) main = F(1) | F(true)", &clash);
    check_errors("chan g def P(c, x) = c!(x) def F(x) = P(g, x) main = F(1) | F(true)", &clash);
    check_errors("chan g def F(x) = g?(X).X(x) assert F(1) ~ F(true)", &clash);
    accept("chan g def F(x, y) = g!(x) main = F(1, 1) | F(2, true)");
}

#[test]
fn constraints_pass_through_polymorphic_definitions() {
    let equal = "def E(x, y) = [x == y] 0 def F(x) = E(x, x) ";
    check_sort(equal, "proc('a) where 'a is comparable");
    accept(&format!(r#"{equal} main = F(1) | F("a") | F(print) | new c. (c!({{ 0 }}) | F(c))"#));
    check_errors(
        &format!("{equal} main = F({{ 0 }})"),
        &["`F` takes a comparable value here, but this is `proc()` @ { 0 }"],
    );

    let show = "def S(x) = print!(show(x)) def F(x) = [x != x] S(x) ";
    check_sort(show, "proc('a) where 'a is showable");
    accept(&format!(r#"{show} main = F(1) | F(true) | F("a")"#));
    check_errors(
        &format!("{show} main = new c. F(c)"),
        &["`F` takes a showable value here, but this is a channel @ c"],
    );
}

#[test]
fn conditions_and_ports_are_checked() {
    let condition = ["a condition must be `bool`, but this is `int` @ 1"];
    check_errors("main = if 1 then 0 else 0", &condition);
    check_errors("main = [1] (tau + tau) + tau", &condition);
    check_errors("main = [1] 0 + tau", &condition);
    check_errors("main = [true] [1] tau + tau", &condition);
    check_errors(
        "main = [false < true or 1 == true] 0",
        &[
            "`<` takes an integer or a string, but this is `bool` @ false",
            "`int` cannot be compared with `bool` @ true",
        ],
    );
    check_errors("main = let n = 1 in 0 only n", &["`n` is used as a channel, but it is `int` @ n"]);
}

#[test]
fn sorts_that_double_are_refused() {
    let doubling = |levels: usize| {
        let level = |n| format!("def D{}(x, r) = new a. (D{n}(x, a) | a?(y).D{n}(y, r))\n", n - 1);
        (1..=levels).map(level).collect::<String>() + &format!("def D{levels}(x, r) = new p. (p!(x, x) | r!(p))")
    };
    let sorts = |levels| hopi::emit("test.hopi", &doubling(levels), Stage::Sorts);
    // As text, this sort has 2^1024 parts.
    assert!(sorts(10).is_ok_and(|text| text.len() < 100_000));
    assert!(
        sorts(100).is_err_and(|error| error.to_string().starts_with("error: the sorts of this program grow too large"))
    );
}

#[test]
fn sorts_that_grow_along_a_chain_are_checked_to_the_end() {
    let links = String::from_iter((0..3000).map(|n| format!("def D{n}(c) = c?(d).D{}(d)\n", n + 1)));
    let program = |last| format!("{links} def D3000(_) = 0 main = new a. (D0(a) | a?(b).b?(c).{last})");
    accept(&program("c?(d)"));
    let (session, root) = super::open("test.hopi", program("c?()"));
    assert!(
        super::diagnose(&session, root).is_err_and(|errors| errors[0].title.starts_with("`c` is used as `chan()`"))
    );
}
