//! `hopi lsp`: a server for version 3.17 of the Language Server Protocol.
//!
//! It handles one message at a time. Each answer comes from a fresh analysis, so nothing goes stale.

mod documents;
mod features;
mod message;
mod transport;
mod uri;

use std::io::{self, BufRead, Write};

use serde_json::{Value, json};

use crate::cli::report::{self, Failure, Outcome};
use documents::{Document, Documents};
use features::{ClientCapabilities, View, with_view};
use message::{Error, ErrorCode, Message, document_uri, param, position};

/// The protocol's number for a `didChange` that carries the whole text.
const FULL_SYNC: u8 = 1;

pub fn serve() -> Outcome {
    let mut server = Server::default();
    let served = server.run(&mut io::stdin().lock(), &mut io::stdout().lock());
    served.map_err(|error| report::usage(format!("cannot talk to the editor: {error}")))?;
    // The protocol asks for status 1 unless `shutdown` came first.
    if server.phase == Phase::ShutDown { Ok(()) } else { Err(Failure::Rejected) }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Uninitialized,
    Running,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    client: ClientCapabilities,
    documents: Documents,
}

impl Server {
    /// Until `exit`, or the end of the input.
    fn run(&mut self, input: &mut impl BufRead, output: &mut impl Write) -> io::Result<()> {
        while let Some(body) = transport::read(input)? {
            let replies = match body.map(|body| (Message::from(body.json), body.is_lossy)) {
                Ok((Message::Request { id, method, params }, _)) => {
                    vec![message::response(id, self.answer(&method, &params))]
                }
                Ok((Message::Notification { method, .. }, _)) if method == "exit" => break,
                Ok((Message::Notification { method, params }, is_lossy)) if self.phase == Phase::Running => {
                    // No reply can refuse a notification, but editors keep a log of standard error.
                    self.take_notice(&method, &params, is_lossy).unwrap_or_else(|error| {
                        report::note(&format!("`{method}` is ignored: {}\n", error.message));
                        Vec::new()
                    })
                }
                Ok((Message::Notification { .. } | Message::Response, _)) => Vec::new(),
                Ok((Message::Invalid { id }, _)) => {
                    vec![message::response(
                        id,
                        Err(ErrorCode::InvalidRequest.because("this is not a JSON-RPC message")),
                    )]
                }
                Err(reason) => vec![message::response(Value::Null, Err(ErrorCode::ParseError.because(reason)))],
            };
            replies.iter().try_for_each(|reply| transport::write(output, reply))?;
        }
        Ok(())
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, Error> {
        let answer = match (self.phase, method) {
            (Phase::Uninitialized, "initialize") => Some(self.initialize(params)),
            (Phase::Uninitialized, _) => {
                return Err(ErrorCode::ServerNotInitialized.because("`initialize` comes first"));
            }
            (Phase::ShutDown, _) => return Err(ErrorCode::InvalidRequest.because("only `exit` follows `shutdown`")),
            (_, "initialize") => return Err(ErrorCode::InvalidRequest.because("`initialize` comes only once")),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                None
            }
            (_, "textDocument/hover") => {
                let position = param(params, "/position", position)?;
                self.analyse(document_uri(params)?, |mut view| view.hover(position))
            }
            (_, "textDocument/definition") => {
                let position = param(params, "/position", position)?;
                self.analyse(document_uri(params)?, |view| view.definition(position))
            }
            (_, "textDocument/references") => {
                let (position, with_binder) =
                    (param(params, "/position", position)?, params["context"]["includeDeclaration"] == true);
                self.analyse(document_uri(params)?, |view| Some(view.references(position, with_binder)))
            }
            (_, "textDocument/rename") => {
                let (position, name) =
                    (param(params, "/position", position)?, param(params, "/newName", Value::as_str)?);
                let edit = self.analyse(document_uri(params)?, |view| Some(view.rename(position, name)));
                edit.transpose().map_err(|reason| ErrorCode::RequestFailed.because(reason))?
            }
            (_, "textDocument/completion") => {
                let position = param(params, "/position", position)?;
                self.analyse(document_uri(params)?, |view| Some(view.completions(position)))
            }
            (_, "textDocument/documentSymbol") => self.analyse(document_uri(params)?, |view| Some(view.symbols())),
            (_, "textDocument/formatting") => self.documents.get(document_uri(params)?).and_then(features::formatting),
            _ => return Err(ErrorCode::MethodNotFound.because(format!("no method `{method}`"))),
        };
        Ok(answer.unwrap_or_default())
    }

    fn initialize(&mut self, params: &Value) -> Value {
        (self.phase, self.client) = (Phase::Running, ClientCapabilities::of(params));
        json!({
            "capabilities": {
                // Every client must support this one.
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": FULL_SYNC, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": true,
                "completionProvider": { "triggerCharacters": ["#"] },
                "documentSymbolProvider": true,
                "documentFormattingProvider": true,
            },
            "serverInfo": { "name": "hopi", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    /// A document that is not open has no answer.
    fn analyse<T>(&self, uri: &str, answer: impl FnOnce(View) -> Option<T>) -> Option<T> {
        with_view(&self.documents, self.documents.get(uri)?, self.client, answer)
    }

    /// Follows a notification, and returns the diagnostics to publish.
    fn take_notice(&mut self, method: &str, params: &Value, is_lossy: bool) -> Result<Vec<Value>, Error> {
        let mut published = Vec::new();
        match method {
            "textDocument/didOpen" => self.documents.open(Document {
                uri: document_uri(params)?.to_owned(),
                version: param(params, "/textDocument/version", Value::as_i64)?,
                text: param(params, "/textDocument/text", Value::as_str)?.to_owned(),
                is_lossy,
            }),
            "textDocument/didChange" => self.change(params, is_lossy)?,
            "textDocument/didClose" => {
                let closed = self.documents.close(document_uri(params)?);
                published.extend(closed.map(|closed| json!({ "uri": closed.uri, "diagnostics": [] })));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return Ok(Vec::new()),
        }
        // Any open document may import the one that changed.
        published.extend(self.documents.all().map(|document| {
            let diagnostics = with_view(&self.documents, document, self.client, |view| view.diagnostics());
            json!({ "uri": document.uri, "version": document.version, "diagnostics": diagnostics })
        }));
        Ok(published
            .into_iter()
            .map(|params| message::notification("textDocument/publishDiagnostics", params))
            .collect())
    }

    /// The server asks for whole texts, but a change that has a range must not be taken for one.
    fn change(&mut self, params: &Value, is_lossy: bool) -> Result<(), Error> {
        let document = self.documents.get_mut(document_uri(params)?);
        let document = document.ok_or_else(|| ErrorCode::InvalidParams.because("the document is not open"))?;
        for change in param(params, "/contentChanges", Value::as_array)? {
            let text = param(change, "/text", Value::as_str)?;
            if change["range"].is_null() {
                (document.text, document.is_lossy) = (text.to_owned(), is_lossy);
            } else {
                document
                    .replace([param(change, "/range/start", position)?, param(change, "/range/end", position)?], text);
                document.is_lossy |= is_lossy;
            }
        }
        document.version = param(params, "/textDocument/version", Value::as_i64)?;
        Ok(())
    }
}
