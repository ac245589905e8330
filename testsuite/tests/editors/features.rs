//! What `hopi lsp` says about a text.

use serde_json::{Value, json};

use super::conversation::{Conversation, range};

#[test]
fn diagnostics_follow_the_text_and_count_utf16() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", "chan c\r\nmain = c!(\"🙂é\") | c!(1)");
    talk.change("a.hopi", json!([{ "text": "main = new idle. 0" }]));
    talk.close("a.hopi");
    let (published, _) = talk.finish();

    let [error, warning] = [0, 1].map(|index| &published[index]["diagnostics"][0]);
    assert_eq!((&error["range"], &error["severity"]), (&range(1, 19, 24), &json!(1)));
    assert_eq!(
        error["relatedInformation"][0]["location"],
        json!({ "uri": talk.uri("a.hopi"), "range": range(1, 7, 16) })
    );
    assert_eq!((&warning["range"], &warning["severity"]), (&range(0, 11, 15), &json!(2)));
    assert_eq!(warning["message"], "the channel `idle` is never used\nhint: if that is meant, call it `_idle`");
    assert_eq!((&published[1]["version"], &published[2]["diagnostics"]), (&json!(2), &json!([])));
}

#[test]
fn hover_gives_sorts_even_beside_errors() {
    let mut talk = Conversation::new();
    talk.open(
        "a.hopi",
        "def Put(c, x) = c!(x)\nmain = /* 🙂 */ new n. (Put(n, len(\"a\")) | n?(n).exit!((n)))\ndef Broken(",
    );
    let cases = [
        (0, 4, Some("def Put(c, x): proc(chan('a), 'a)")),
        (1, 20, Some("n: chan(int)")),
        (1, 26, Some("def Put(c, x): proc(chan('a), 'a)")),
        (1, 31, Some("len(string): int")),
        (1, 43, Some("n: chan(int)")),
        (1, 46, Some("n: int")),
        (1, 49, Some("exit: chan(int)")),
        (1, 56, Some("n: int")),
        (1, 17, None),
        (9, 9, None),
    ];
    cases.iter().for_each(|&(line, character, _)| talk.ask_at("textDocument/hover", "a.hopi", line, character));
    let (_, responses) = talk.finish();
    let shown = responses.iter().map(|response| response["result"]["contents"]["value"].as_str()?.lines().nth(1));
    assert_eq!(Vec::from_iter(shown), cases.map(|(.., expected)| expected));
}

#[test]
fn definitions_are_found_here_and_in_imports() {
    let mut talk = Conversation::new();
    talk.scratch.write("my café.hopi", "\u{FEFF}chan g\r\n/* 🙂 */ def F() = 0");
    talk.open("a.hopi", "import \"my café.hopi\"\nmain = new x. g?(x).x!(F).print!(\"\")");
    for (line, character) in [(1, 20), (1, 14), (1, 23), (0, 9), (1, 27)] {
        talk.ask_at("textDocument/definition", "a.hopi", line, character);
    }
    let results = talk.results();
    let at = |name, range| json!({ "uri": talk.uri(name), "range": range });
    let imported = |range| at("my café.hopi", range);
    let expected = [
        at("a.hopi", range(1, 17, 18)),
        imported(range(0, 5, 6)),
        imported(range(1, 13, 14)),
        imported(range(0, 0, 0)),
        Value::Null,
    ];
    assert_eq!(results, expected);
}

#[test]
fn formatting_replaces_the_text_unless_it_is_tidy_or_broken() {
    let mut talk = Conversation::new();
    for text in ["main=print!(\"🙂\")", "main = 0\n", "main=("] {
        talk.open("a.hopi", text);
        talk.ask_to_format("a.hopi");
    }
    let edit = json!([{ "range": range(0, 0, 17), "newText": "main = print!(\"🙂\")\n" }]);
    assert_eq!(talk.results(), [edit, json!([]), Value::Null]);
}

