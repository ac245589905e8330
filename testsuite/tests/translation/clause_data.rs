//! Data on either side of a clause, and in the programs that clauses translate.

use hopi_testsuite::Scratch;

use super::clauses::{check, check_failures};

const LISTS: &str = include_str!("../../programs/encodings/clauses/lists.enc");

#[test]
fn a_right_side_builds_data_and_takes_them_apart() {
    check("[[ x!(vs..) ]] = x!(#M(vs..), (0, vs..), [vs.., 0])", "a!(1, 2)", "a!(#M(1, 2), (0, 1, 2), [1, 2, 0])");
    check("[[ x!(v, vs..) ]] = x!(#M(vs..), [vs.., ..v])", "a!([1])", "a!(#M, [1])");
    check("[[ x!(v) ]] = x!({..v, from = x}.from)", "a!({n = 1})", "a!({..{n = 1}, from = a}.from)");
    check("[[ x!(v) ]] = x!(if v is #A(_) then v.0 else 0)", "a!(#B)", "a!(if #B is #A(_) then #B.0 else 0)");
    check(LISTS, "a!(1, 2) | a?(m, n)", "a!([1, 2]) | a?(message).let m = message.0 in let n = message.1.0 in 0");
}

#[test]
fn a_clause_that_only_adds_or_drops_a_list_is_no_homomorphism() {
    check("[[ x!(v).P ]] = x!([v]).[[P]]", "a!(1)", "a!([1])");
    check("[[ x!([v]).P ]] = x!(v).[[P]]", "a!([1])", "a!(1)");
}

#[test]
fn a_pattern_matches_data_as_they_are_written() {
    for (pattern, matching, other) in [
        ("#A(v, _)", "#A(1, 2)", "#B(1, 2)"),
        ("#A(v, vs..)", "#A(1)", "#A"),
        ("(v, _)", "(1, 2)", "(1, 2, 3)"),
        ("[v, vs..]", "[1, 2]", "[1, ..[]]"),
        ("[v, .._]", "[1, ..[]]", "#Cons(1, [])"),
        ("{n = v, .._}", "{n = 1, ..{n = 2}}", "{m = 1, ..{m = 2}}"),
        ("{n = v}.n", "{n = 1}.n", "{n = 1}"),
        ("if _ then v else _", "if true then 1 else 2", "2"),
    ] {
        let clause = format!("[[ x!({pattern}) ]] = x!(v, v)");
        check(&clause, &format!("a!({matching}) | b!({other})"), &format!("a!(1, 1) | b!({other})"));
    }
}

#[test]
fn a_right_side_has_case_and_patterns() {
    let unpacked = "a?(whole).if whole is #M(_, _) then let m = whole.0 in let n = whole.1 in b!(n) \
        else let _ = $unmatched(whole) in 0";
    check("[[ x?(ys..).P ]] = x?(#M(ys..)).[[P]]", "a?(m, n).b!(n)", unpacked);
    let arms = "[[ x!(v) ]] = case v of { [{n = k}, .._] if k > 0 => x!(k), _ => 0 }";
    let written_out =
        "let subject = [{n = 1}] in [subject is #Cons(_, _) and subject.0.n > 0] let k = subject.0.n in a!(k)";
    check(arms, "a!([{n = 1}])", written_out);

    // The parts are taken from the outer `y`, although the first of them hides it.
    let hiding = "a?(n).[n is (_, _)] let n_2 = n.0 in let k = n.1 in k!().b!(n_2)";
    check("[[ x?(y).P ]] = x?(y).case y of { (y, k) => k!().[[P]], _ => 0 }", "a?(n).b!(n)", hiding);

    let clauses = "source without abstractions
        def Give((to, v)) = case (v, 1) of { (_, 0) => 0, (w, 1) => to!(w) }
        [[ x!(vs..).P ]] = new $w. (x!($w).[[P]] | Give(($w, [vs..])))
        [[ x?(ys..).P ]] = x?($w).$w?(list).let [ys..] = list in [[P]]";
    let scratch = Scratch::with("my.enc", clauses);
    scratch.write("main.hopi", "main = new a, b. (a!(1, b) | a?(n, r).r!().print!(show(n)) | b?())");
    scratch.hopi(&["verify", "--encoding", "my.enc", "main.hopi"]).expect_status(0);
}

