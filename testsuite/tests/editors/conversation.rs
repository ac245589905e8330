//! A client for `hopi lsp`. A conversation is written out first, and then played to the server.

use hopi_testsuite::{Ran, Scratch, run_with_input};
use serde_json::{Value, json};

#[derive(Default)]
pub struct Conversation {
    pub scratch: Scratch,
    pub input: Vec<u8>,
    requests: usize,
}

impl Conversation {
    /// With a client that can show all that the server has.
    pub fn new() -> Conversation {
        Conversation::with_capabilities(json!({
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "publishDiagnostics": { "relatedInformation": true },
        }))
    }

    pub fn with_capabilities(text_document: Value) -> Conversation {
        let mut talk = Conversation::default();
        talk.ask("initialize", json!({ "capabilities": { "textDocument": text_document } }));
        talk.tell("initialized", json!({}));
        talk
    }

    /// A name with a `:` is a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.to_owned();
        }
        format!("file://{}/{}", self.folder(), name.replace(' ', "%20").replace('é', "%C3%A9"))
    }

    pub fn folder(&self) -> String {
        self.scratch.path("").canonicalize().unwrap().display().to_string()
    }

    pub fn send(&mut self, body: impl AsRef<[u8]>) {
        self.input.extend(format!("Content-Length: {}\r\n\r\n", body.as_ref().len()).bytes());
        self.input.extend(body.as_ref());
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    pub fn ask(&mut self, method: &str, params: Value) {
        self.requests += 1;
        self.send(json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": params }).to_string());
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "hopi", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, changes: Value) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    }

    pub fn close(&mut self, name: &str) {
        self.tell("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    pub fn ask_at(&mut self, method: &str, name: &str, line: u32, character: u32) {
        let position = json!({ "line": line, "character": character });
        self.ask(method, json!({ "textDocument": { "uri": self.uri(name) }, "position": position }));
    }

    pub fn ask_to_format(&mut self, name: &str) {
        let options = json!({ "tabSize": 2, "insertSpaces": true });
        self.ask("textDocument/formatting", json!({ "textDocument": { "uri": self.uri(name) }, "options": options }));
    }

    pub fn run(&self) -> Ran {
        run_with_input(&mut self.scratch.command(&["lsp"]), &self.input)
    }

    /// All that the server sends before it ends with `status`.
    #[track_caller]
    pub fn play(&self, status: i32) -> Vec<Value> {
        let ran = self.run().expect_status(status);
        let message = |frame: &str| {
            let (length, body) = frame.split_once("\r\n\r\n").unwrap();
            assert_eq!(length.parse(), Ok(body.len()));
            serde_json::from_str(body).unwrap()
        };
        ran.stdout.split("Content-Length: ").skip(1).map(message).collect()
    }

    /// The published diagnostics, and the responses between the greeting and the farewell.
    #[track_caller]
    pub fn finish(&mut self) -> (Vec<Value>, Vec<Value>) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        let replies = self.play(0);
        let (notices, responses): (Vec<_>, Vec<_>) =
            replies[1..replies.len() - 1].iter().cloned().partition(|message| message["method"].is_string());
        (notices.iter().map(|notice| notice["params"].clone()).collect(), responses)
    }

    #[track_caller]
    pub fn results(&mut self) -> Vec<Value> {
        self.finish().1.iter().map(|response| response["result"].clone()).collect()
    }
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}
