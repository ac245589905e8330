//! What `hopi lsp` knows of constants, types and patterns; and references, renaming, symbols and completion.

use serde_json::{Value, json};

use super::conversation::{Conversation, range};

const TEXT: &str = "\
chan a
type Job = proc() only {a+}
const size = ord(\"a\")
def Run(X: Job, (n, m)) = case n of { #Some(k) if k > m => X, _ => 0 }
chan a
main = Run({ a!() }, (#Some(size), size))";

fn conversation() -> Conversation {
    let mut talk = Conversation::new();
    talk.open("a.hopi", TEXT);
    talk
}

fn ask(talk: &mut Conversation, method: &str, (line, character): (u32, u32), mut params: Value) {
    params["textDocument"] = json!({ "uri": talk.uri("a.hopi") });
    params["position"] = json!({ "line": line, "character": character });
    talk.ask(&format!("textDocument/{method}"), params);
}

fn field(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn constants_types_and_patterns_have_hovers_and_binders() {
    let cases = [
        ((5, 28), "const size: int", range(2, 6, 10)),
        ((3, 11), "type Job = proc() only {a+}", range(1, 5, 8)),
        ((3, 50), "k: 'a where 'a is ordered", range(3, 44, 45)),
        ((1, 24), "a: chan()", range(0, 5, 6)),
        ((2, 13), "ord(string): int", Value::Null),
    ];
    let mut talk = conversation();
    for (place, ..) in &cases {
        ["hover", "definition"].into_iter().for_each(|method| ask(&mut talk, method, *place, json!({})));
    }
    for (answers, (_, hover, binder)) in talk.results().chunks(2).zip(cases) {
        assert_eq!(answers[0]["contents"]["value"].as_str().unwrap().lines().nth(1), Some(hover));
        assert_eq!(answers[1]["range"], binder);
    }
}

#[test]
fn references_include_interfaces_and_repeated_declarations() {
    let mut talk = conversation();
    ask(&mut talk, "references", (5, 13), json!({ "context": { "includeDeclaration": true } }));
    ask(&mut talk, "references", (2, 6), json!({ "context": { "includeDeclaration": false } }));
    let results = talk.results();
    assert_eq!(
        field(&results[0], "range"),
        json!([range(0, 5, 6), range(1, 24, 25), range(4, 5, 6), range(5, 13, 14)])
    );
    assert_eq!(field(&results[1], "range"), json!([range(5, 28, 32), range(5, 35, 39)]));
}

#[test]
fn a_rename_that_could_change_the_program_is_refused() {
    let mut talk = conversation();
    let refused =
        [((3, 44), "m"), ((3, 44), "new"), ((3, 44), "x y"), ((2, 13), "code"), ((0, 5), "print"), ((1, 5), "int")];
    for (place, name) in [((3, 44), "size")].into_iter().chain(refused) {
        ask(&mut talk, "rename", place, json!({ "newName": name }));
    }
    let (uri, (_, responses)) = (talk.uri("a.hopi"), talk.finish());
    let edits = [range(3, 44, 45), range(3, 50, 51)].map(|range| json!({ "range": range, "newText": "size" }));
    assert_eq!(responses[0]["result"], json!({ "changes": { uri: edits } }));
    assert_eq!(Vec::from_iter(responses[1..].iter().map(|response| &response["error"]["code"])), [&json!(-32803); 6]);
}

#[test]
fn symbols_are_the_items_of_the_file() {
    let mut talk = conversation();
    ask(&mut talk, "documentSymbol", (0, 0), json!({}));
    assert_eq!(field(&talk.results()[0], "name"), json!(["a", "Job", "size", "Run", "a", "main"]));
}

#[test]
fn completion_works_in_an_item_that_does_not_parse() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", &format!("{TEXT}\ndef F(first) = a!(#So, fi"));
    [(6, 21), (6, 25)].into_iter().for_each(|place| ask(&mut talk, "completion", place, json!({})));
    let results = talk.results();
    assert_eq!(field(&results[0], "label"), json!(["Some"]));
    let offers = |name| field(&results[1], "label").as_array().unwrap().contains(&json!(name));
    assert!(["first", "size", "Job", "Run", "slice", "print"].into_iter().all(offers));
    assert!(!["k", "fi", "$unmatched"].into_iter().any(offers));
}
