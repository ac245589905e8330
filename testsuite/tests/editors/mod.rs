//! What editors and shells get: the language server, the grammar and completions.

mod conversation;
mod documents;
mod features;
mod highlighting;
mod names;
mod neovim;
mod protocol;

use std::fs;

use hopi::source::FileId;
use hopi::syntax::lexer::{Token, tokens};
use hopi_testsuite::{hopi, repository, run};
use serde_json::Value;

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = run(&mut hopi(["completions", shell])).expect_status(0).stdout;
        assert!(["emit", "fmt", "encoding"].iter().all(|word| script.contains(word)), "{shell}");
    }
    run(&mut hopi(["completions", "none"])).expect_status(2);
}

#[test]
fn the_grammar_has_exactly_the_lexers_keywords() {
    let read = |path| fs::read_to_string(repository().join(path)).unwrap();
    let grammar: Value = serde_json::from_str(&read("editors/vscode/hopi.tmLanguage.json")).unwrap();
    let patterns = grammar["patterns"].as_array().unwrap().iter();
    let reserved =
        patterns.filter(|pattern| !pattern["name"].as_str().is_some_and(|name| name.starts_with("support.")));
    let lists = reserved.filter_map(|pattern| pattern["match"].as_str()?.strip_prefix("(?:")?.split_once(')'));
    let mut highlighted = Vec::from_iter(lists.flat_map(|(words, _)| words.split('|')));

    let lexer = read("compiler/src/syntax/lexer.rs");
    let is_keyword =
        |word: &&str| word.starts_with(char::is_alphabetic) && tokens(FileId(0), word)[0].0 != Token::Ident;
    let spellings = lexer.split("#[token(\"").skip(1).filter_map(|rest| rest.split('"').next());
    let mut keywords = Vec::from_iter(spellings.filter(is_keyword));
    highlighted.sort();
    keywords.sort();
    assert!(keywords.contains(&"only"));
    assert_eq!(highlighted, keywords);
}
