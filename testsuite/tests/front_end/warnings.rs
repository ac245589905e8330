//! What is warned about, and above all what is not.

use hopi_testsuite::Scratch;

use super::{diagnose, open, summaries};

#[track_caller]
pub(super) fn check(source: &str, expected: &[&str]) {
    let (session, root) = open("test.hopi", source);
    let warnings = diagnose(&session, root).unwrap_or_else(|errors| panic!("{:?}", summaries(&session, &errors)));
    assert_eq!(summaries(&session, &warnings), expected, "in: {source}");
}

#[test]
fn unused_names() {
    check("main = new a. 0", &["the channel `a` is never used @ a"]);
    check("chan a main = 0", &["the channel `a` is never used @ a"]);
    check("main = let x = 1 in 0", &["the value `x` is never used @ x"]);
    check("chan c main = c?(x).c?(x).c!(x)", &["the received value `x` is never used @ x"]);
    check("def F(x) = 0", &["the parameter `x` is never used @ x"]);
    check("def F() = tau.F main = 0", &["the definition `F` is never used @ F"]);
}

#[test]
fn names_that_may_be_unused() {
    check("chan c, _d def _F(_x) = 0 main = new _a. let _y = 1 in c?(_, _z)", &[]);
    check("chan exported def Exported() = 0", &[]);
    check("chan c def Zero(s, z) = z!() main = c!(Zero) | c!(fn(s, z) { s!() })", &[]);
    check("main = [true] 0 + tau", &[]);
}

#[test]
fn unused_patterns_constants_and_types() {
    check("main = let (x, _y) = (1, 2) in 0", &["the value `x` is never used @ x"]);
    check("main = case [1] of { [x, ..r] if x > 0 => 0, _ => 0 }", &["the value `r` is never used @ r"]);
    check("def F(K) = K(1) main = let x <- F() in 0", &["the value `x` is never used @ x"]);
    check("const a = 1 const b = a main = 0", &["the constant `b` is never used @ b"]);
    check("type T = [U] type U = [U] main = 0", &["the type `T` is never used @ T"]);
    check("const exported = 1 type Exported = int", &[]);
    check("chan a def F(b, X: proc() only {a, b}) = X main = F(print, { 0 })", &[]);
}

#[test]
fn a_channel_inside_data_may_have_both_sides() {
    check("chan c main = new a. c!({reply = a}).a?()", &[]);
    check("main = new a. let X = {c = a} in (X.c!() | a?())", &[]);
    check("main = new a. case a of { b => b!() | a?() }", &[]);
    check("main = new a, b. let c = if true then a else b in (c!() | a?() | b?())", &[]);
    check("chan c main = let x <- c!() in exit!(x)", &[]);
}

#[test]
fn walls_and_recursion_are_followed_through_patterns() {
    let output = ["this output on `a` can never find a partner @ a!()"];
    check(r"chan a def F(x) = (case x of { #A => a!(), #B => 0 }) \ a", &output);
    check(r"chan a, c main = c!([{ (a!()) \ a }])", &output);
    check("def F((x, y)) = F((y, x))", &["`F` calls itself before any prefix @ F((y, x))"]);
    check("def F(x) = case x of { #A => F(x), #B => 0 }", &["`F` calls itself before any prefix @ F(x)"]);
    check("def F(x) = case x of { [] => 0, [_, ..r] => F(r) }", &[]);
    check("def F(p) = let (c, n) = p in (c!(n) | F(p))", &[]);
}

#[test]
fn one_sided_channels() {
    let (unread, unwritten) = (
        ["nothing ever receives on the private channel `a` @ a"],
        ["nothing ever sends on the private channel `a` @ a"],
    );
    check("main = new a. (a!() | a!())", &unread);
    check("main = new a. [a == a] !a?()", &unwritten);
    check("main = new a. let b = a in b!()", &unread);
    check("def F(x) = G(x) def G(y) = y?().F(y) main = new a. F(a)", &unwritten);
    check("chan c main = new a. c!({ a!() })", &unread);
}

