//! The answers to an editor's questions, in the protocol's shapes.

use std::path::Path;

use hopi::diagnostic::{Diagnostic, Severity};
use hopi::format::format;
use hopi::ide::{Analysis, Position, Positions};
use hopi::session::Session;
use hopi::source::{FileId, Span};
use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::uri;

/// More than this many in one file would only slow the editor down.
const MAX_DIAGNOSTICS: usize = 200;

/// What the editor has said that it can show.
#[derive(Clone, Copy, Default)]
pub struct ClientCapabilities {
    prefers_markdown: bool,
    related_information: bool,
}

impl ClientCapabilities {
    /// From the parameters of `initialize`.
    pub fn of(params: &Value) -> ClientCapabilities {
        let declared = &params["capabilities"]["textDocument"];
        let mut formats = declared["hover"]["contentFormat"].as_array().into_iter().flatten();
        let preferred = formats.find(|&format| format == "markdown" || format == "plaintext");
        ClientCapabilities {
            prefers_markdown: preferred.is_some_and(|format| format == "markdown"),
            related_information: declared["publishDiagnostics"]["relatedInformation"] == true,
        }
    }
}

/// An open document, analysed.
pub struct View<'a> {
    documents: &'a Documents,
    document: &'a Document,
    client: ClientCapabilities,
    session: &'a Session,
    root: FileId,
    analysis: Analysis<'a>,
    positions: Positions<'a>,
}

pub fn with_view<T>(
    documents: &Documents,
    document: &Document,
    client: ClientCapabilities,
    answer: impl FnOnce(View) -> T,
) -> T {
    let session = &Session::default();
    let root = session.add_file(document.source());
    let (file, analysis) = (session.file(root), Analysis::new(session, root, documents));
    answer(View { documents, document, client, session, root, analysis, positions: Positions::in_buffer(&file) })
}

impl View<'_> {
    pub fn diagnostics(&self) -> Vec<Value> {
        self.analysis.diagnostics.iter().take(MAX_DIAGNOSTICS).map(|one| self.diagnostic(one)).collect()
    }

    pub fn hover(&mut self, position: Position) -> Option<Value> {
        let (span, text) = self.analysis.hover(self.positions.offset(position))?;
        let contents = match self.client.prefers_markdown {
            true => json!({ "kind": "markdown", "value": format!("```hopi\n{text}\n```") }),
            false => json!({ "kind": "plaintext", "value": text }),
        };
        Some(json!({ "contents": contents, "range": range(&self.positions, span) }))
    }

    pub fn definition(&self, position: Position) -> Option<Value> {
        self.location(self.analysis.definition(self.positions.offset(position))?)
    }

    fn location(&self, span: Span) -> Option<Value> {
        let file = self.session.file(span.file);
        let (uri, range) = if span.file == self.root {
            (self.document.uri.clone(), range(&self.positions, span))
        } else if self.analysis.is_built_in(span.file) {
            (self.documents.copy_of_built_in(&file)?, range(&Positions::new(&file), span))
        } else if let Some(document) = self.documents.of_file(&file.name) {
            (document.uri.clone(), range(&Positions::in_buffer(&file), span))
        } else {
            (uri::of_file(Path::new(&file.name)), range(&Positions::new(&file), span))
        };
        Some(json!({ "uri": uri, "range": range }))
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> Value {
        let hint = diagnostic.hint.as_ref().map(|hint| format!("\nhint: {hint}"));
        let mut json = json!({
            "range": range(&self.positions, diagnostic.span),
            "severity": match diagnostic.severity {
                Severity::Error => 1,
                Severity::Warning => 2,
            },
            "source": "hopi",
            "message": diagnostic.title.clone() + &hint.unwrap_or_default(),
        });
        if self.client.related_information {
            let related =
                |(span, label): &(Span, String)| Some(json!({ "location": self.location(*span)?, "message": label }));
            json["relatedInformation"] = diagnostic.related.iter().filter_map(related).collect();
        }
        json
    }
}

/// There is no answer while the text does not parse, since its errors are already on show. Nor is there one for a
/// lossy text, where the edit would overwrite what the editor really has.
pub fn formatting(document: &Document) -> Option<Value> {
    if document.is_lossy {
        return None;
    }
    let session = Session::default();
    let id = session.add_file(document.source());
    let (formatted, file) = (format(&session, id).ok()?, session.file(id));
    let whole = range(&Positions::in_buffer(&file), Span::new(id, 0..file.text.len()));
    let edit = json!({ "range": whole, "newText": file.storage.restore_newlines(&formatted) });
    Some(Value::from_iter((formatted != file.text).then_some(edit)))
}

fn range(positions: &Positions, span: Span) -> Value {
    let [start, end] = [span.start, span.end].map(|offset| {
        let Position { line, column } = positions.position(offset);
        json!({ "line": line, "character": column })
    });
    json!({ "start": start, "end": end })
}
