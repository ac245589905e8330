//! The words that the TextMate grammar colours only in their place.

use std::fs;
use std::process::Command;

use hopi_testsuite::{repository, run_with_input};
use serde_json::Value;

/// What the grammar's outermost rules take for keywords. As in TextMate, the leftmost match wins, and then the first rule.
fn keywords(line: &str) -> String {
    let text = fs::read_to_string(repository().join("editors/vscode/hopi.tmLanguage.json")).unwrap();
    let grammar: Value = serde_json::from_str(&text).unwrap();
    let rules = grammar["patterns"].as_array().unwrap().iter().filter_map(|rule| {
        let pattern = rule["match"].as_str().or(rule["begin"].as_str())?;
        let scope = rule["name"].as_str().or(rule["beginCaptures"]["0"]["name"].as_str()).unwrap_or("");
        let is_keyword = ["storage.", "keyword.control", "keyword.operator.word"].iter().any(|k| scope.starts_with(k));
        Some(format!("(?:{pattern}){}", if is_keyword { "" } else { "(*SKIP)(*FAIL)" }))
    });
    let mut grep = Command::new("grep");
    let ran = run_with_input(grep.arg("-oP").arg(Vec::from_iter(rules).join("|")), line.as_bytes());
    assert_eq!(ran.stderr, "");
    ran.lines().join(" ")
}

#[test]
fn contextual_words_are_keywords_only_in_their_place() {
    for (line, expected) in [
        ("const limit = 1 type Pair('a) = T type U = T", "const type type"),
        ("assert type T <: U assert not type (T, T) <: U", "assert type assert not type"),
        ("c?(x).case (x, 1) of { #new => case[x] of {", "case of case of"),
        ("[x is #A or x is (_, _)] 0", "is or is"),
        ("case(1) | case case of { _ => 0 }", "case of"),
        ("def case(of, type) = type!(of) | const(is) | is(rec) | showcase(x) | case!(1)", ""),
        ("if const and type then case else of", "if and then else"),
        ("assert type ~ type(1) assert type only a <= case", "assert assert only"),
        ("let type = {const = 1, case = x.of} in 0", "let in"),
    ] {
        assert_eq!(keywords(line), expected, "in: {line}");
    }
}
