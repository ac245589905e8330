//! `hopi fmt` on data and types.

use std::fs;

use hopi_testsuite::{Scratch, files_under, run_with_input};

use super::format::check;
use super::formatted;

/// The layout does not depend on the line breaks of the source.
#[track_caller]
fn check_from_one_line(expected: &str) {
    check(&Vec::from_iter(expected.split_whitespace()).join(" "), expected);
}

#[test]
fn spacing() {
    check(
        "const a={..b . c,d=[1,- 2,..[ ]],e=( # A,#B ( { } ) )}def F((x,{y=[_,..z]}):T)=X . a!(if x then 1 else 2)",
        "const a = {..b.c, d = [1, -2, ..[]], e = (#A, #B({}))}\n\
         def F((x, {y = [_, ..z]}): T) = X.a!(if x then 1 else 2)\n",
    );
    check(
        "main=let a,b< -X . c ! ( )in case a of{- 1 if b=>0,_=>new c:in ( ).0,}",
        "main = let a, b <- X.c!() in case a of { -1 if b => 0, _ => new c: in(). 0, }\n",
    );
    check(
        "assert 0~0 type T('a,'b)=rec 'c .proc(x:<#A|#B('c)>,[ int ])only{x+}assert not type{x:T}<:(T,T)",
        "assert 0 ~ 0\ntype T('a, 'b) = rec 'c. proc(x: <#A | #B('c)>, [int]) only {x+}\n\
         assert not type {x: T} <: (T, T)\n",
    );
}

#[test]
fn tests_and_parts_in_first_order_files_and_encodings() {
    for (input, untidy, tidy) in [
        ("pi:-", "main=[x . 0 . 1 is#A(_,_)or x is(_,_)]0", "main = [x.0.1 is #A(_, _) or x is (_, _)] 0\n"),
        ("enc:-", "[[x!(vs..)]]=x!(#M(vs..),[a . 0 is#B,..b])", "[[ x!(vs..) ]] = x!(#M(vs..), [a.0 is #B, ..b])\n"),
    ] {
        let ran = run_with_input(&mut Scratch::default().command(&["fmt", input]), untidy.as_bytes());
        assert_eq!(ran.expect_status(0).stdout, tidy);
    }
}

#[test]
fn long_processes() {
    check_from_one_line(
        r#"def Evaluate(expression, names, Then) = case expression of {
  #Number(n) => Then(n),
  #Quotient(left, right) if right != #Number(0) =>
    let dividend <- Evaluate(left, names) in
    let divisor <- Evaluate(right, names) in
    Then(dividend / divisor),
  _ =>
      eprint!("this is not an expression that the evaluator knows anything about")
    | Then(0)
    | exit!(1),
}
def Serve(requests) =
  requests?(request).
  let limit = request.limit in
  let (found, _) <- request.table!(limit) in
  case found of { #Some(value) => request.reply!(value), #None => 0 }
"#,
    );
}

#[test]
fn long_values_and_types() {
    let source = r#"const primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97, 101]
const people = [{name = "Ada Lovelace", born = 1815}, {name = "Robin Milner", born = 1934}, ..the_others]
const size = if count < 10 then "no more than a handful" else if count < 1000 then "quite a few" else "a great many"
type Request = <#Get(string, out(int)) | #Put(string, int, out()) | #Remove(string, out(bool)) | #Stop>
type Guest = {name: string, Run: proc(input: in(string), output: out(string)) only {input-, output+}}"#;
    let expected = r#"const primes = [
  2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97,
  101
]
const people = [
  {name = "Ada Lovelace", born = 1815},
  {name = "Robin Milner", born = 1934},
  ..the_others
]
const size =
  if count < 10 then "no more than a handful"
  else if count < 1000 then "quite a few"
  else "a great many"
type Request = <
    #Get(string, out(int))
  | #Put(string, int, out())
  | #Remove(string, out(bool))
  | #Stop
>
type Guest = {
  name: string,
  Run: proc(input: in(string), output: out(string)) only {input-, output+}
}
"#;
    check(source, expected);
}

#[test]
fn comments_stay_where_they_are() {
    let source = "\
type T = <
    #A // the first
  | #B(int /* a count */)
>
const a = [
  // before the items
  1, // one
  2
  // after the items
]
def F(x) = case x of {
  // before an arm
  #A => 0, // after it

  #B(_) =>
    // before a body
    let y <- G(x) in // after a binding
    0,
  // after the arms
}
";
    check(source, source);
}

#[test]
fn deep_and_wide_sources_give_output_in_proportion() {
    const SIZE: usize = 5_000;
    let nest = |open: &str, inner, close: &str| open.repeat(SIZE) + inner + &close.repeat(SIZE);
    for source in [
        format!("const a = {}", nest("[#A({x = (0, ", "0", ")})]")),
        format!("const a = {}", nest("if x then 1 else ", "x", ".label")),
        format!("type T = {}", nest("rec 'a. in(<#A({x: [", "int", "]})>)")),
        format!("main = {}", nest("case x of { [_, ..r] => let y <- F(r) in ", "0", " }")),
        format!("main = {}", nest("let x = 1 in ", "let y <- F(x) in 0", "")),
    ] {
        let once = formatted(&source).unwrap();
        assert!(once.len() < 50 * source.len() && formatted(&once).unwrap() == once, "{}", &source[..40]);
    }
}

#[test]
fn the_library_and_the_examples_are_tidy() {
    for path in files_under("compiler/std", "hopi").into_iter().chain(files_under("examples", "hopi")) {
        let text = fs::read_to_string(&path).unwrap();
        assert!(formatted(&text).unwrap() == text, "{}", path.display());
    }
}