#[test]
fn channels_that_may_have_both_sides() {
    check("chan a main = a!()", &[]);
    check("main = new _never. _never?()", &[]);
    check("chan c main = new a. c!(a).a?()", &[]);
    check("chan c main = new a. c?(X).(X(a) | a!())", &[]);
    check("def F(x, y) = x?().F(y, x) main = new a, b. (F(a, b) | a!() | b!())", &[]);
    check("chan c def F(x) = c!(x) main = new a. (F(a) | a!())", &[]);
    check("main = new key, lock. [key != lock] 0", &[]);
}

#[test]
fn prefixes_behind_walls() {
    let walled = |body: &str, expected: &str| check(&format!("chan a, b def F(x) = x!() | {body}"), &[expected]);
    let output = "this output on `a` can never find a partner @ a!()";
    walled(r"(a!()) \ a | a?()", output);
    walled(r"(a!() | b?()) \ {a+}", output);
    walled(r"((a!()) \ a | a?()) \ a", output);
    walled(r"(tau.!a!()) only {a-, b+}", output);
    walled(r"b!({ (a!()) \ a })", output);
    walled(r"(x?()) only {a+}", "this input on `x` can never find a partner @ x?()");
    walled(r#"(print!("a")) \ print"#, r#"this output on `print` can never find a partner @ print!("a")"#);
}

#[test]
fn prefixes_that_may_find_a_partner() {
    for body in [
        r"(a!() | a?()) \ a",
        r"(a!()) \ {a-, b}",
        r"(a!() | x?()) \ a",
        r"(x!() | a?()) \ x",
        r"(a!()) \ x",
        r"(a!() | X) \ a",
        r"(a!() | G(x, X)) \ a",
        r"(b!({ a!() })) \ a",
        r"((a!()) \ {a-} | a?()) \ a",
        "(a!()) only {a+}",
        "(a!()) only {x+}",
        "(x!()) only {a+}",
    ] {
        check(&format!("chan a, b def G(x, X) = x!().X def F(x, X) = x!().X | {body}"), &[]);
    }
}

#[test]
fn laws_may_be_about_idle_names() {
    check(r"chan z def Stuck() = (z!()) \ z assert new a, b. a!() ~ Stuck", &[]);
}

#[test]
fn warnings_go_to_standard_error_and_are_only_about_the_file_itself() {
    let idle = "def F(x) = new a. a!()\n";
    let scratch = Scratch::with("idle.hopi", idle);
    let warned = scratch.hopi(&["check", "idle.hopi"]).expect_status(0);
    assert_eq!((warned.stdout.as_str(), warned.stderr.matches("warning: ").count()), ("", 2));

    scratch.write("user.hopi", "import \"idle.hopi\" main = 0");
    scratch.write("idle.pi", idle);
    for file in ["user.hopi", "idle.pi"] {
        assert_eq!(scratch.hopi(&["check", file]).expect_status(0).stderr, "");
    }
}

#[test]
fn recursion_that_nothing_can_end_is_pointed_out() {
    for (defs, place) in [
        ("def A(n) = a!(n) | A(n + 1)", Some("2:20")),
        ("def A(n) = B(n)\ndef B(n) = new c. (c!() | A(n)) \\ a", Some("3:27")),
        ("def A(n) = if n > 0 then A(n) else 0", Some("2:26")),
        ("def A(n) = [n > 0] (a!(n) | A(n - 1))", None),
        ("def A(n) = a!(n) | A(n)", None),
        ("def A(n) = _B(n)\ndef _B(n) = _B(n)", None),
    ] {
        for name in ["p.hopi", "p.pi"] {
            let ran =
                Scratch::with(name, format!("chan a\n{defs}\nassert A(1) ~ 0")).hopi(&["check", name]).expect_status(0);
            let warning = ran.stderr.split_once("calls itself before any prefix").map(|(_, rest)| rest);
            assert_eq!(
                warning.and_then(|rest| rest.split(&format!("{name}:")).nth(1)?.lines().next()),
                place,
                "{defs}"
            );
        }
    }
}
