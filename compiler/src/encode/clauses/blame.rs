//! Who made each node of a translation, and the errors that show both the clause and the place in the source.

use std::cell::OnceCell;

use super::table::Table;
use crate::diagnostic::Diagnostic;
use crate::encode::fragment::Feature;
use crate::session::Session;
use crate::source::{FileId, SourceFile, Span};
use crate::term::Var;

/// Where a node comes from.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// The construct that was being translated.
    pub source: Span,
    /// None where the homomorphism applied, and in a `def` of the encoding.
    pub clause: Option<usize>,
    /// The part of the encoding's text that made the node.
    pub written: Span,
}

impl Site {
    /// For what no clause touched.
    pub fn kept(source: Span) -> Site {
        Site { source, clause: None, written: Span::NOWHERE }
    }
}

/// While a program is expanded, the span of a node that a clause made is its number here.
#[derive(Default)]
pub(super) struct Origins(Vec<Site>);

impl Origins {
    const FILE: FileId = FileId(Span::NOWHERE.file.0 - 1);

    pub fn mark(&mut self, site: Site) -> Span {
        self.0.push(site);
        Span::new(Self::FILE, self.0.len() - 1..self.0.len() - 1)
    }

    pub fn site(&self, span: Span) -> Site {
        if span.file == Self::FILE { self.0[span.start as usize] } else { Site::kept(span) }
    }
}

pub(super) struct Blame<'a, 't> {
    pub session: &'a Session,
    pub table: &'t Table,
    /// The table's text joins the session only when a message shows it.
    file: OnceCell<FileId>,
}

impl<'a, 't> Blame<'a, 't> {
    pub fn new(session: &'a Session, table: &'t Table) -> Self {
        Blame { session, table, file: OnceCell::new() }
    }

    /// A place in the table's text, as one in the session.
    fn shown(&self, span: Span) -> Span {
        if span == Span::NOWHERE {
            return span;
        }
        // Decoding drops this mark, and so leaves the text as it is even if that starts with another.
        let copy = || SourceFile::new(&self.table.file_name, format!("\u{FEFF}{}", self.table.text).as_bytes());
        Span { file: *self.file.get_or_init(|| self.session.add_file(copy())), ..span }
    }

    /// `does` goes on from "the encoding", and `note` stands at the clause.
    pub fn error(&self, site: Site, does: &str, note: &str) -> Diagnostic {
        let (title, written) = (format!("the `{}` encoding {does}", self.table.name), self.shown(site.written));
        match site.source {
            Span::NOWHERE => Diagnostic::error(written, title).label(note),
            source => Diagnostic::error(source, title).related(written, note),
        }
    }

    pub fn outside_source(&self, feature: Feature, source: Span) -> Diagnostic {
        let (named, written) = self.table.source.excluding(feature).unwrap_or((feature, Span::NOWHERE));
        let note = format!("its source has no `{}`", named.name());
        self.error(Site { source, clause: None, written }, &format!("does not take {}", feature.description()), &note)
    }

    pub fn outside_target(&self, feature: Feature, site: Site) -> Diagnostic {
        let (named, header) = self.table.target.excluding(feature).unwrap_or((feature, Span::NOWHERE));
        let does = format!("breaks `target without {}`", named.name());
        let error = self.error(site, &does, &format!("this makes {}", feature.description()));
        let error = error.related(self.shown(header), "promised here");
        match site.written {
            Span::NOWHERE => error
                .label(format!("no clause removes this: {}", feature.description()))
                .hint("add a clause for it, or rule it out with `source without`"),
            _ => error.hint("change the clause, or take the feature out of `target without`"),
        }
    }

    /// `var` is used at `source`, and the clause at `site` left its binder out.
    pub fn unbound(&self, var: Var, source: Span, site: Site) -> Diagnostic {
        let does = format!("leaves `{}` unbound", self.session.name(var));
        let source = if source == Span::NOWHERE { site.source } else { source };
        self.error(Site { source, ..site }, &does, "this is outside the binder that it had in the pattern")
            .related(self.session.binder(var), "bound here in the source")
            .hint("write the pattern's binder again on the right side, around every part that it binds in")
    }

    pub fn also_in_clause(&self, error: Diagnostic, written: Span, note: &str) -> Diagnostic {
        error.related(self.shown(written), note)
    }
}
