//! Which text `hopi lsp` takes a URI or an import to mean.

use serde_json::{Value, json};

use super::conversation::{Conversation, range};

/// The first lines of the messages last published for `name`.
fn last_said(talk: &Conversation, published: &[Value], name: &str) -> Vec<String> {
    let last = published.iter().rfind(|params| params["uri"] == talk.uri(name)).expect("it has been checked");
    let title = |one: &Value| one["message"].as_str().unwrap().lines().next().unwrap().to_owned();
    last["diagnostics"].as_array().unwrap().iter().map(title).collect()
}

const NOTHING: [&str; 0] = [];

#[test]
fn an_unsaved_import_counts_until_it_is_closed_and_its_errors_show_at_the_import() {
    let mut talk = Conversation::new();
    talk.scratch.write("lib.hopi", "def F() = 0");
    talk.open("main.hopi", "\nimport \"lib\" main = F");
    talk.open("lib.hopi", "def F() = G");
    talk.close("lib.hopi");
    let (published, _) = talk.finish();
    assert_eq!(published[0]["diagnostics"], json!([]));
    assert_eq!(
        (&published[1]["uri"], &published[1]["diagnostics"][0]["range"]),
        (&json!(talk.uri("main.hopi")), &range(1, 0, 12))
    );
    assert_eq!(published[2]["diagnostics"][0]["range"], range(0, 10, 11));
    assert_eq!(last_said(&talk, &published, "main.hopi"), NOTHING);
}

#[test]
fn imports_reach_files_and_folders_that_were_never_saved() {
    let mut talk = Conversation::new();
    talk.scratch.write("real/saved.hopi", "def Saved() = 0");
    std::os::unix::fs::symlink("real", talk.scratch.path("link")).unwrap();
    talk.open("real/lib.hopi", "def Unsaved() = 0");
    let main = r#"import "../real/lib" import "../link/./lib.hopi" import "../link/saved" main = Saved | Unsaved"#;
    talk.open("new/main.hopi", main);
    talk.ask_at("textDocument/definition", "new/main.hopi", 0, 9);
    let (published, responses) = talk.finish();
    assert_eq!(last_said(&talk, &published, "new/main.hopi"), NOTHING);
    assert_eq!(responses[0]["result"]["uri"], talk.uri("real/lib.hopi"));
}

#[test]
fn only_a_local_file_uri_hides_a_file() {
    for start in ["git:", "git://", "file://elsewhere"] {
        let mut talk = Conversation::new();
        talk.scratch.write("lib.hopi", "def New() = 0");
        let old = format!("{start}{}/lib.hopi?%7B%22ref%22%3A%22HEAD%22%7D", talk.folder());
        talk.open(&old, "def Old() = Old");
        talk.open("main.hopi", "import \"lib\" main = New");
        talk.ask_at("textDocument/definition", "main.hopi", 0, 20);
        talk.open("lib.hopi", "def New() = New");
        talk.ask_at("textDocument/definition", "lib.hopi", 0, 12);
        talk.ask_at("textDocument/definition", &old, 0, 12);
        let (published, responses) = talk.finish();
        assert_eq!(last_said(&talk, &published, "main.hopi"), NOTHING);
        let targets = Vec::from_iter(responses.iter().map(|response| response["result"]["uri"].as_str()));
        assert_eq!(targets, [talk.uri("lib.hopi"), talk.uri("lib.hopi"), old].each_ref().map(|uri| Some(&**uri)));
    }
}

#[test]
fn a_uri_may_be_escaped_in_any_way() {
    let spellings = [
        ("file://", "[café] 100%#1"),
        ("file://", "%5bcaf%c3%a9%5d%20100%25%231"),
        ("file:", "[caf%C3%A9]%20100%25%231"),
        ("FILE://localhost", "%5Bcafé%5D%20100%25%231"),
    ];
    for (start, folder) in spellings {
        let mut talk = Conversation::new();
        talk.scratch.write("[café] 100%#1/lib.hopi", "def F() = 0");
        let uri = format!("{start}{}/{folder}/main.hopi", talk.folder());
        talk.open(&uri, "import \"lib\" main = F | G");
        talk.ask_at("textDocument/definition", "%5Bcafé%5D 100%25%231/main.hopi", 0, 20);
        let (published, responses) = talk.finish();
        assert_eq!(last_said(&talk, &published, &uri), ["nothing binds `G`"]);
        assert_eq!(responses[0]["result"]["uri"], talk.uri("%5Bcafé%5D 100%25%231/lib.hopi"));
    }
}

#[test]
fn a_document_need_not_be_a_file() {
    let mut talk = Conversation::new();
    talk.open("untitled:Untitled-1", "main = G");
    talk.open("git:/a.pi?HEAD", "chan $c");
    let (published, _) = talk.finish();
    assert_eq!(last_said(&talk, &published, "untitled:Untitled-1"), ["nothing binds `G`"]);
    assert_eq!(last_said(&talk, &published, "git:/a.pi?HEAD"), NOTHING);
}

#[test]
fn an_import_in_utf16_is_read_from_disk() {
    let mut talk = Conversation::new();
    talk.scratch.write("lib.hopi", Vec::from_iter("\u{FEFF}def F() = 0".encode_utf16().flat_map(u16::to_le_bytes)));
    talk.open("a.hopi", "import \"lib\" main = F");
    talk.ask_at("textDocument/definition", "a.hopi", 0, 20);
    assert_eq!(talk.results()[0]["range"], range(0, 4, 5));
}

#[test]
fn changes_apply_in_order_and_may_have_ranges() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", "");
    let edit = |range, text| json!({ "range": range, "text": text });
    let whole = json!({ "text": "//\r\nmain=print!(\"🙂\").A" });
    talk.change("a.hopi", json!([whole, edit(range(1, 18, 19), "\r\nB"), edit(range(2, 0, 1), "tau")]));
    talk.ask_to_format("a.hopi");
    assert_eq!(talk.results()[0][0]["newText"], "//\r\nmain =\r\n  print!(\"🙂\").\r\n  tau\r\n");
}

#[test]
fn a_late_change_does_not_reopen_a_document() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", "main = A");
    talk.close("a.hopi");
    talk.change("a.hopi", json!([{ "text": "main = B" }]));
    let (published, _) = talk.finish();
    assert_eq!(last_said(&talk, &published, "a.hopi"), NOTHING);
}

#[test]
fn a_reported_change_on_disk_has_the_documents_checked_again() {
    let mut talk = Conversation::new();
    talk.open("a.hopi", "main = 0");
    talk.tell("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": talk.uri("b.hopi"), "type": 2 }] }));
    assert_eq!(talk.finish().0.len(), 2);
}
