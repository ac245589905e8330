//! The base protocol and the life cycle of `hopi lsp`. The codes are those of JSON-RPC 2.0 and LSP 3.17.

use serde_json::{Value, json};

use super::conversation::{Conversation, range};

const PARSE_ERROR: Option<i64> = Some(-32700);
const INVALID_REQUEST: Option<i64> = Some(-32600);
const METHOD_NOT_FOUND: Option<i64> = Some(-32601);
const INVALID_PARAMS: Option<i64> = Some(-32602);
const SERVER_NOT_INITIALIZED: Option<i64> = Some(-32002);

fn codes(messages: &[Value]) -> Vec<Option<i64>> {
    messages.iter().map(|message| message["error"]["code"].as_i64()).collect()
}

#[test]
fn only_initialize_is_served_first_and_only_once() {
    let mut talk = Conversation::default();
    talk.open("a.hopi", "main = A");
    talk.ask("shutdown", Value::Null);
    talk.ask("initialize", json!({ "capabilities": { "general": { "positionEncodings": ["utf-8", "utf-16"] } } }));
    talk.ask("initialize", json!({ "capabilities": {} }));
    talk.ask_to_format("a.hopi");
    let replies = talk.play(1);
    assert_eq!(codes(&replies), [SERVER_NOT_INITIALIZED, None, INVALID_REQUEST, None]);
    assert_eq!(replies[1]["result"]["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(replies[3].get("result"), Some(&Value::Null));
}

#[test]
fn after_shutdown_requests_are_refused_and_notifications_dropped() {
    let mut talk = Conversation::new();
    talk.ask("shutdown", Value::Null);
    talk.open("a.hopi", "main = A");
    talk.ask_at("textDocument/hover", "a.hopi", 0, 0);
    talk.ask("shutdown", Value::Null);
    talk.tell("exit", Value::Null);
    talk.ask("unheard", Value::Null);
    assert_eq!(codes(&talk.play(0)), [None, None, INVALID_REQUEST, INVALID_REQUEST]);
}

#[test]
fn the_status_is_1_unless_shutdown_came_first() {
    for mut talk in [Conversation::default(), Conversation::new()] {
        talk.play(1);
        talk.tell("exit", Value::Null);
        talk.play(1);
    }
    let mut talk = Conversation::new();
    talk.ask("shutdown", Value::Null);
    talk.play(0);
}

#[test]
fn bad_parameters_do_not_end_the_server() {
    let mut talk = Conversation::new();
    talk.tell("textDocument/didOpen", json!({ "textDocument": 1 }));
    talk.tell("$/unknown", json!({}));
    talk.tell("$/cancelRequest", json!({ "id": 1 }));
    talk.ask("$/unknown", json!({}));
    talk.ask("textDocument/hover", json!({}));
    talk.ask("textDocument/formatting", json!([1]));
    let position = json!({ "line": -1, "character": 0 });
    talk.ask("textDocument/definition", json!({ "textDocument": { "uri": "a:b" }, "position": position }));
    talk.ask_at("textDocument/hover", "never opened.hopi", 0, 0);
    assert_eq!(codes(&talk.finish().1), [METHOD_NOT_FOUND, INVALID_PARAMS, INVALID_PARAMS, INVALID_PARAMS, None]);
}

#[test]
fn a_bad_body_is_answered_and_the_next_is_served() {
    let deep = "[".repeat(100_000);
    let cases = [
        ("", Value::Null, PARSE_ERROR),
        (r#"{"id": 7, "method""#, Value::Null, PARSE_ERROR),
        (&deep, Value::Null, PARSE_ERROR),
        ("[]", Value::Null, INVALID_REQUEST),
        (r#"{"jsonrpc": "2.0", "id": 7}"#, json!(7), INVALID_REQUEST),
        (r#"{"jsonrpc": "2.0", "id": "x", "method": 1}"#, json!("x"), INVALID_REQUEST),
        (r#"{"jsonrpc": "2.0", "id": {}, "method": "shutdown"}"#, Value::Null, INVALID_REQUEST),
        (r#"{"jsonrpc": "2.0", "id": 9007199254740991, "method": "x"}"#, json!(9007199254740991_u64), METHOD_NOT_FOUND),
    ];
    let mut talk = Conversation::new();
    talk.send(r#"{"jsonrpc": "2.0", "id": 7, "result": null}"#);
    cases.iter().for_each(|(body, ..)| talk.send(body));
    let (_, responses) = talk.finish();
    let answers = responses.iter().map(|response| response.get("id").unwrap().clone()).zip(codes(&responses));
    assert_eq!(Vec::from_iter(answers), cases.map(|(_, id, code)| (id, code)));
}

#[test]
fn a_text_that_is_not_unicode_is_checked_but_never_overwritten() {
    for flaw in [&br"\ud83d"[..], br"\uDE42", b"\xE9"] {
        let mut talk = Conversation::new();
        let head = br#"{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument":
            {"uri": "untitled:a", "languageId": "hopi", "version": 1, "text": "/*"#;
        talk.send([head, flaw, br#"*/main=A"}}}"#].concat());
        talk.ask_to_format("untitled:a");
        talk.change("untitled:a", json!([{ "text": "main=0" }]));
        talk.ask_to_format("untitled:a");
        let (published, responses) = talk.finish();
        assert_eq!(published[0]["diagnostics"][0]["range"], range(0, 10, 11));
        assert_eq!(responses[0].get("result"), Some(&Value::Null));
        assert_eq!(responses[1]["result"][0]["newText"], "main = 0\n");
    }
}

#[test]
fn headers_come_in_any_case_and_order() {
    let body = r#"{"jsonrpc": "2.0", "id": 7, "method": "x"}"#;
    let mut talk = Conversation::new();
    for header in [
        "content-length:#\r\n\r\n",
        "\r\nContent-Type: application/vscode-jsonrpc; charset=utf8\r\nContent-Length: #\r\nOther: 1\r\n\r\n",
        "Content-Length: #\n\n",
        "Content-Length: #\r\nContent-Type: application/vscode-jsonrpc; charset=utf-16\r\n\r\n",
    ] {
        talk.input.extend((header.replace('#', &body.len().to_string()) + body).bytes());
    }
    assert_eq!(codes(&talk.finish().1), [METHOD_NOT_FOUND, METHOD_NOT_FOUND, METHOD_NOT_FOUND, PARSE_ERROR]);
}

#[test]
fn a_broken_frame_ends_the_server_with_its_reason() {
    for (input, reason) in [
        ("Content-Type: x\r\n\r\n{}", "a header has no Content-Length"),
        ("Content-Length: -1\r\n\r\n", "\"-1\" is not a Content-Length"),
        ("Content-Length: 999999999999999999\r\n\r\n{}", "the input ends inside a message"),
        ("Content-Length: 2\r\n", "the input ends inside a header"),
        ("hello\r\n", "\"hello\" is not a header field"),
    ] {
        let mut talk = Conversation::new();
        talk.input.extend(input.bytes());
        let stderr = talk.run().expect_status(2).stderr;
        assert!(stderr.contains(reason), "{stderr}");
    }
}
