//! What patterns, projections and constants become, and that it stays in proportion to the source.

use hopi::Stage;

/// The translation, on one line.
pub(super) fn translated(name: &str, source: &str) -> String {
    let text = hopi::emit(name, source, Stage::Pi).unwrap_or_else(|error| panic!("{error}"));
    Vec::from_iter(text.split_whitespace()).join(" ")
}

#[test]
fn only_a_file_without_sorts_tests_its_last_arm() {
    let source = "def F(v) = case v of { #A(n) if n > 0 => exit!(n), #A(_) => 0, #B => tau }";
    let arms = "def F(v) = if v is #A(_) and v.0 > 0 then let n = v.0 in exit!(n) else if v is #A(_) then 0 else";
    assert_eq!(translated("test.hopi", source), format!("{arms} tau"));
    assert_eq!(translated("test.pi", source), format!("{arms} if v is #B then tau else let _ = $unmatched(v) in 0"));
}

#[test]
fn a_tuple_that_is_only_matched_is_never_made() {
    let source = "def F(a, b) = case (a, b) of { ([], true) => tau, _ => 0 }";
    assert_eq!(translated("test.hopi", source), "def F(a, b) = [a is #Nil and b] tau");
}

#[test]
fn a_projected_subject_is_named_outside_the_replication() {
    assert_eq!(translated("test.hopi", "def F(X) = !X.a.c?(y).y!()"), "def F(X) = let c = X.a.c in !c?(y).y!()");
}

#[test]
fn a_constant_is_copied_or_evaluated_once() {
    let source = "const n = 2 const m = n const xs = [n, m] def F(c) = c!(xs, m).F(c) main = new c. (F(c) | F(c))";
    let expected = "def F(c, xs) = c!(xs, 2).F(c, xs) main = let xs = [2, 2] in new c. (F(c, xs) | F(c, xs))";
    assert_eq!(translated("test.hopi", source), expected);
}

#[test]
fn large_patterns_and_chains_of_constants_give_output_in_proportion() {
    const MANY: usize = 2_000;
    let each = |part: fn(usize) -> String| String::from_iter((0..MANY).map(part));
    let case = |pattern: String| format!("def F(v) = case v of {{ {pattern} => tau, _ => 0 }}");
    for source in [
        case(format!("{}x{}", "#Some(".repeat(MANY), ")".repeat(MANY))),
        case(format!("[{}0] if x0 > x1", each(|n| format!("x{n}, ")))),
        format!("def F(v) = case v of {{ {} _ => 0 }}", each(|n| format!("[#A({n}), _] => exit!({n}), "))),
        format!("{} const c{MANY} = 0 main = exit!(c0)", each(|n| format!("const c{n} = c{0} + c{0} ", n + 1))),
        format!(
            "{} def D{MANY}() = 0 main = D0",
            each(|n| format!("const c{n} = {n} + 1 def D{n}() = exit!(c{n}).D{} ", n + 1))
        ),
        format!("def F(X) = X{}!()", ".a".repeat(MANY)),
        format!("def case(x) = 0 main = {}0", "case(1) | ".repeat(MANY)),
    ] {
        for name in ["test.hopi", "test.pi"] {
            assert!(translated(name, &source).len() < 20 * source.len(), "{}", &source[..80]);
        }
    }
}
