//! What each name refers to. Sorts tell two binders of one name apart.

use super::{accept, check_errors};

#[test]
fn items_come_in_any_order() {
    accept("main = Even(4) def Even(n) = c!().Odd(n) def Odd(n) = Even(n) chan c");
}

#[test]
fn inner_binders_shadow_everything() {
    accept(r#"main = let x = 1 in let x = show(x) in print!(x)"#);
    accept("def F() = 0 main = new F. F!()");
    accept("main = new print, len. print!(1).len!()");
    accept("def show(x) = exit!(x) main = show(1)");
    accept("chan c main = c!(1) | c?(c).exit!(c)");
}

#[test]
fn a_scope_ends_with_the_process_after_its_binder() {
    for body in
        ["new x. 0 | x!()", "new x. tau + x!()", "c?(x).0 | x!()", "let x = x in 0", "c!(fn(x) { 0 }).x!()", r"0 \ x"]
    {
        check_errors(&format!("chan c main = {body}"), &["nothing binds `x` @ x"]);
    }
    check_errors("def F(x) = G def G() = x!()", &["nothing binds `x` @ x"]);
}

#[test]
fn an_underscore_binds_nothing() {
    accept("chan c def F(_, _) = c?(_, _) def _() = 0 def _() = 0");
    check_errors("chan c main = c?(_).c!(_)", &["nothing binds `_` @ _"]);
}

#[test]
fn a_name_is_bound_once_in_one_place() {
    check_errors("def F(x, x) = 0", &["`x` is bound twice here @ x"]);
    check_errors("def F() = 0 def F() = 0", &["`F` is defined twice @ F"]);
    check_errors("chan F def F() = 0", &["`F` is defined twice @ F"]);
    check_errors("main = 0 main = 0", &["a file has at most one `main` @ main"]);
    accept("chan a, print chan a");
}

#[test]
fn each_kind_of_name_has_its_own_uses() {
    check_errors("def F(x) = F", &["`F` takes 1 argument @ F"]);
    check_errors("def F() = F!()", &["`F` is a definition, not a channel @ F"]);
    check_errors("def F() = exit!(F())", &["`F` is not a function here @ F"]);
    check_errors("main = show(1)", &["`show` is a function, not a process @ show"]);
    check_errors("main = exit!(argc)", &["the function `argc` is not a value @ argc"]);
    check_errors("main = exit!(argc(1))", &["`argc` takes 0 arguments @ argc(1)"]);
}

#[test]
fn a_call_is_a_summand_only_if_its_body_is_one() {
    let doubling = String::from_iter((1..40).map(|n| format!("def D{n}() = D{0}() + D{0}()\n", n - 1)));
    for (defs, message) in [
        ("def A() = a!() | a!()", "this is a parallel composition"),
        ("def A() = B()  def B() = if true then a!() else 0", "this is an `if`"),
        ("def A() = a!() + B()  def B() = [true] A()", "leads back to itself"),
        ("def A() = B({ 0 })  def B(X) = X", "summands are not known"),
        (&format!("def D0() = a!()\n{doubling}def A() = D39()"), "makes its sum too large"),
    ] {
        let ran = hopi_testsuite::Scratch::with("p.hopi", format!("chan a\n{defs}\nmain = tau + A()"))
            .hopi(&["check", "p.hopi"]);
        assert!(
            ran.status == Some(1) && ran.stderr.contains(message) && !ran.stderr.contains("`tau.`"),
            "{}",
            ran.stderr
        );
    }
}
