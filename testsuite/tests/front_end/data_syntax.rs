//! How data, patterns and types are read, and that none of their words is reserved.

use hopi::Stage;
use hopi::resolve::{NoFiles, resolve};
use hopi::term::print;

use super::{accept, check_errors, check_errors_in, open};

/// The tree on one line, with a node's depth before it.
fn tree(name: &str, source: &str) -> String {
    let dump = hopi::emit(name, source, Stage::Ast).unwrap_or_else(|error| panic!("{error}"));
    let node = |line: &str| format!("{}{}", (line.len() - line.trim_start().len()) / 2, line.trim_start());
    Vec::from_iter(dump.lines().map(node)).join(" ")
}

#[test]
fn case_is_a_call_unless_arms_follow() {
    for (process, expected) in [
        ("case(a, b)", "1call case 2name a 2name b"),
        ("case (a, b) of { _ => 0 }", "1case 2tuple 3name a 3name b 2arm _ 3nil"),
        ("case(a) + b!()", "1sum 2call case 3name a 2output b"),
        ("case (a) + b of { _ => 0 }", "1case 2operator + 3name a 3name b 2arm _ 3nil"),
        ("case(a) | case (b) of { _ => case, }", "1par 2call case 3name a 2case 3name b 3arm _ 4call case"),
        ("case of of { of => of }", "1case 2name of 2arm of 3call of"),
        ("case case of { case => case!() }", "1case 2name case 2arm case 3output case"),
        ("case const x = 1", "1call case 0const x 1literal 1"),
    ] {
        assert_eq!(tree("test.hopi", &format!("main = {process}")), format!("0main {expected}"));
    }
}

#[test]
fn expressions_group_as_documented() {
    for (value, expected) in [
        ("a<-1", "1operator < 2name a 2literal -1"),
        ("a <- b", "1operator < 2name a 2operator - 3name b"),
        ("-a.x.0.1", "1operator - 2part 1 3part 0 4project x 5name a"),
        ("not a is #A(_) and b", "1operator and 2operator not 3is #A(_) 4name a 2name b"),
        (
            "1 + if a then 2 else 3 + 4",
            "1operator + 2literal 1 2if 3name a 3literal 2 3operator + 4literal 3 4literal 4",
        ),
        ("{x = a = b, ..c}", "1form 2field x 3operator == 4name a 4name b 2spread 3name c"),
        ("{ X }", "1fn() 2call X"),
        ("[[], {}, ..is]", "1list 2list 2form 2rest 3name is"),
    ] {
        assert_eq!(tree("test.pi", &format!("const k = {value}")), format!("0const k {expected}"));
    }
}

#[test]
fn a_dot_continues_a_prefix_and_projects_a_name() {
    assert_eq!(tree("test.hopi", "main = x!().y.z?().X.F"), "0main 1output x 2input y.z() 3call X.F");
    assert_eq!(tree("test.hopi", "main = new c: T.X.a!()"), "0main 1new c: T 2output X.a");
    assert_eq!(tree("test.hopi", "main = [[1] == x] 0"), "0main 1guard 2operator == 3list 4literal 1 3name x 2nil");
}

#[test]
fn no_word_is_reserved() {
    accept("chan out, proc, rec, int, is, of def type(const) = const!() assert type(out) ~ type(out) main = type(is)");
    accept("def type() = 0 def const() = 0 assert type ~~ const by traces assert not type <= const by traces");
    accept("def slice(find, ord) = find!(ord) main = new chr. slice(chr, 1)");
    accept(
        "type int = string type type = int type out = bool main = let x: type = \"a\" in let _y: out = true in print!(x)",
    );
    accept("assert 0 |= true const a = 1 assert 0 ~ 0 type T = int");
}

#[test]
fn each_kind_of_file_has_its_own_constructs() {
    check_errors("main = exit!((1, 2).0)", &["only a `.pi` file can take a part by its number @ .0"]);
    check_errors("main = [1 is (_, _)] 0", &["only a `.pi` file can test a value with `is` @ is"]);
    check_errors("main = let _ = $unmatched(1) in 0", &["only a `.pi` file can spell a name with `$` @ $unmatched"]);
    check_errors_in("test.pi", "main = new c: chan(). 0", &["only a `.hopi` file can have types @ : chan()"]);
    check_errors_in("test.pi", "type T = int", &["only a `.hopi` file can have types @ type"]);
    let call = "a first-order program cannot pass the rest of a process to a call @ F()";
    check_errors_in("test.pi", "def F(k) = 0 main = let x <- F() in 0", &[call]);
    for (body, what) in [("let y <- x!() in 0", "`<-`"), ("x.a!()", "a projection as a subject")] {
        let error = hopi::emit("test.enc", &format!("def F(x) = {body}"), Stage::Ast).expect_err("it is refused");
        assert!(error.to_string().starts_with(&format!("error: an encoding cannot have {what}\n")), "{error}");
    }
}

#[track_caller]
fn check_hint(source: &str, hint: &str) {
    let error = hopi::emit("test.hopi", source, Stage::Sorts).expect_err("it is refused").to_string();
    assert!(error.contains(&format!("= hint: {hint}")) && error.matches("error: ").count() == 1, "{error}");
}

