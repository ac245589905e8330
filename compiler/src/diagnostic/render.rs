//! Diagnostics as a terminal shows them. The text is short however long the source's lines and names are.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{Annotation, AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, MAX_SHOWN, Severity};
use crate::session::Session;
use crate::source::{SourceFile, Span};

/// Of a line with more bytes than this, only the surroundings of each mark are quoted.
const MAX_LINE: usize = 400;
/// The bytes quoted on each side of a mark in such a line.
const SURROUNDINGS: usize = 40;
/// The most bytes that one mark underlines.
const MAX_MARK: usize = 80;
/// The most characters in a title, a label or a hint.
const MAX_MESSAGE: usize = 400;

/// The first [`MAX_SHOWN`] diagnostics, with ANSI colours if `colour`.
pub fn render(session: &Session, diagnostics: &[Diagnostic], colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let shown = diagnostics.iter().take(MAX_SHOWN);
    let mut parts: Vec<_> = shown.map(|one| render_one(session, one, &renderer) + "\n").collect();
    if diagnostics.len() > MAX_SHOWN {
        parts.push(format!("… and {} more\n", diagnostics.len() - MAX_SHOWN));
    }
    parts.join("\n")
}

fn render_one(session: &Session, diagnostic: &Diagnostic, renderer: &Renderer) -> String {
    let related = diagnostic.related.iter().map(|(span, label)| (AnnotationKind::Context, *span, label));
    let places = [(AnnotationKind::Primary, diagnostic.span, &diagnostic.label)].into_iter().chain(related);
    let mut files: Vec<(Arc<SourceFile>, Vec<Mark>)> = Vec::new();
    for (kind, span, label) in places.filter(|(_, span, _)| *span != Span::NOWHERE) {
        let file = session.file(span.file);
        let mark = Mark::new(&file, kind, span, label);
        match files.iter_mut().find(|(known, _)| Arc::ptr_eq(known, &file)) {
            Some((_, marks)) => marks.push(mark),
            None => files.push((file, vec![mark])),
        }
    }

    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let group = Group::with_title(level.primary_title(tidy(&diagnostic.title)))
        .elements(files.iter().flat_map(|(file, marks)| quote(file, marks)))
        .elements(diagnostic.hint.as_ref().map(|hint| Level::HELP.with_name("hint").message(tidy(hint))));
    // An excerpt whose place is given separately gets an empty heading.
    let is_empty_heading = |line: &str| anstream::adapter::strip_str(line).to_string().trim() == ":::";
    Vec::from_iter(renderer.render(&[group]).lines().filter(|line| !is_empty_heading(line))).join("\n")
}

/// An underline, which stays within the line where its span starts.
struct Mark {
    kind: AnnotationKind,
    label: String,
    range: Range<usize>,
    line: Range<usize>,
}

impl Mark {
    fn new(file: &SourceFile, kind: AnnotationKind, span: Span, label: &str) -> Mark {
        let Range { start, end } = span.range();
        let line = file.line(file.position(span.start).0);
        let end = file.text.floor_char_boundary(end.min(line.end).min(start + MAX_MARK)).max(start);
        Mark { kind, label: tidy(label), range: start..end, line }
    }

    /// For an excerpt that starts at the byte `origin`.
    fn annotation(&self, origin: usize) -> Annotation<'_> {
        let label = (!self.label.is_empty()).then_some(self.label.as_str());
        self.kind.span(self.range.start - origin..self.range.end - origin).label(label)
    }
}

fn quote<'a>(file: &'a SourceFile, marks: &'a [Mark]) -> Vec<Element<'a>> {
    if marks.iter().any(|mark| mark.line.len() > MAX_LINE) {
        return marks.iter().flat_map(|mark| quote_surroundings(file, mark)).collect();
    }
    let start = marks.iter().map(|mark| mark.line.start).min().unwrap_or(0);
    let end = marks.iter().map(|mark| mark.line.end).max().unwrap_or(0);
    let snippet = Snippet::source(&file.text[start..end]).line_start(file.position(start as u32).0 as usize);
    vec![snippet.path(&file.name).annotations(marks.iter().map(|mark| mark.annotation(start))).into()]
}

fn quote_surroundings<'a>(file: &'a SourceFile, mark: &'a Mark) -> [Element<'a>; 2] {
    let start = file.text.floor_char_boundary(mark.range.start.saturating_sub(SURROUNDINGS).max(mark.line.start));
    let end = file.text.floor_char_boundary((mark.range.end + SURROUNDINGS).min(mark.line.end));
    let (line, column) = file.position(mark.range.start as u32);
    let origin = Origin::path(&file.name).line(line as usize).char_column(column as usize);
    let snippet = Snippet::source(&file.text[start..end]).line_start(line as usize);
    [origin.into(), snippet.annotation(mark.annotation(start)).into()]
}

/// Messages quote the source, so they may be huge, or hold characters that a terminal would obey.
fn tidy(message: &str) -> String {
    let visible = |character: char| if character.is_control() { ' ' } else { character };
    let characters = Vec::from_iter(message.chars().map(visible));
    if characters.len() <= MAX_MESSAGE {
        return String::from_iter(characters);
    }
    let (head, tail) = (&characters[..MAX_MESSAGE / 2], &characters[characters.len() - MAX_MESSAGE / 2..]);
    head.iter().chain(&['…']).chain(tail).collect()
}
