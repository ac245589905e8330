//! Continuations that are compiled without a closure. `-O0` makes none such, so both levels must agree.

use super::run_source;

const HELPERS: &str = "
    def Max(a, b, Then) = if a < b then Then(b) else Then(a)
    def Max3(a, b, c, Then) = let m <- Max(a, b) in Max(m, c, Then)
    def Twice(Then) = Then(1) | Then(2)
    def Later(c, Then) = c?(x).Then(x)
    def Always(c, Then) = !c?(x).Then(x)
    def Copies(Then) = !Then
    def Behind(z, Then) = Then \\ z
    def Wrapped(c, Then) = c!(fn(x) { Then(x + 1) })
    def Total(n, sum, c) = if n == 0 then print!(show(sum)).exit!(0) else c?(x).Total(n - 1, sum + x, c)
";

fn check(body: &str, expected: i64) {
    for level in ["-O1", "-O0"] {
        let ran = run_source(&format!("{HELPERS} main = new c, r, z. let one = argc() + 1 in ({body})"), &[level]);
        assert_eq!(ran.expect_status(0).lines(), [expected.to_string()], "{body}");
    }
}

#[test]
fn a_continuation_runs_wherever_and_however_often_it_is_applied() {
    check("let a <- Max3(one, 7, 3) in let b <- Max3(a + 1, a, one) in print!(show(10 * a + b))", 78);
    check("Total(4, 0, r) | let a <- Twice() in let b <- Twice() in r!(10 * a + b * one)", 66);
    check("c!(5) | c!(5) | let a <- Later(c) in let b <- Later(c) in print!(show(a + b + one))", 11);
    check("Total(2, 0, r) | c!(3) | c!(4) | let a <- Always(c) in r!(a + one)", 9);
    check("Total(3, 0, r) | Copies({ new y. (y!() | r!(one)) })", 3);
    check("(c?(F).F(5)) | let a <- Wrapped(c) in print!(show(a + one))", 7);
    check("Total(1, 0, r) | z?(x).r!(100) | Behind(z, { z!(one) | z?(x).r!(x) })", 1);
}

#[test]
fn each_run_of_a_continuation_has_its_own_crowded_variables() {
    let list = |part: fn(usize) -> String, separator| Vec::from_iter((0..60).map(part)).join(separator);
    let (outer, inner) =
        (list(|k| format!("let x{k} = one + {k} in"), " "), list(|k| format!("let y{k} = a + {k} in"), " "));
    let sum = list(|k| format!("x{k} * y{k}"), " + ");
    let expected = (1..=2).map(|a| (0..60).map(|k| (1 + k) * (a + k)).sum::<i64>() + 5).sum();
    let both_wait = "c?(_).c?(_).(z!(5) | z!(5))";
    check(
        &format!(
            "Total(2, 0, r) | {both_wait} | {outer} let a <- Twice() in {inner} c!(0).let b <- Later(z) in r!(b + {sum})"
        ),
        expected,
    );
}