#[test]
fn only_arms_end_with_a_comma() {
    for item in [
        "const k = [1, 2,]",
        "const k = {x = 1,\n}",
        "const k = (1,)",
        "const k = #A(1, )",
        "def F([x,], y) = 0",
        "def F({a = x,}) = 0",
        "def F(x,) = 0",
        "type T = {x: int,}",
        "type T = chan(int,)",
    ] {
        check_hint(item, "remove the comma before it");
    }
}

#[test]
fn an_index_is_pointed_to_patterns_and_the_library() {
    for body in [
        "exit!(xs[0])",
        "let x = xs[0] in 0",
        "if xs[0] then 0 else 0",
        "[xs.items[0] == 1] 0",
        "case xs[0] of { _ => 0 }",
        "F([xs[0], 1])",
        "F({x = xs[0]})",
    ] {
        check_hint(&format!("def F(xs) = {body}"), "there is no indexing");
    }
}

#[test]
fn a_string_operation_on_a_list_is_pointed_to_the_library() {
    check_hint("main = exit!(len([1]))", "`len` counts the characters of a string; `ListLength`");
    check_hint("main = print!(\"a\" ++ [2])", "`show(…)` makes a string of data; `ListAppend`");
}

#[test]
fn a_name_of_the_library_asks_for_its_import() {
    check_hint(
        "main = let n <- ListLength([1]) in exit!(n)",
        "`ListLength` is in the library; add `import \"std/list\"`",
    );
    check_hint("const k = MapEmpty", "`MapEmpty` is in the library; add `import \"std/map\"`");
    check_hint("chan c: chan(Map(int, int))", "`Map` is in the library; add `import \"std/map\"`");
    check_hint("main = Map(1)", "define a process");
    check_hint("main = _ListCount(1)", "define a process");
}

#[test]
fn names_in_patterns_and_types_are_checked() {
    check_errors("def F((x, y), {a = x}) = 0", &["`x` is bound twice here @ x"]);
    check_errors("def F({a = x, a = y}) = 0", &["the label `a` stands twice here @ a"]);
    check_errors("def F(v) = case v of { #A(x) => 0, #B => exit!(x) }", &["nothing binds `x` @ x"]);
    check_errors("type T = <#A | #A(int)>", &["the tag `#A` stands twice here @ A"]);
    check_errors("type T = int type T = bool", &["the type `T` is defined twice @ T"]);
    check_errors("type T = ['a]", &["nothing binds `'a` @ 'a"]);
    check_errors("type T = int(bool)", &["the type `int` takes 0 arguments @ int(bool)"]);
    check_errors("type T = (proc(x: chan()), proc() only {x})", &["nothing binds `x` @ x"]);
    check_errors("const F = 1 def F() = 0", &["`F` is defined twice @ F"]);
    check_errors("const F = { F }", &["the constant `F` depends on itself @ F"]);
}

#[test]
fn a_recursive_type_must_unfold_to_finitely_many() {
    check_errors("type Id('a) = 'a type T = Id(T) chan c: T", &["the type `T` is nothing but itself @ T"]);
    check_errors("type Id('a) = 'a chan c: rec 'a. Id('a)", &["this type is nothing but itself @ rec 'a. Id('a)"]);
    check_errors("type T('a) = rec 'r. chan('a, T('r))", &["the type `T` grows each time that it unfolds @ 'r"]);
    check_errors(
        "type A('a) = [B(['a])] type B('b) = [A('b)]",
        &["the type `A` grows each time that it unfolds @ ['a]"],
    );
    accept("type Swap('a, 'b) = chan('a, Swap('b, 'a), Swap(int, [int])) chan c: Swap(int, proc() only {})");
}

#[test]
fn what_cannot_be_a_summand() {
    let summand = "a summand must start with a prefix";
    check_errors("main = tau + case 1 of { _ => tau }", &[&format!("{summand} @ case 1 of {{ _ => tau }}")]);
    check_errors("const F = { tau } main = tau + F", &[&format!("{summand} @ F")]);
    check_errors("def G(X) = tau + X.F()", &[&format!("{summand} @ X.F()")]);
}

#[test]
fn a_program_as_written_prints_as_it_reads() {
    let source = "\
type Tree('a) = <#Leaf | #Node(Tree('a), 'a)>

assert not type rec 'a. in('a) <: {x: (int, [bool])}

chan b

chan a: chan(proc(x: out(string)) only {x+, b-})

const k = {x = [1, ..[]], ..{}}

def F(t: Tree(int)) = case t of { #Node(_, n: int) if n > 0 => 0, _ => let (x, y) = (k.x, -(1)) in 0 }

main = b!((if true then 1 else 2) + 3, [#A, #B(1)])
";
    let (session, root) = open("test.hopi", source);
    let (program, errors) = resolve(&session, root, &NoFiles);
    assert!(errors.is_empty());
    let words = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_owned));
    assert_eq!(words(&print(&session, &program.unwrap())), words(source));
}