#[test]
fn hover_comes_in_the_format_that_the_client_prefers() {
    let plain = json!({ "kind": "plaintext", "value": "exit: chan(int)" });
    let markdown = json!({ "kind": "markdown", "value": "```hopi\nexit: chan(int)\n```" });
    for (formats, expected) in [
        (Value::Null, &plain),
        (json!(["plaintext"]), &plain),
        (json!(["plaintext", "markdown"]), &plain),
        (json!(["html", "markdown"]), &markdown),
    ] {
        let mut talk = Conversation::with_capabilities(json!({ "hover": { "contentFormat": formats } }));
        talk.open("a.hopi", "main = exit!(0)");
        talk.ask_at("textDocument/hover", "a.hopi", 0, 7);
        assert_eq!(&talk.results()[0]["contents"], expected, "{formats}");
    }
}

#[test]
fn related_places_go_only_to_a_client_that_takes_them() {
    let mut talk = Conversation::with_capabilities(json!({}));
    talk.open("a.hopi", "def F() = 0 def F() = 0");
    let error = &talk.finish().0[0]["diagnostics"][0];
    assert_eq!((&error["range"], error.get("relatedInformation")), (&range(0, 16, 17), None));
}

#[test]
fn a_byte_order_mark_in_a_buffer_is_a_column() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", "\u{FEFF}import\"b\"main=F|G");
    talk.open("b.hopi", "\u{FEFF}def F() = 0");
    talk.ask_at("textDocument/hover", "a.hopi", 0, 16);
    talk.ask_at("textDocument/definition", "a.hopi", 0, 15);
    talk.ask_to_format("a.hopi");
    let (published, responses) = talk.finish();
    assert_eq!(published[1]["diagnostics"][0]["range"], range(0, 17, 18));
    assert_eq!(responses[0]["result"]["range"], range(0, 15, 16));
    assert_eq!(responses[1]["result"]["range"], range(0, 5, 6));
    assert_eq!(
        responses[2]["result"],
        json!([{ "range": range(0, 1, 18), "newText": "import \"b\"\nmain = F | G\n" }])
    );
}

#[test]
fn every_line_ending_counts_and_is_kept() {
    for ending in ["\n", "\r\n", "\r"] {
        let mut talk = Conversation::new();
        talk.open("a.hopi", &format!("chan c{ending}main=c!(){ending}"));
        talk.ask_to_format("a.hopi");
        let whole = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 2, "character": 0 } });
        let edit = json!({ "range": whole, "newText": format!("chan c{ending}main = c!(){ending}") });
        assert_eq!(talk.results(), [json!([edit])]);
    }
}

#[test]
fn a_built_in_module_opens_as_a_copy_that_goes_with_the_server() {
    let (module, _) = hopi::resolve::STD_MODULES[0];
    let mut talk = Conversation::new();
    talk.open("a.hopi", &format!("import \"{module}\""));
    talk.ask_at("textDocument/definition", "a.hopi", 0, 9);
    let (_, responses) = talk.finish();
    let copy = responses[0]["result"]["uri"].as_str().and_then(|uri| uri.strip_prefix("file://")).unwrap();
    assert!(copy.ends_with(&format!("/{module}.hopi")) && !std::path::Path::new(copy).exists(), "{copy}");
}

#[test]
fn an_encoding_has_diagnostics_hover_definitions_and_formatting() {
    let mut talk = Conversation::new();
    talk.open("a.enc", "[[ x!(vs..).P ]] = new w. give[[P]](w) | y!(vs..)\ngive[[ Q ]](w)=0\n");
    talk.ask_at("textDocument/hover", "a.enc", 0, 44);
    talk.ask_at("textDocument/definition", "a.enc", 0, 27);
    talk.ask_at("textDocument/definition", "a.enc", 0, 32);
    talk.ask_to_format("a.enc");
    let (published, responses) = talk.finish();
    assert_eq!(published[0]["diagnostics"][0]["range"], range(0, 41, 42));
    let [hover, helper, metavariable, edits] = [0, 1, 2, 3].map(|index| &responses[index]["result"]);
    assert!(hover["contents"]["value"].as_str().unwrap().contains("vs..: a list of values"));
    assert_eq!([&helper["range"], &metavariable["range"]], [&range(1, 0, 4), &range(0, 12, 13)]);
    assert!(edits[0]["newText"].as_str().unwrap().ends_with("give[[ Q ]](w) = 0\n"));
}
