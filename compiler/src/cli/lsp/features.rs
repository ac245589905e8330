//! The answers to an editor's questions, in the protocol's types.

use hopi::diagnostic::{Diagnostic, Severity};
use hopi::format::format;
use hopi::ide::{Analysis, Positions};
use hopi::session::Session;
use hopi::source::Span;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DocumentFormattingParams, GotoDefinitionParams,
    GotoDefinitionResponse, Hover, HoverContents, HoverParams, Location, MarkupContent, MarkupKind, TextEdit, Uri,
};

use super::documents::Documents;

/// More than this many in one file would only slow the editor down.
const MAX_DIAGNOSTICS: usize = 200;

/// An open document, analysed.
struct View<'a> {
    documents: &'a Documents,
    session: &'a Session,
    analysis: Analysis<'a>,
    positions: Positions<'a>,
}

fn with_view<T>(documents: &Documents, uri: &Uri, answer: impl FnOnce(View) -> Option<T>) -> Option<T> {
    let session = &Session::default();
    let root = session.add_file(documents.source(uri)?);
    let (file, analysis) = (session.file(root), Analysis::new(session, root, documents));
    answer(View { documents, session, analysis, positions: Positions::new(&file) })
}

impl View<'_> {
    fn location(&self, span: Span) -> Option<Location> {
        let file = self.session.file(span.file);
        let uri = match self.analysis.is_built_in(span.file) {
            true => self.documents.address_of_built_in(&file),
            false => self.documents.address(&file),
        };
        Some(Location::new(uri?, Positions::new(&file).range(span)))
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
        let related = diagnostic.related.iter().filter_map(|(span, label)| {
            Some(DiagnosticRelatedInformation { location: self.location(*span)?, message: label.clone() })
        });
        let hint = diagnostic.hint.as_ref().map(|hint| format!("\nhint: {hint}"));
        lsp_types::Diagnostic {
            range: self.positions.range(diagnostic.span),
            severity: Some(match diagnostic.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
            }),
            source: Some("hopi".to_owned()),
            message: diagnostic.title.clone() + &hint.unwrap_or_default(),
            related_information: Some(related.collect()),
            ..Default::default()
        }
    }
}

pub fn diagnostics(documents: &Documents, uri: &Uri) -> Option<Vec<lsp_types::Diagnostic>> {
    with_view(documents, uri, |view| {
        Some(view.analysis.diagnostics.iter().take(MAX_DIAGNOSTICS).map(|one| view.diagnostic(one)).collect())
    })
}

pub fn hover(documents: &Documents, params: HoverParams) -> Option<Hover> {
    let place = params.text_document_position_params;
    with_view(documents, &place.text_document.uri, |mut view| {
        let (span, text) = view.analysis.hover(view.positions.offset(place.position))?;
        let contents = MarkupContent { kind: MarkupKind::Markdown, value: format!("```hopi\n{text}\n```") };
        Some(Hover { contents: HoverContents::Markup(contents), range: Some(view.positions.range(span)) })
    })
}

pub fn definition(documents: &Documents, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let place = params.text_document_position_params;
    with_view(documents, &place.text_document.uri, |view| {
        let span = view.analysis.definition(view.positions.offset(place.position))?;
        view.location(span).map(GotoDefinitionResponse::Scalar)
    })
}

/// No answer while the text does not parse: its errors are already on show.
pub fn formatting(documents: &Documents, params: DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let session = Session::default();
    let id = session.add_file(documents.source(&params.text_document.uri)?);
    let (formatted, file) = (format(&session, id).ok()?, session.file(id));
    let whole = Positions::new(&file).range(Span::new(id, 0..file.text.len()));
    let edit = (formatted != file.text).then(|| TextEdit::new(whole, file.storage.restore_newlines(&formatted)));
    Some(Vec::from_iter(edit))
}
