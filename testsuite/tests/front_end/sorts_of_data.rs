//! The sorts of data, and what patterns cover.

use hopi::Stage;

use super::{accept, diagnose, open, refuse, summaries};

#[track_caller]
fn check_sorts(source: &str, expected: &[&str]) {
    let sorts = hopi::emit("test.hopi", source, Stage::Sorts).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(Vec::from_iter(sorts.lines().filter(|line| !line.starts_with([' ', 'm']))), expected);
}

#[track_caller]
fn check_unreachable(arms: &str, expected: &[&str]) {
    check_unreachable_of("v", arms, expected);
}

#[track_caller]
fn check_unreachable_of(binder: &str, arms: &str, expected: &[&str]) {
    let (session, root) = open("test.hopi", format!("chan c\nmain = c?({binder}).case v of {{ {arms} }}"));
    let warnings = summaries(&session, &diagnose(&session, root).expect("the arms cover their sort"));
    let unreachable = warnings.iter().filter_map(|warning| warning.strip_prefix("this arm is never taken @ "));
    assert_eq!(Vec::from_iter(unreachable), expected, "in: {arms}");
}

#[test]
fn data_have_sorts() {
    check_sorts("def F(p, r) = r!(p.x + 1, (p.y, true))", &["def F: proc({x: int, y: 'a}, chan(int, ('a, bool)))"]);
    check_sorts("def F(xs) = case xs of { [] => 0, [x, ..r] => exit!(x).F(r) }", &["def F: proc([int])"]);
    check_sorts(
        "def F(v) = case v of { #A => 0, #B(s, w) => print!(s).F(w) }",
        &["def F: proc(rec 'a. <#A | #B(string, 'a)>)"],
    );
    check_sorts("def F(a, b) = [a < b] 0", &["def F: proc('a, 'a) where 'a is ordered"]);
    check_sorts(
        "const k = [(1, \"a\")] chan g main = g?(a, b).[a < b] 0",
        &["chan g: chan(int, int)", "const k: [(int, string)]"],
    );
    check_sorts("type P = out(int) chan g: P def F(p: P, n) = p!(n)", &["chan g: P", "def F: proc(P, int)"]);
}