#[test]
fn a_clause_sees_a_case_written_out() {
    let clause = "[[ if v is #A(_) then let y = w.0 in P else Q ]] = tau.let y = w in [[P]]";
    check(clause, "a?(m).case m of { #A(n) => b!(n), #B => 0 }", "a?(m).tau.let n = m in b!(n)");
}

#[test]
fn a_clause_for_let_removes_the_abstractions_inside_a_value() {
    let triggers = "[[ let X = { Q } in P ]] = new X. (!X?().[[Q]] | [[P]])";
    let expected = "new X. (!X?().b!() | new X_2. (!X_2?() | a!([if true then X else X_2]) + c?()))";
    check(triggers, "a!([if true then { b!() } else { 0 }]) + c?()", expected);
}

#[test]
fn an_error_about_data_shows_the_clause_and_the_source() {
    let cases = [
        ("short_tuple", false, "[[ x!(vs..) ]] = x!((0, vs..))", "main = a!()"),
        ("abstraction_in_data", false, "[[ x!({ Q }) ]] = 0", "main = a!(#Run({ 0 }))"),
        ("without_data", true, "source without data", "main = a!((b, c)) | a?(pair)"),
        ("without_match", true, "source without match", "main = a!([b]) | a?(x).[x = [c]] 0"),
    ];
    check_failures(&cases);
}

#[test]
fn mistakes_with_data_are_found_in_the_file() {
    for (clauses, status, message) in [
        ("[[ x!(#A(vs.., v)) ]] = 0", 1, "`vs..` must end its list"),
        ("[[ x!([vs.., ..rest]) ]] = 0", 1, "`vs..` must end its list"),
        ("[[ x!(vs..) ]] = x!({all = vs..})", 1, "`vs` is a list of values, and one value belongs here"),
        ("[[ case e of { _ => P } ]] = [[P]]", 1, "a `case` cannot stand between `[[ ]]`"),
        ("[[ x?((y, z)).P ]] = 0", 1, "a pattern for a binder cannot stand between `[[ ]]`"),
        ("[[ x?(ys..).P ]] = x?({all = ys..}).[[P]]", 1, "`ys..` is a list, and one name belongs here"),
        ("[[ x!(v) ]] = case v of { {a = b, a = c} => 0 }", 1, "the label `a` stands twice here"),
        ("[[ x!(v) ]] = x!(#Run({ 0 }))", 1, "the result cannot hold an abstraction"),
        ("[[ x!(#Run({ P })) ]] = [[P]]", 0, "no abstraction stands inside a value"),
        ("[[ x!(#A(vs..)) ]] = 0\n[[ x!(#A(1)) ]] = 0", 0, "this one matches all that it would"),
    ] {
        let ran = Scratch::with("my.enc", clauses).hopi(&["check", "my.enc"]).expect_status(status);
        assert!(ran.stderr.contains(message), "{clauses}: {}", ran.stderr);
    }
}

#[test]
fn a_missing_label_in_a_first_order_file_fails_as_early_as_in_the_source() {
    let scratch = Scratch::with("main.pi", "main = new a. a!({n = 1}.m)");
    for encoding in ["boudol", "honda-tokoro", "polyadic"] {
        let explored = scratch.hopi(&["explore", "main.pi", "--encoding", encoding]);
        assert!(explored.stdout.contains("this form has no label `m`"), "{encoding}: {explored:?}");
    }
}

#[test]
fn messages_as_lists_pass_a_campaign() {
    let scratch = Scratch::with("lists.enc", LISTS);
    scratch.hopi(&["verify", "--encoding", "lists.enc", "--random", "30", "--max-states", "300"]).expect_status(0);
}
