//! `std/list`, `std/map` and `std/string`, compared with Rust's own collections and strings.

mod list;
mod map;
mod string;

use hopi_testsuite::{Scratch, run_with_input};

/// The lines that `program` prints for this input. It sees the three modules, and must get no warning.
#[track_caller]
fn output(program: &str, input: &str) -> Vec<String> {
    let text = format!("import \"std/list\" import \"std/map\" import \"std/string\"\n{program}");
    let scratch = Scratch::with("main.hopi", text);
    let ran = run_with_input(&mut scratch.command(&["run", "main.hopi"]), input.as_bytes()).expect_status(0);
    assert_eq!(ran.stderr, "");
    ran.stdout.split_terminator('\n').map(str::to_owned).collect()
}

/// For each case, `body` runs with the case bound to `pattern`, and must print that case's line and go on with `Next`.
#[track_caller]
fn check_cases(pattern: &str, body: &str, cases: impl IntoIterator<Item = (String, String)>) {
    let (values, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let program = format!("main = ListEach([{}], fn({pattern}, Next) {{ {body} }}, fn(_) {{ 0 }})", values.join(", "));
    let printed = output(&program, "");
    assert_eq!(printed.len(), expected.len());
    for ((value, printed), expected) in values.iter().zip(printed).zip(expected) {
        assert_eq!(printed, expected, "for {value}");
    }
}

/// As `show` writes it.
fn option(value: Option<impl std::fmt::Debug>) -> String {
    value.map_or("#None".to_owned(), |value| format!("#Some({value:?})"))
}

/// The length of a long input. A collection at every safepoint makes each step cost as much as the whole heap.
fn long() -> usize {
    if std::env::var_os("HOPI_GC_STRESS").is_some_and(|value| value == "1") { 200 } else { 100_000 }
}
