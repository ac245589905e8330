//! How errors and warnings read. Each snapshot holds its sources, each followed by what is said of it.

use hopi::diagnostic::render;

use super::{diagnose, open};

fn check(name: &str, sources: &[&str]) {
    let report = |source: &&str| {
        let (session, root) = open("test.hopi", source);
        let (Ok(diagnostics) | Err(diagnostics)) = diagnose(&session, root);
        assert!(!diagnostics.is_empty() && diagnostics.iter().all(|one| one.hint.is_some()), "{source}");
        format!("----- source\n{source}\n----- diagnostics\n{}", render(&session, &diagnostics, false))
    };
    let text = Vec::from_iter(sources.iter().map(report)).join("\n");
    insta::with_settings!(
        { snapshot_path => "../../../snapshots/diagnostics", prepend_module_to_snapshot => false, omit_expression => true },
        { insta::assert_snapshot!(name, text) }
    );
}

#[test]
fn syntax() {
    check(
        "syntax",
        &[
            "main = new a. (a!()\n  | a?()\ndef F() = 0",
            "main = (tau | tau))",
            "main = tau tau",
            "main = tau.",
            "chan a\nmain = a!() \\ a",
            "chan a\nmain = 0 \\ a+",
            "main = if true then tau | tau else 0",
            "main = new in. 0",
            "main = print!(\"hello)",
            "main = print!(\"a\\qb\")",
            "main = exit!(1.5)",
            "chan c\nmain = c!(c?())",
            "print!(\"hello\")",
            "F(x) = 0",
            "def F = 0",
            "def main() = 0",
        ],
    );
}

#[test]
fn data_syntax() {
    check(
        "data_syntax",
        &[
            "main = case 1 of { 1 -> 0 }",
            "main = case 1 of { 1 => 0\n  _ => 0 }",
            "main = case #A(1) of { A(x) => 0 }",
            "main = match 1 of { _ => 0 }",
            "main = let x = case 1 of { _ => 1 } in 0",
            "main = let x, y = (1, 2) in 0",
            "main = let x <- 1 in 0",
            "main = let x = {a: 1} in 0",
            "main = let [x, ..] = [1] in 0",
            "main = let x = [1 | []] in 0",
            "main = let x = (1, 2) in exit!(x.0)",
            "main = [#A is #A] 0",
            "main = exit!(if true then 1)",
            "# a comment\nmain = 0",
            "const n: int = 1",
            "chan c: chan",
            "chan c: chan({x = int})",
            "type T = #A | #B",
            "def F() = 0\nmain = F.F",
        ],
    );
}

#[test]
fn type_names() {
    check(
        "type_names",
        &[
            "chan c: chan(integer)",
            "type Pair('a) = ('a, 'a)\nchan c: chan(Pair)",
            "type A = B\ntype B = A",
            "type Nest('a) = [Nest(['a])]",
            "const a = [b]\nconst b = #B(a)",
            "chan a, b\ndef Run(X: proc() only {a+}) = X\nmain = Run({ a!().b!() })",
        ],
    );
}

#[test]
fn other_notations() {
    check(
        "other_notations",
        &[
            "chan x, y\nmain = x<y>.0",
            "chan x\nmain = x(y).0",
            "chan x\nmain = x(y)",
            "chan x\nmain = x!1",
            "main = νx.x!()",
            "main = (νx)(x!() | x?())",
            "main = (ν x, y) x!(y)",
            "main = (new x) x!()",
            "chan c\nmain = c!(λx.x!())",
            "chan c\nmain = c!(λ(x).x!())",
            "main = τ.0",
            "main = print!(“hello”)",
            "main = print!('hello')",
            "main = [1 ≠ 2] 0",
            "main = tau || tau",
            "main = (tau).tau",
            "main = tau;",
        ],
    );
}

#[test]
fn keyword_case() {
    check(
        "keyword_case",
        &[
            "Def F() = 0\nmain = F",
            "def F() = 0\nMain = F",
            "main = New a. a!()",
            "main = If (true) then 0 else 0",
            "main = if true THEN 0 else 0",
            "main = [True] 0",
            "chan c\nmain = c!(Fn(x) { 0 })",
        ],
    );
}

#[test]
fn names() {
    check(
        "names",
        &[
            "main = new reply. replu!()",
            "main = new a. a?() | a!()",
            "chan c\nmain = c?(n).exit!(n) | exit!(n)",
            "def F(x, y) = x!(y)\nmain = F(exit)",
            "def F() = 0\ndef F() = tau",
            "chan a, b\nmain = a!() + (b!() | b?())",
        ],
    );
}

#[test]
fn a_hint_fits_the_use_of_the_name() {
    check(
        "uses_of_names",
        &[
            "main = print!(substr(\"hello\", 1))",
            "main = let shown = 1 in print!(sho(shown))",
            "main = new lens. exit!(lenz(\"a\"))",
            "main = let len = 1 in exit!(len(\"a\"))",
            "main = exit!(print(\"a\"))",
            "main = lem!()",
            "main = Print",
            "main = print!(hello)",
        ],
    );
}

#[test]
fn sorts() {
    check(
        "sorts",
        &[
            "main = new c. (\n    c!(1, 2)\n  | c?(x).0)",
            "main = new c. (\n    c?(s).print!(s)\n  | c!(1))",
            "main = print!(42)",
            "main = print!(\"a\" + \"b\")",
            "def Double(n, r) = r!(2 * n)\nmain = new r. Double(\"one\", r)",
            "def Same(x, y) = [x == y] 0\nmain = Same({ 0 }, { 0 })",
            "main = new c. print!(show(c))",
            "chan log\ndef Log(x) = log!(x)\nmain = Log(1) | Log(\"a\")",
            "main = new c. (c!(fn(n) { exit!(n) }) | c?(X).X)",
            "main = let n = 1 in [n] 0",
        ],
    );
}

#[test]
fn several_at_once() {
    check("several_at_once", &["def A(x) = x!(1 +)\ndef B(y) = A(y) | z!()\nmain = B(exit) | exit!(\"0\")"]);
}

#[test]
fn long_lines() {
    check("long_lines", &[&format!("chan c main = c!(1).{}c!(true).tau", "tau.".repeat(110))]);
}

#[test]
fn warnings() {
    check(
        "warnings",
        &[
            "main = new a. print!(\"hello\")",
            "def Work(done) = print!(\"working\").done!()\nmain = new done. Work(done)",
            "main = new a. ((a!()) \\ a | a?())",
        ],
    );
}
