//! `hopi lsp`, message by message. A conversation is written out first, and then played to the server.

use hopi_testsuite::{Scratch, run_with_input};
use serde_json::{Value, json};

struct Conversation {
    scratch: Scratch,
    messages: Vec<Value>,
}

impl Conversation {
    fn new() -> Conversation {
        let mut talk = Conversation { scratch: Scratch::default(), messages: Vec::new() };
        talk.ask("initialize", json!({ "capabilities": {} }));
        talk.tell("initialized", json!({}));
        talk
    }

    fn uri(&self, name: &str) -> String {
        let folder = self.scratch.path("").canonicalize().unwrap();
        format!("file://{}/{}", folder.display(), name.replace(' ', "%20").replace('é', "%C3%A9"))
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.messages.push(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    fn ask(&mut self, method: &str, params: Value) {
        let id = self.messages.len();
        self.tell(method, params);
        self.messages[id]["id"] = id.into();
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "hopi", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [{ "text": text }] }));
    }

    fn ask_at(&mut self, method: &str, name: &str, line: u32, character: u32) {
        let position = json!({ "line": line, "character": character });
        self.ask(method, json!({ "textDocument": { "uri": self.uri(name) }, "position": position }));
    }

    fn play(&self, status: i32) -> Vec<Value> {
        let frame = |body: String| format!("Content-Length: {}\r\n\r\n{body}", body.len());
        let input = String::from_iter(self.messages.iter().map(Value::to_string).map(frame));
        let ran = run_with_input(&mut self.scratch.command(&["lsp"]), input.as_bytes()).expect_status(status);
        let bodies = ran.stdout.split("Content-Length: ").skip(1).map(|frame| frame.split_once("\r\n\r\n").unwrap().1);
        bodies.map(|body| serde_json::from_str(body).unwrap()).collect()
    }

    /// The published diagnostics, and the responses between the greeting and the farewell.
    fn finish(&mut self) -> (Vec<Value>, Vec<Value>) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        let replies = self.play(0);
        let (notices, responses): (Vec<_>, Vec<_>) =
            replies[1..replies.len() - 1].iter().cloned().partition(|message| message["id"].is_null());
        (notices.iter().map(|notice| notice["params"].clone()).collect(), responses)
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn diagnostics_follow_the_text_and_count_utf16() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", "chan c\r\nmain = c!(\"🙂é\") | c!(1)");
    talk.change("a.hopi", "main = new idle. 0");
    talk.tell("textDocument/didClose", json!({ "textDocument": { "uri": talk.uri("a.hopi") } }));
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
fn an_unsaved_import_counts_and_its_errors_show_at_the_import() {
    let mut talk = Conversation::new();
    talk.scratch.write("lib.hopi", "def F() = 0");
    talk.open("main.hopi", "\nimport \"lib\" main = F");
    talk.open("lib.hopi", "def F() = G");
    let (published, _) = talk.finish();
    assert_eq!(published[0]["diagnostics"], json!([]));
    assert_eq!(
        (&published[1]["uri"], &published[1]["diagnostics"][0]["range"]),
        (&json!(talk.uri("main.hopi")), &range(1, 0, 12))
    );
    assert_eq!(published[2]["diagnostics"][0]["range"], range(0, 10, 11));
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
    let (_, responses) = talk.finish();
    let at = |name, range| json!({ "uri": talk.uri(name), "range": range });
    let imported = |range| at("my café.hopi", range);
    let expected = [
        at("a.hopi", range(1, 17, 18)),
        imported(range(0, 5, 6)),
        imported(range(1, 13, 14)),
        imported(range(0, 0, 0)),
        Value::Null,
    ];
    assert_eq!(Vec::from_iter(responses.iter().map(|response| response["result"].clone())), expected);
}

#[test]
fn formatting_replaces_the_text_unless_it_is_tidy_or_broken() {
    let mut talk = Conversation::new();
    for text in ["main=print!(\"🙂\")", "main = 0\n", "main=("] {
        talk.open("a.hopi", text);
        let options = json!({ "tabSize": 2, "insertSpaces": true });
        talk.ask(
            "textDocument/formatting",
            json!({ "textDocument": { "uri": talk.uri("a.hopi") }, "options": options }),
        );
    }
    let results = Vec::from_iter(talk.finish().1.iter().map(|response| response["result"].clone()));
    let edit = json!([{ "range": range(0, 0, 17), "newText": "main = print!(\"🙂\")\n" }]);
    assert_eq!(results, [edit, json!([]), Value::Null]);
}

#[test]
fn bad_messages_do_not_end_the_server() {
    let mut talk = Conversation::new();
    talk.tell("textDocument/didOpen", json!({ "textDocument": 1 }));
    talk.tell("$/unknown", json!({}));
    talk.ask("unknown", json!({}));
    talk.ask("textDocument/hover", json!({}));
    talk.ask_at("textDocument/hover", "never opened.hopi", 0, 0);
    let codes = Vec::from_iter(talk.finish().1.iter().map(|response| response["error"]["code"].as_i64()));
    assert_eq!(codes, [Some(-32601), Some(-32602), None]);
}

#[test]
fn an_exit_without_shutdown_has_status_1() {
    let mut talk = Conversation::new();
    talk.play(1);
    talk.tell("exit", Value::Null);
    talk.play(1);
}

#[test]
fn a_built_in_module_opens_as_a_copy_that_goes_with_the_server() {
    let (module, _) = hopi::library::MODULES[0];
    let mut talk = Conversation::new();
    talk.open("a.hopi", &format!("import \"{module}\""));
    talk.ask_at("textDocument/definition", "a.hopi", 0, 9);
    let (_, responses) = talk.finish();
    let copy = responses[0]["result"]["uri"].as_str().and_then(|uri| uri.strip_prefix("file://")).unwrap();
    assert!(copy.ends_with(&format!("/{module}.hopi")) && !std::path::Path::new(copy).exists(), "{copy}");
}
