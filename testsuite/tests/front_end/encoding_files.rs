//! `.enc` files by themselves: their grammar, their mistakes and their layout.

use hopi::Stage;
use hopi::encode::{BUILT_INS, clauses};
use hopi_testsuite::{Scratch, run_with_input};

use super::{accept, open, summaries};

#[track_caller]
fn check(text: &str, expected: &[&str]) {
    let (session, root) = open("test.enc", text);
    assert_eq!(summaries(&session, &clauses::read(&session, root).diagnostics), expected, "in: {text}");
}

fn formatted(text: &str) -> String {
    let (session, root) = open("test.enc", text);
    hopi::format::format(&session, root).unwrap_or_else(|_| panic!("it does not parse:\n{text}"))
}

/// Formatting keeps the tree, and a second time it changes nothing.
pub fn check_formatting(text: &str) {
    let once = formatted(text);
    assert_eq!(formatted(&once), once, "from:\n{text}");
    let [before, after] = [text, &once].map(|text| hopi::emit("test.enc", text, Stage::Ast).unwrap());
    assert_eq!(before, after, "from:\n{text}");
}

#[test]
fn the_built_in_files_are_tidy_and_get_no_warning() {
    for text in BUILT_INS.iter().filter_map(|built_in| built_in.text()) {
        check(text, &[]);
        assert_eq!(formatted(text), text);
    }
}

#[test]
fn no_word_is_reserved() {
    accept("chan source, without, claims def refuse(endless) = source!(endless) main = refuse(claims)");
    check("def refuse() = 0\n[[ source!(claims).without ]] = target[[without]] | refuse\ntarget[[ P ]] = refuse", &[]);
}

#[test]
fn a_name_on_the_line_before_is_not_a_helper() {
    check("def D() = 0\n[[ 0 ]] = D\n[[ !P ]] = h [[P]]\nh[[ P ]] = D", &[]);
}

#[test]
fn mistakes_are_found_without_a_program() {
    for (text, expected) in [
        ("source without wall", "there is no feature `wall` @ wall"),
        ("claims traces claims coupled", "a file has at most one `claims` @ claims coupled"),
        ("main = 0", "an encoding has no `main` @ main"),
        ("[[ P ]] = sned[[P]]\nsend[[ P ]] = 0", "there is no helper `sned` @ sned"),
        ("[[ P ]] = h[[P]]\nh[[ P ]](v) = 0", "`h` takes 1 argument @ h[[P]]"),
        ("h[[ 0 ]](v) = 0\nh[[ P ]] = 0", "the clauses of `h` differ in their parameters @ h[[ P ]]"),
        ("[[ P ]](v) = 0", "the main translation takes no parameters @ [[ P ]](v)"),
        ("[[ x!(v).P ]] = y!(v)", "nothing binds `y` @ y"),
        ("[[ x?(y).P ]] = x!(y)", "nothing binds `y` @ y"),
        ("[[ x!(x) ]] = 0", "`x` occurs twice on the left side @ x"),
        ("[[ x!(vs.., v) ]] = 0", "`vs..` must end its list @ vs"),
        ("[[ x!(vs..) ]] = x!(vs)", "`vs` is a list @ vs"),
        ("[[ x!(v) ]] = x!(v..)", "`v` is not a list @ v"),
        ("[[ x!(vs..) ]] = x!(vs.. + 1)", "`vs` is a list of values, and one value belongs here @ vs"),
        ("[[ x!(vs..) ]] = x?(vs..)", "the pattern does not bind `vs..` @ vs"),
        ("[[ x!(v).P ]] = x!(P)", "`P` is a process, and one value belongs here @ P"),
        ("[[ x!(v).P ]] = [[v]]", "`v` is a value, and a process belongs here @ v"),
        ("[[ !P ]] = !P", "`P` is a process of the source @ P"),
        ("[[ X(e) ]] = X(e)", "the result cannot apply `X` @ X(e)"),
        ("[[ x!(e) ]] = x!({ 0 })", "the result cannot hold an abstraction @ { 0 }"),
        ("[[ !P ]] = [[ [[P]] ]]", "a translation cannot stand inside another @ [[P]]"),
        ("[[ !P ]] = tau + !tau", "a summand must start with a prefix @ !tau"),
    ] {
        check(text, &[expected]);
    }
}

