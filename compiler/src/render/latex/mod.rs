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
use crate::source::{Dialect, FileId, SourceFile};
use crate::syntax::{self, ast::File, ast::Item, ast::ItemKind};

/// In characters of average width. TeX breaks a line again if it still does not fit.
const WIDTH: usize = 84;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath}
% One line of a term, indented by #1 steps.
\newcommand{\hopiline}[2]{{\raggedright\leftskip=\dimexpr 0.45em*#1\relax\hangindent=2em\noindent\strut$#2$\par}}
% A character that the standard fonts lack, by its code point.
\newcommand{\hopichar}[1]{\mbox{\fboxsep=1pt\fbox{\normalfont\tiny U+#1}}}
";

const CLAUSE_MACROS: &str = r"% The brackets of a translation.
\newcommand{\hopiopen}{\mathopen{[\mkern-3mu[}}
\newcommand{\hopiclose}{\mathclose{]\mkern-3mu]}}
% The clauses for one translation, in a table that may break across pages.
\allowdisplaybreaks
";
/// The left side of a clause breaks at this width, and the right side gets what the table leaves.
const PATTERN_WIDTH: usize = 36;
/// One step of indentation in a table, in TeX's mathematical units.
const MU_PER_INDENT: usize = 8;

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
    let macros = if session.file(shown).dialect == Dialect::Encoding { CLAUSE_MACROS } else { "" };
    if errors.is_empty() { Ok(Emitted { text: document(session, macros, &file), warnings }) } else { Err(errors) }
}

fn document(session: &Session, macros: &str, file: &File) -> String {
    let mut document = format!("{PREAMBLE}{macros}\\begin{{document}}\n");
    let function = |item: &Item| match item.kind {
        ItemKind::Clause(head, _) => Some(head.helper.map(|helper| helper.name)),
        _ => None,
    };
    for items in file.items.chunk_by(|one, next| function(one).is_some() && function(one) == function(next)) {
        document.push('\n');
        document += &if function(&items[0]).is_some() { table(session, items) } else { lines(session, &items[0]) };
    }
    // An empty box, so that a file with no items still gives a page.
    document + "\n\\mbox{}\n\\end{document}\n"
}

/// The indentation of a line, and its formula.
fn split_indent(line: &str) -> (usize, &str) {
    (line.len() - line.trim_start().len(), line.trim_start())
}

fn lines(session: &Session, item: &Item) -> String {
    let docs = Arena::new();
    let text = notation::item(session, &docs, item).pretty(WIDTH).to_string();
    let lines =
        text.lines().map(split_indent).map(|(indent, formula)| format!("\\hopiline{{{indent}}}{{{formula}}}\n"));
    String::from_iter(lines) + "\\medskip\n"
}

/// Clauses, with their `=` signs under one another.
fn table(session: &Session, clauses: &[Item]) -> String {
    let mut rows = Vec::new();
    for item in clauses {
        let ItemKind::Clause(head, outcome) = item.kind else { continue };
        let docs = Arena::new();
        let [left, right] = notation::clause(session, &docs, head, outcome);
        let (left, right) =
            (left.pretty(PATTERN_WIDTH).to_string(), right.pretty(WIDTH - PATTERN_WIDTH / 2).to_string());
        let mut row = Vec::from_iter(left.lines().map(|line| format!("{{{}}}", line.trim_start()))).join(" \\\\\n");
        for (index, (indent, formula)) in right.lines().map(split_indent).enumerate() {
            row += &match index {
                0 => format!(" &= {formula}"),
                _ => format!(" \\\\\n&\\hphantom{{{{}}={{}}}}\\mkern{}mu {formula}", MU_PER_INDENT * indent),
            };
        }
        rows.push(row);
    }
    format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", rows.join(" \\\\\n"))
}
