//! `hopi emit --format latex`.

use std::fs;
use std::process::Command;

use hopi_testsuite::{Scratch, files_under, hopi, repository, run};

const CONSTRUCTS: &str = r#"import "std/lambda"
chan a, z
def Count(n, k) = if n <= 0 or not (n % 2 != 1) then k!(show(n) ++ "!") else let m = -n * 2 / 1 in Count(m - 1, k)
main = new c, d. (c!(fn(x) { x!() | z?() }, { 0 }) | !c?(X, Y).(X(a) | Y) \ z | ([a = z] tau + d?()) \ {a+, z-} only {d})
assert a!() + a!() ~ a!()
assert not a!() ~~ 0
"#;

const ESCAPES: &str = r#"chan a_b, x1, x_1, Kab2', a'b, π, Ωmega, größe, naïve, 通道
main = print!("100% {a_b} #1 & $x^2 ~ \\input \"q\" \n \u{7} !` é λ 中 😀")
"#;

const DATA: &str = r#"type Tree('a) = <#Leaf | #Node(Tree('a), 'a, Tree('a))>
type Guest = proc(x: in(int), out()) only {x-, log+}
const origin = {x1 = 0, y = [1, 2]}
chan log: chan(string), pairs: rec 'b. chan(('b, [bool]), {x: (int)})
assert type chan(int) <: out(int)
assert not type {} <: {x: int}
def Sum(tree: Tree(int), Then) = case tree of {
  #Node(left, n, right) if n > 0 => let a <- Sum(left) in let b <- Sum(right) in Then(a + n + b),
  _ => Then(0) | log!("leaf"),
}
def Serve(X, (a, {y = [b, ..rest]})) = X.ask?(#Put(n)).let u, v <- X.cell.get!(n) in X.Body({..X, z = (u, v)}, #None)
main = new c: chan(int). let (m, _) = (if origin.x1 == 0 then [] else [0, ..origin.y], {}) in c!(1)
"#;

const MATCH: &str = "main = new c. c?(m).case m of { #Some((a, _)) => c!(#Some((a, 1))), #None => 0 }";

const MOBILE: &str = "main = new c, z. (c!(fn(x) { z!(x) }) | c?(X).X(1) \\ z)";

fn latex(source: &str, args: &[&str]) -> String {
    let args = [&["emit"], args, &["main.hopi", "--format", "latex"]].concat();
    Scratch::with("main.hopi", source).hopi(&args).expect_status(0).stdout
}

fn clause_table(name: &str) -> String {
    let path = repository().join(format!("compiler/encodings/{name}.enc"));
    run(hopi(["emit", "ast", "--format", "latex"]).arg(path)).expect_status(0).stdout
}

fn long_terms() -> Vec<String> {
    const SIZE: usize = 3_000;
    let bodies = [
        "a!().".repeat(SIZE) + "0",
        vec!["a?()"; SIZE].join(" | "),
        "(a!() | ".repeat(SIZE) + "0" + &")".repeat(SIZE),
        "a!({ ".repeat(SIZE) + "0" + &" })".repeat(SIZE),
        "!".repeat(SIZE) + "0" + &" \\ a".repeat(SIZE),
        format!("a!({})", vec!["1"; SIZE].join(", ")),
        format!("a!({})", vec!["1"; SIZE].join(" + ")),
        format!("a!({}1{})", "-(".repeat(SIZE), ")".repeat(SIZE)),
        format!("a!({}1{})", "[#A({x = (0, ".repeat(SIZE), ")})]".repeat(SIZE)),
        format!("a!(x{}).x{}!()", ".label".repeat(SIZE), ".label".repeat(SIZE)),
        format!("a!({}0)", "if x then 1 else ".repeat(SIZE)),
        "let x <- F(1) in ".repeat(SIZE) + "0",
        format!("case x of {{ {} }}", "[#A, ..rest] => 0, ".repeat(SIZE)),
        "case x of { _ => ".repeat(SIZE) + "0" + &" }".repeat(SIZE),
        format!("new a: {}int{}. 0", "rec 'a. in(<#A({x: [".repeat(SIZE), "]})>)".repeat(SIZE)),
        format!("new a: <{}>. 0", vec!["#A"; SIZE].join(" | ")),
        format!("{}!(\"{}\")", "W".repeat(SIZE), "中 ".repeat(SIZE)),
    ];
    Vec::from(bodies.map(|body| format!("main = {body}")))
}

#[test]
fn terms_are_in_the_papers_notation() {
    let cases = [("constructs", CONSTRUCTS, "ast"), ("escapes", ESCAPES, "ast"), ("translation", MOBILE, "pi")];
    for (name, source, stage) in cases.into_iter().chain([("data", DATA, "ast"), ("translated_case", MATCH, "pi")]) {
        insta::with_settings!({ snapshot_path => "../../../snapshots/encodings", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(format!("latex_{name}"), format!("{source}\n----\n\n{}", latex(source, &[stage])));
        });
    }
}

#[test]
fn clauses_are_a_table() {
    insta::with_settings!({ snapshot_path => "../../../snapshots/encodings", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("latex_clauses", clause_table("choice-undo"));
    });
}

#[test]
fn the_encoding_chooses_the_translation() {
    assert!(latex(MOBILE, &["pi", "--encoding", "thesis"]).contains(r"\mathit{\$Sem}"));
}

#[test]
fn long_terms_break_into_lines() {
    for source in long_terms() {
        let document = latex(&source, &["ast"]);
        assert!(document.is_ascii());
        let longest = document.lines().map(str::len).max().unwrap();
        assert!(longest < 1_500, "a line of {longest} bytes for {}", &source[..40]);
    }
}

#[test]
fn other_stages_and_faulty_sources_are_refused() {
    let scratch = Scratch::with("main.hopi", "main = (");
    let refused = scratch.hopi(&["emit", "asm", "main.hopi", "--format", "latex"]).expect_status(2);
    assert!(refused.stderr.contains("`emit ast`"));
    let faulty = scratch.hopi(&["emit", "ast", "main.hopi", "--format", "latex"]).expect_status(1);
    assert!(faulty.stderr.contains("main.hopi:1:"));
}

#[test]
#[ignore = "needs pdflatex"]
fn documents_compile_and_stay_within_the_margins() {
    let examples = files_under("examples/vivas", "hopi").into_iter().map(|path| fs::read_to_string(path).unwrap());
    let interpreter = fs::read_to_string(repository().join("examples/interpreter.hopi")).unwrap();
    let examples = examples.chain([interpreter]).flat_map(|source| [latex(&source, &["ast"]), latex(&source, &["pi"])]);
    let sources = long_terms().into_iter().chain([CONSTRUCTS, ESCAPES, DATA, ""].map(str::to_owned));
    let tables = ["thesis", "boudol", "polyadic", "choice-undo"].map(clause_table);
    for document in sources.map(|source| latex(&source, &["ast"])).chain(examples).chain(tables) {
        let scratch = Scratch::with("terms.tex", document);
        let mut pdflatex = Command::new("pdflatex");
        run(pdflatex.args(["-halt-on-error", "terms.tex"]).current_dir(scratch.path(""))).expect_status(0);
        let log = scratch.read("terms.log");
        assert!(!["Overfull", "Missing character", "Warning"].iter().any(|sign| log.contains(sign)), "{log}");
    }
}