#[test]
fn a_broken_clause_hides_nothing_and_causes_nothing() {
    let text = "h[[ x!( ]] =\n  [[P]]\n[[ !P ]] = h[[P]] | y!()";
    check(text, &["expected a value, found `]` @ ]", "nothing binds `y` @ y"]);
}

#[test]
fn a_clause_that_can_never_match_is_a_warning() {
    for (earlier, later, is_hidden) in [
        ("P", "0", true),
        ("x!(vs..).P", "x!(a, { Q })", true),
        ("x!(v, vs..).P", "x!(vs..).P", false),
        ("x!(v)", "x!(v).P", false),
        ("x?(y, ys..).P", "x?(a, b).!P", true),
        ("if g then P else Q", "[a = b] P", true),
        ("[a = b] P", "[g] P", false),
        ("P | Q", "0 | P | Q", true),
        ("P \\ z", "P \\ {z+}", false),
        ("P \\ {zs..}", "P \\ {z+}", true),
        ("new x. P", "new x, y. 0", true),
    ] {
        let warning = format!("this clause can never match @ [[ {later} ]]");
        check(
            &format!("[[ {earlier} ]] = 0\n[[ {later} ]] = 0"),
            Vec::from_iter(is_hidden.then_some(&*warning)).as_slice(),
        );
    }
    check("source without walls\n[[ P only z ]] = 0", &["this clause can never match @ [[ P only z ]]"]);
    check("source without choice\n[[ !P ]] = [[ tau.P + tau ]]\n[[ G + H ]] = 0", &[]);
    check("[[ 0 + G ]] = 0", &["this clause can never match @ [[ 0 + G ]]"]);
    check("h[[ !P ]] = h[[P]]", &["the helper `h` is never used @ h[[ !P ]]"]);
}

#[test]
fn layout() {
    let untidy = "source  without choice,walls claims coupled,endless // why\n\
        h [[new xs .. .P\\{zs..}]](a,bs..)=h[[ P ]](a)|[[/* c */!P]]\n[[0]]=refuse\"no\"";
    let tidy = "source without choice, walls\nclaims coupled, endless // why\n\
        h[[ new xs... P \\ {zs..} ]](a, bs..) = h[[P]](a) | [[/* c */ !P ]]\n[[ 0 ]] = refuse \"no\"\n";
    assert_eq!(formatted(untidy), tidy);
    check_formatting(untidy);
    assert_eq!(run_with_input(&mut Scratch::default().command(&["fmt", "-"]), untidy.as_bytes()).stdout, tidy);
}

#[test]
fn only_check_and_fmt_find_them_in_folders() {
    let scratch = Scratch::with("src/a.enc", "[[0]]=x!()");
    scratch.write("src/a.hopi", "//@ prints []\nmain = 0\n");
    assert!(scratch.hopi(&["check", "src"]).expect_status(1).stderr.contains("src/a.enc:1:7"));
    assert_eq!(scratch.hopi(&["fmt", "--check", "src"]).expect_status(1).lines(), ["src/a.enc"]);
    for command in ["test", "verify"] {
        scratch.hopi(&[command, "src"]).expect_status(0);
    }
    assert!(scratch.hopi(&["run", "src/a.enc"]).expect_status(1).stderr.contains("an encoding, not a program"));
    scratch.hopi(&["build", "src/a.hopi", "-o", "src/a.enc"]).expect_status(2);
    assert_eq!(scratch.read("src/a.enc"), "[[0]]=x!()");
}
