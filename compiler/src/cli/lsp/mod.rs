//! `hopi lsp`: the protocol's messages. Each answer comes from a fresh analysis, so nothing goes stale.

mod documents;
mod features;

use std::error::Error;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Exit,
    Notification as Notice, PublishDiagnostics,
};
use lsp_types::request::{Formatting, GotoDefinition, HoverRequest, Request as Question};
use lsp_types::{PublishDiagnosticsParams, TextDocumentSyncKind};
use serde_json::json;

use crate::cli::report::{self, Failure, Outcome};
use documents::Documents;

type Fallible<T = ()> = Result<T, Box<dyn Error>>;

pub fn serve() -> Outcome {
    let (connection, threads) = Connection::stdio();
    let server = Server { connection, documents: Documents::default() };
    match server.run() {
        Ok(Ending::Orderly) => threads.join().map_err(report::usage),
        // The protocol asks for status 1 here.
        Ok(Ending::WithoutShutdown) => Err(Failure::Rejected),
        Err(error) => Err(report::usage(format!("the editor broke the protocol: {error}"))),
    }
}

enum Ending {
    Orderly,
    WithoutShutdown,
}

struct Server {
    connection: Connection,
    documents: Documents,
}

impl Server {
    fn run(mut self) -> Fallible<Ending> {
        let (id, _) = self.connection.initialize_start()?;
        let capabilities = json!({
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "documentFormattingProvider": true,
        });
        let server_info = json!({ "name": "hopi", "version": env!("CARGO_PKG_VERSION") });
        self.connection.initialize_finish(id, json!({ "capabilities": capabilities, "serverInfo": server_info }))?;

        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) => {
                    if self.connection.handle_shutdown(&request)? {
                        return Ok(Ending::Orderly);
                    }
                    self.connection.sender.send(self.answer(request).into())?;
                }
                Message::Notification(notification) if notification.method == Exit::METHOD => break,
                Message::Notification(notification) => self.notice(&notification)?,
                Message::Response(_) => {}
            }
        }
        Ok(Ending::WithoutShutdown)
    }

    fn answer(&self, request: Request) -> Response {
        let documents = &self.documents;
        match request.method.as_str() {
            HoverRequest::METHOD => reply::<HoverRequest>(request, |params| features::hover(documents, params)),
            GotoDefinition::METHOD => {
                reply::<GotoDefinition>(request, |params| features::definition(documents, params))
            }
            Formatting::METHOD => reply::<Formatting>(request, |params| features::formatting(documents, params)),
            method => Response::new_err(request.id, ErrorCode::MethodNotFound as i32, format!("no method `{method}`")),
        }
    }

    fn notice(&mut self, notification: &Notification) -> Fallible {
        if let Some(opened) = params::<DidOpenTextDocument>(notification).map(|params| params.text_document) {
            self.documents.set(opened.uri, opened.version, opened.text);
        } else if let Some(mut params) = params::<DidChangeTextDocument>(notification)
            && let Some(change) = params.content_changes.pop()
        {
            self.documents.set(params.text_document.uri, params.text_document.version, change.text);
        } else if let Some(closed) = params::<DidCloseTextDocument>(notification).map(|params| params.text_document) {
            self.documents.close(&closed.uri);
            self.send_diagnostics(PublishDiagnosticsParams::new(closed.uri, Vec::new(), None))?;
        } else if notification.method != DidSaveTextDocument::METHOD {
            return Ok(());
        }
        self.publish()
    }

    /// Checks every open document, since any of them may import the one that changed.
    fn publish(&self) -> Fallible {
        for (uri, version) in self.documents.versions() {
            let diagnostics = features::diagnostics(&self.documents, uri).unwrap_or_default();
            self.send_diagnostics(PublishDiagnosticsParams::new(uri.clone(), diagnostics, Some(version)))?;
        }
        Ok(())
    }

    fn send_diagnostics(&self, params: PublishDiagnosticsParams) -> Fallible {
        Ok(self.connection.sender.send(Notification::new(PublishDiagnostics::METHOD.to_owned(), params).into())?)
    }
}

fn reply<Q: Question>(request: Request, answer: impl FnOnce(Q::Params) -> Q::Result) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(params)),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}

/// The parameters of a well-formed notification of the kind `N`. No reply can refuse a malformed one.
fn params<N: Notice>(notification: &Notification) -> Option<N::Params> {
    (notification.method == N::METHOD).then(|| serde_json::from_value(notification.params.clone()).ok())?
}
