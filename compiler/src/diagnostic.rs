//! Errors and warnings about a source, and their rendering.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::session::Session;
use crate::source::Span;

/// More than this many are noise, and slow to render.
pub const MAX_SHOWN: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub title: String,
    pub span: Span,
    /// What the carets under `span` say.
    pub label: String,
    /// Other places that take part.
    pub related: Vec<(Span, String)>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, title: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            title: title.into(),
            span,
            label: String::new(),
            related: Vec::new(),
            hint: None,
        }
    }

    pub fn warning(span: Span, title: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, title) }
    }

    pub fn label(self, label: impl Into<String>) -> Diagnostic {
        Diagnostic { label: label.into(), ..self }
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        if span != Span::NOWHERE {
            self.related.push((span, label.into()));
        }
        self
    }

    pub fn hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    fn render(&self, session: &Session, renderer: &Renderer) -> String {
        let related = self.related.iter().map(|(span, label)| (AnnotationKind::Context, *span, label));
        let mut marks = vec![(AnnotationKind::Primary, self.span, &self.label)];
        marks.extend(related);
        marks.retain(|(_, span, _)| *span != Span::NOWHERE);
        let mut files = Vec::new();
        for (_, span, _) in &marks {
            if files.iter().all(|(id, _)| *id != span.file) {
                files.push((span.file, session.file(span.file)));
            }
        }

        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(&self.title));
        for (id, file) in &files {
            let here = marks.iter().filter(|(_, span, _)| span.file == *id);
            let annotations = here.map(|(kind, span, label)| {
                kind.span(span.range()).label((!label.is_empty()).then_some(label.as_str()))
            });
            group = group.element(Snippet::source(&file.text).path(&file.name).annotations(annotations));
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.with_name("hint").message(hint));
        }
        renderer.render(&[group])
    }
}

/// The diagnostics as a terminal shows them, with ANSI colours if `colour`.
pub fn render(session: &Session, diagnostics: &[Diagnostic], colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let shown = diagnostics.iter().take(MAX_SHOWN);
    let mut parts: Vec<_> = shown.map(|one| one.render(session, &renderer) + "\n").collect();
    if diagnostics.len() > MAX_SHOWN {
        parts.push(format!("… and {} more\n", diagnostics.len() - MAX_SHOWN));
    }
    parts.join("\n")
}

/// `1 value`, `2 values`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