#[test]
fn parts_must_agree() {
    refuse(r#"main = print!(show([1, "a", true]))"#, r#""a""#, "the items of a list have one sort");
    refuse(r#"main = print!(if true then "a" else 1)"#, "1", "the branches of an `if`");
    refuse("main = new c. (c!((1, 2)) | c?((a, b, d)).0)", "(a, b, d)", "this pattern matches");
    refuse("main = new c. (c!(#A(1)) | c!(#A))", "c!(#A)", "`c` is used as");
    refuse(r#"main = new c. (c!({x = "a"}) | c?(p).exit!(p.x))"#, "exit!(p.x)", "`exit` is used as");
    refuse("main = let p = (1, 2) in exit!(p.x)", "p", "`.x` takes");
    refuse("main = print!(show([1, ..2]))", "2", "`..` takes");
    refuse("main = print!(show({..1}))", "1", "`..` takes");
    refuse("main = [(1, 2) < (1, 3)] 0", "(1, 2)", "`<` takes an integer or a string");
}

#[test]
fn what_is_shown_or_compared_holds_no_code() {
    accept("main = new c. [(c, [#A(1)]) == (c, [])] print!(show({a = [(1, #B)]}))");
    refuse("main = new c. print!(show([(1, c)]))", "[(1, c)]", "`show` takes");
    refuse("main = let v = #A({f = { 0 }}) in [v == v] 0", "v", "`==` takes");
    // The tag or the label may come later than the use.
    refuse("main = new c. (c?(v).print!(show(v)) | c!(#A) | c!(#B(c)))", "c!(#B(c))", "`c` is used as");
    refuse("main = new c. (c!({}) | c?(v).print!(show(v)) | c!({k = print}))", "c!({k = print})", "`c` is used as");
    refuse("def S(p: {x: int}) = print!(show(p)) main = S({x = 1, k = print})", "{x = 1, k = print}", "`S` takes");
    refuse("def S(p) = print!(show({..p, x = 1})) main = S({k = print})", "{k = print}", "`S` takes");
    accept("def S(p) = print!(show({..p, k = 1})) main = S({k = print})");
}

#[test]
fn a_label_may_change_its_sort() {
    accept(r#"main = let p = {x = 1, y = 2} in let q = {..p, x = "a"} in print!(q.x).exit!(q.y + p.x)"#);
    accept(r#"def Pair(a, b, K) = K([{v = a}, {v = b}, {v = 1}]) main = let l <- Pair(1, "s") in print!(show(l))"#);
    accept(r#"main = print!({x = 1, x = "a"}.x)"#);
    accept(r#"main = new c: chan({x: int}). (c!({x = 1, y = 1}) | c!({x = 2, y = "a"}) | c?(p).exit!(p.x))"#);
    refuse(r#"main = new c. (c!({y = 1}) | c!({y = "a"}) | c?(p).exit!(p.y))"#, "p", "`.y` takes");
}

#[test]
fn constants_and_small_literals_are_polymorphic() {
    let uses = r#"print!(show([1, ..e])).print!(show(["a", ..e]))"#;
    accept(&format!("const e = [] main = {uses}"));
    accept(&format!("main = let e = [] in {uses}"));
    accept(r#"const put = fn(c, x) { c!(x) } main = put(print, "a") | put(exit, 1)"#);
}

#[test]
fn one_mistake_is_one_error() {
    let merge = "def Merge(xs, ys, Then) = case (xs, ys) of {
        ([], _) => Then(ys),
        (_, []) => Then(xs),
        ([x, ..xr], [y, ..yr]) => if x <= y then let r <- Merge(xr, ys) in Then([x, ..r])
                                  else let r <- Merge(xs, yr) in Then([y, ..r]) }
        def Both(xs, Then) = let a <- Merge(xs, xs) in Merge(a, xs, Then)
        main = let s <- Both([1, 2]) in let t <- Both(s) in print!(show(t))";
    accept(merge);
    refuse(&merge.replace("Merge(a, xs, Then)", "Merge(Then, xs, a)"), "a", "`Merge` takes");
    refuse(&merge.replace("Then([x, ..r])", "Then([r, ..x])"), "x", "`..` takes");
    refuse(r#"main = new c. (c!("a") | c!(1) | c!(2) | c?(n).exit!(n))"#, "c!(1)", "`c` is used as");
}

#[test]
fn a_mistake_after_a_call_is_found_where_it_stands() {
    let with = |main: &str| format!(r#"import "std/list" import "std/map" main = {main}"#);
    refuse(&with("let xs <- ListRange(0, 3) in print!(xs)"), "print!(xs)", "used as `chan([int])`");
    let puts = r#"let m <- MapPut(MapEmpty, 1, 3) in let m <- MapPut(m, "a", 3) in 0"#;
    refuse(&with(puts), r#""a""#, "`MapPut` takes `int` here");
    refuse(&with("let m <- MapPut(MapEmpty, 1, true) in exit!(-m)"), "m", "this is `Map(int, bool)`");
}

#[test]
fn arms_must_cover_their_values() {
    let with = |arms: &str| format!("chan c main = c?(v).case v of {{ {arms} }}");
    for (arms, missed) in [
        ("0 => 0, 1 => 0", "2"),
        ("true => 0", "false"),
        (r#""a" => 0"#, "_"),
        ("n if n > 0 => 0", "_"),
        ("#A(0) => 0, #B => 0", "#A(1)"),
        ("(true, true) => 0, (false, _) => 0", "(true, false)"),
        ("(#A, #X) => 0, (#B, #Y) => 0", "(#A, #Y)"),
        ("([], []) => 0, ([_, .._], [_, .._]) => 0", "([], [_, .._])"),
        ("{a = true} => 0, {b = true} => 0", "{a = false, b = false}"),
    ] {
        refuse(&with(arms), "case v of", &format!("has no arm for `{missed}`"));
    }
    accept(&with("(true, _) => 0, (_, true) => 0, (false, false) => 0"));
    accept(&with("([], _) => 0, (_, []) => 0, ([_, .._], [_, .._]) => 0"));
}

#[test]
fn only_the_tags_that_can_come_need_arms() {
    let with = |value: &str, arms: &str| format!("main = new c. (c!({value}) | c?(v).case v of {{ {arms} }})");
    accept(&with("#A", "#A => 0"));
    accept(&with("#C", "#A => 0, _ => 0"));
    accept(&with("(#C, #X)", "(#A, _) => 0, (_, #X) => 0, (_, #Y) => 0"));
    accept(&with("[1, 2]", "[a, b] => exit!(a + b)"));
    refuse(&with("#B(1, 2)", "#A => 0"), "case v of", "no arm for `#B(_, _)`");
    refuse(&with("#A(#Y)", "#A(#X) => 0, #B => 0"), "case v of", "no arm for `#A(#Y)`");
    refuse(&with("(#Run, #Quit)", "(#Stop, _) => 0, (#Run, #Tick) => 0"), "case v of", "no arm for `(#Run, #Quit)`");
    refuse(&with("[]", "[_, .._] => 0"), "case v of", "no arm for `[]`");
    refuse(&with("[1, 2]", "[] => 0, [_] => 0"), "case v of", "no arm for `[_, _, .._]`");
    refuse(&with("#B", "#A => 0, x if x == #B => 0"), "case v of", "no arm for `#B`");
}

#[test]
fn a_binder_takes_a_pattern_that_cannot_fail() {
    accept("def F((a, {x = b}), #Box(d)) = exit!(a + b + d) main = F((1, {x = 2, y = 3}), #Box(4))");
    refuse("main = let 1 = 1 in 0", "1", "this pattern can fail");
    refuse("main = new c. c?((true, _)).0", "(true, _)", "this pattern can fail");
    refuse("def F(#Some(n)) = exit!(n) main = F(#Some(1)) | F(#None)", "#Some(n)", "does not match `#None`");
    refuse("main = let [x, .._] = if true then [1] else [] in exit!(x)", "[x, .._]", "does not match `[]`");
}

#[test]
fn an_arm_that_is_never_taken_is_a_warning() {
    check_unreachable("_ => 0, #A => 0", &["#A"]);
    check_unreachable("#A(_) => 0, #A(1) => 0, #B => 0, _ => 0", &["#A(1)"]);
    check_unreachable("true => 0, false => 0, _ => 0", &["_"]);
    check_unreachable("[] => 0, [_, .._] => 0, _ => 0", &["_"]);
    check_unreachable("[_, .._] => 0, [_] => 0, [] => 0", &["[_]"]);
    check_unreachable("(1, _) => 0, (_, 2) => 0, (1, 2) => 0, _ => 0", &["(1, 2)"]);
    check_unreachable_of("v: <#A | #B>", "#A => 0, #C => 0, #B => 0, _ => 0", &["#C", "_"]);
    check_unreachable_of("v: <#A | #B>", "#A => 0, _ => 0", &[]);
    check_unreachable("n if n > 0 => 0, 1 => 0, _ => 0", &[]);
    check_unreachable("([], _) => 0, (_, []) => 0, (_, _) => 0", &[]);
}

#[test]
fn intricate_patterns_are_refused_quickly() {
    // Each arm is a clause of three literals over forty booleans.
    let mut random = fastrand::Rng::with_seed(1);
    let arms = Vec::from_iter((0..600).map(|_| {
        let mut parts = ["_"; 40];
        (0..3).for_each(|_| parts[random.usize(..40)] = if random.bool() { "true" } else { "false" });
        format!("({}) => 0", parts.join(", "))
    }));
    refuse(&format!("chan c main = c?(v).case v of {{ {}, _ => 0 }}", arms.join(", ")), "case v of", "too intricate");
}

#[test]
fn an_error_says_what_a_list_cannot_do() {
    let error = |main: &str| {
        hopi_testsuite::Scratch::with("p.hopi", format!("import \"std/list\" main = {main}"))
            .hopi(&["check", "p.hopi"])
            .stderr
    };
    for (main, expected) in [
        ("ListSort([(1, 2)], fn(_) { 0 })", "but this is `[(int, int)]`, and `(int, int)` has no order"),
        ("let _ = [1] ++ [2] in 0", "`ListAppend`"),
    ] {
        assert!(error(main).contains(expected), "{}", error(main));
    }
}
