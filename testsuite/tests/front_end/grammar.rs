//! How text is grouped, and which texts are refused.

use hopi::Stage;

use super::{accept, check_errors, check_errors_in};

fn tree(source: &str) -> String {
    hopi::emit("test.hopi", source, Stage::Ast).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn processes_group_as_their_parentheses_show() {
    for (bare, grouped) in [
        ("a!() | b!() + c!() | d!()", "a!() | (b!() + c!()) | d!()"),
        ("a!().b!() + c!()", "(a!().(b!())) + c!()"),
        ("!a?().P | Q", "(!(a?().P)) | Q"),
        ("new a. P | Q", "(new a. P) | Q"),
        ("new a. a!() + b!()", "(new a. a!()) + b!()"),
        ("[x] a!() + b!()", "([x] a!()) + b!()"),
        ("let x = y = z in P | Q", "(let x = (y == z) in P) | Q"),
        ("if a then if b then P else Q else R | S", "(if a then (if b then P else Q) else R) | S"),
        (r"a!().P \ z", r"a!().(P \ z)"),
        (r"!P \ z only {y+}", r"!((P \ z) only {y+})"),
        (r"P \ z | Q", r"(P \ {z}) | Q"),
        ("X", "X()"),
    ] {
        assert_eq!(tree(&format!("main = {bare}")), tree(&format!("main = {grouped}")), "{bare}");
    }
}

#[test]
fn expressions_group_as_their_parentheses_show() {
    for (bare, grouped) in [
        ("a or b and c", "a or (b and c)"),
        ("not a and not b == c", "(not a) and (not (b == c))"),
        ("a < b + c", "a < (b + c)"),
        ("a - b - c ++ d", "((a - b) - c) ++ d"),
        ("a + b * c % d / e", "a + (((b * c) % d) / e)"),
        ("-a * b", "(-a) * b"),
        ("1--1", "1 - (-1)"),
        ("a -1", "a - 1"),
        ("a!=b", "a != b"),
        ("{ P | Q }", "fn() { P | Q }"),
    ] {
        assert_eq!(tree(&format!("main = c!({bare})")), tree(&format!("main = c!({grouped})")), "{bare}");
    }
}

#[test]
fn the_tree_shows_each_construct() {
    let expected = "\
import \"a\"
chan a, b
def F(x)
  sum
    output x
      function len
        literal \"é\\n\"
    tau
assert not ~~
  nil
  wall only {a+, b-}
    call F
      name a
";
    let source = r#"import "a" chan a, b def F(x) = x!(len("\u{e9}\n")) + tau assert not 0 ~~ F(a) only {a+, b-}"#;
    assert_eq!(tree(source), expected);
}

#[test]
fn names_may_hold_any_letter_or_start_like_a_keyword() {
    for name in ["ν", "λ", "νx", "τ", "x'", "x''1", "_x", "größe", "通道", "input", "newer", "New", "Main", "tau'"]
    {
        accept(&format!("main = new {name}. ({name}!() | {name}?())"));
    }
}

#[test]
fn comments_are_space() {
    assert_eq!(tree("/* a /* b */main/**/= // c */\n0 // d"), tree("main = 0"));
    assert!(tree(r#"main = c!("// /* text")"#).contains("// /* text"));
    accept("");
}

#[test]
fn integers_have_63_bits() {
    accept("main = exit!(4611686018427387903) | exit!(-4611686018427387904)");
    for literal in ["4611686018427387904", "-4611686018427387905", "99999999999999999999999"] {
        check_errors(&format!("main = exit!({literal})"), &[&format!("this integer is out of range @ {literal}")]);
    }
}

#[test]
fn bad_escapes_are_refused() {
    for escape in [r"\q", r"\é", r"\u{}", r"\u{D800}", r"\u{110000}", r"\u{+41}", r"\u"] {
        check_errors(&format!("main = print!(\"a{escape}\")"), &[&format!("unknown escape in a string @ {escape}")]);
    }
}

#[test]
fn a_summand_starts_with_a_prefix() {
    accept("chan a main = 0 + tau + (a!() + a?()) + [true] new b. [false] (a!() + b?()) + [true] 0");
    for (summand, culprit) in [
        ("F", "F"),
        ("!a!()", "!a!()"),
        ("[true] (tau | tau)", "tau | tau"),
        ("if true then tau else tau", "if true then tau else tau"),
        ("let x = 1 in tau", "let x = 1 in tau"),
        (r"(tau) \ a", r"(tau) \ a"),
    ] {
        let source = format!("chan a def F() = tau | tau main = tau + {summand}");
        check_errors(&source, &[&format!("a summand must start with a prefix @ {culprit}")]);
    }
}

#[test]
fn a_first_order_file_has_administrative_names_and_no_abstractions() {
    let check = |source, expected| check_errors_in("test.pi", source, expected);
    check("chan $c def $F(x) = x!(1) | x!() main = new $v. $F($v)", &[]);
    check("chan c main = c!({ 0 })", &["a first-order program cannot hold an abstraction @ {"]);
    check("chan c main = c?(X).X", &["a first-order program cannot apply a variable @ X"]);
    check("chan c def F() = 0 main = c!(F)", &["a first-order program cannot use a definition as a value @ F"]);
    check_errors("chan $c", &["only a `.pi` file can spell a name with `$` @ $c"]);
}

#[test]
fn a_broken_item_hides_nothing_and_causes_nothing() {
    check_errors(
        "def A(x = 0\nchan a b\ndef B() = A(1) | a!() | b!() | c!()\nmain = print!(1)",
        &[
            "expected `,` or `)`, found `=` @ =",
            "expected the end of the process, found `b` @ b",
            "nothing binds `c` @ c",
            "`print` is used as `chan(int)`, but it is `chan(string)` @ print!(1)",
        ],
    );
    check_errors("main = F\n/* def F() = 0", &["this comment is not closed @ /*"]);
    check_errors("Import \"a\"\nmain = F", &["`Import` is not a keyword @ Import"]);
}
