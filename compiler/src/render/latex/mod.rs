//! A syntax tree in the papers' notation, as a LaTeX document. Entry point: [`typeset`].
//!
//! The document is ASCII and needs only `amsmath` and `geometry`, so any engine compiles it.

mod escape;
mod notation;

use pretty::Arena;

use crate::diagnostic::Diagnostic;
use crate::encode::Encoding;
use crate::pipeline::{self, Emitted, Options, Stage};
use crate::resolve::Loader;
use crate::session::Session;
use crate::source::{FileId, SourceFile};
use crate::syntax::{self, ast::File};

/// In characters of average width. TeX breaks a line again if it still does not fit.
const WIDTH: usize = 84;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath}
% One line of a term, indented by #1 steps.
\newcommand{\hopiline}[2]{{\raggedright\leftskip=\dimexpr 0.45em*#1\relax\hangindent=2em\noindent\strut$#2$\par}}
% A character that the standard fonts lack, by its code point.
\newcommand{\hopichar}[1]{\mbox{\fboxsep=1pt\fbox{\normalfont\tiny U+#1}}}
\begin{document}
";

/// The source or its translation, as a LaTeX document.
pub fn typeset(
    session: &Session,
    root: FileId,
    loader: &dyn Loader,
    translation: Option<Encoding>,
) -> Result<Emitted, Vec<Diagnostic>> {
    let (mut shown, mut warnings) = (root, Vec::new());
    // A translation is typeset from its text, so that it has the names and parentheses of `emit pi`.
    if let Some(encoding) = translation {
        let emitted = pipeline::emit(session, root, loader, Stage::Pi, Options { encoding, ..Options::default() })?;
        shown = session.add_file(SourceFile::new("translation.pi", emitted.text.as_bytes()));
        warnings = emitted.warnings;
    }
    let (file, errors) = syntax::parse(session, shown);
    if errors.is_empty() { Ok(Emitted { text: document(session, &file), warnings }) } else { Err(errors) }
}

fn document(session: &Session, file: &File) -> String {
    let mut document = PREAMBLE.to_owned();
    for item in file.items {
        let docs = Arena::new();
        document.push('\n');
        for line in notation::item(session, &docs, item).pretty(WIDTH).to_string().lines() {
            let formula = line.trim_start();
            document += &format!("\\hopiline{{{}}}{{{}}}\n", line.len() - formula.len(), formula);
        }
        document += "\\medskip\n";
    }
    // An empty box, so that a file with no items still gives a page.
    document + "\n\\mbox{}\n\\end{document}\n"
}
