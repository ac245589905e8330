//! The answers to an editor's questions, in the protocol's shapes.

use std::collections::BTreeMap;
use std::path::Path;

use hopi::diagnostic::{Diagnostic, Severity};
use hopi::format::format;
use hopi::ide::{Analysis, NameKind, OutlineEntry, Position, Positions};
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
    nested_symbols: bool,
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
            nested_symbols: declared["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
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

    pub fn references(&self, position: Position, with_binder: bool) -> Value {
        self.locations(&self.analysis.references(self.positions.offset(position), with_binder)).into()
    }

    pub fn rename(&self, position: Position, name: &str) -> Result<Value, String> {
        let mut changes = BTreeMap::<String, Vec<Value>>::new();
        for place in self.locations(&self.analysis.rename(self.positions.offset(position), name)?) {
            let uri = place["uri"].as_str().unwrap_or_default().to_owned();
            changes.entry(uri).or_default().push(json!({ "range": place["range"], "newText": name }));
        }
        Ok(json!({ "changes": changes }))
    }

    pub fn completions(&self, position: Position) -> Value {
        let item = |(name, kind)| json!({ "label": name, "kind": kind_numbers(kind).completion });
        self.analysis.completions(self.positions.offset(position)).into_iter().map(item).collect()
    }

    pub fn symbols(&self) -> Value {
        let file = self.session.file(self.root);
        let symbol = |OutlineEntry { kind, name, item }| {
            let (text, kind) = (&file.text[name.range()], kind_numbers(kind).symbol);
            let [name, item] = [name, item].map(|span| range(&self.positions, span));
            match self.client.nested_symbols {
                true => json!({ "name": text, "kind": kind, "range": item, "selectionRange": name }),
                false => json!({ "name": text, "kind": kind, "location": { "uri": self.document.uri, "range": item } }),
            }
        };
        self.analysis.outline().into_iter().map(symbol).collect()
    }

    fn location(&self, span: Span) -> Option<Value> {
        self.locations(&[span]).pop()
    }

    /// The spans of one file stand together.
    fn locations(&self, spans: &[Span]) -> Vec<Value> {
        spans.chunk_by(|one, next| one.file == next.file).flat_map(|spans| self.in_one_file(spans)).flatten().collect()
    }

    fn in_one_file(&self, spans: &[Span]) -> Option<Vec<Value>> {
        let (id, file) = (spans[0].file, self.session.file(spans[0].file));
        let (uri, positions) = if id == self.root {
            (self.document.uri.clone(), &self.positions)
        } else if self.analysis.is_built_in(id) {
            (self.documents.copy_of_built_in(&file)?, &Positions::new(&file))
        } else if let Some(document) = self.documents.of_file(&file.name) {
            (document.uri.clone(), &Positions::in_buffer(&file))
        } else {
            (uri::of_file(Path::new(&file.name)), &Positions::new(&file))
        };
        Some(spans.iter().map(|&span| json!({ "uri": uri, "range": range(positions, span) })).collect())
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

/// The protocol's `SymbolKind` and `CompletionItemKind`.
struct KindNumbers {
    symbol: u8,
    completion: u8,
}

fn kind_numbers(kind: NameKind) -> KindNumbers {
    let (symbol, completion) = match kind {
        NameKind::Definition | NameKind::Function => (12, 3),
        NameKind::Constant => (14, 21),
        NameKind::Type => (23, 22),
        NameKind::Channel | NameKind::Variable => (13, 6),
        NameKind::Tag => (22, 20),
    };
    KindNumbers { symbol, completion }
}

fn range(positions: &Positions, span: Span) -> Value {
    let [start, end] = [span.start, span.end].map(|offset| {
        let Position { line, column } = positions.position(offset);
        json!({ "line": line, "character": column })
    });
    json!({ "start": start, "end": end })
}
