//! From the syntax tree of an `.enc` file to its [`Table`], with every mistake that shows without a program.

mod body;
mod case;
mod hygiene;
mod names;
mod unreachable;
mod value;

use super::table::{Clause, Definition, Form, FormKind, Function, Header, Kind, MAIN, Table};
use crate::diagnostic::{Diagnostic, closest, counted};
use crate::encode::claim::Claim;
use crate::encode::fragment::Feature;
use crate::session::Session;
use crate::source::{FileId, SourceFile, Span};
use crate::syntax::ast::{Brackets, File, Ident, ItemKind, Outcome, Side};
use crate::syntax::lexer::{Token, tokens};
use crate::syntax::parse;
use body::Reader;
pub use names::Mention;
use names::{Global, Globals, Mode};

pub struct Reading {
    /// There is none if the file has an error.
    pub table: Option<Table>,
    /// The errors or, if there are none, the warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// What each name in the file means.
    pub mentions: Vec<Mention>,
}

pub fn read(session: &Session, id: FileId) -> Reading {
    let (tree, errors) = parse(session, id);
    let file = session.file(id);
    let mut globals = Globals::new(session, tree.skipped, errors);
    let mut table = Table {
        name: file.name.clone(),
        claim: Claim { is_closed: true, ..Claim::default() },
        source: Header::default(),
        target: Header::default(),
        file_name: file.name.clone(),
        text: file.text.clone(),
        functions: Vec::new(),
        clauses: Vec::new(),
        defs: Vec::new(),
        channels: Vec::new(),
    };
    declare(&tree, &mut globals, &mut table);
    for item in tree.items {
        match item.kind {
            ItemKind::Def(name, params, body) => {
                let mut reader = Reader::new(&mut globals, Mode::Definition);
                let (params, body) = reader.binding(params, |reader| reader.form(body));
                let comment = comment_above(&file, item.span).unwrap_or_else(|| "From the encoding.".to_owned());
                let name = session.text(name.name).to_owned();
                table.defs.push(Definition { name, comment, params, body, slots: reader.finish() });
            }
            ItemKind::Clause(head, outcome) => {
                let clause = clause(&file, &mut globals, head, outcome);
                globals.functions[clause.function].clauses.push(table.clauses.len());
                table.clauses.push(clause);
            }
            _ => {}
        }
    }
    let Globals { functions, errors, mut warnings, mentions, .. } = globals;
    table.functions = functions;
    let (table, mut diagnostics) = if errors.is_empty() {
        if tree.items.is_empty() {
            let warning = Diagnostic::warning(Span::new(id, 0..0), "this encoding is empty, and changes nothing");
            warnings.push(
                warning.hint("a clause is written `[[ pattern ]] = P`; `hopi encoding boudol` prints an example"),
            );
        }
        warnings.extend(unreachable::warnings(&table));
        (Some(table), warnings)
    } else {
        (None, errors)
    };
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    Reading { table, diagnostics, mentions }
}

/// Reads the headers, and the names that are known in the whole file.
fn declare(tree: &File, globals: &mut Globals, table: &mut Table) {
    let (mut def_count, mut first_claim) = (0, None);
    for item in tree.items {
        match item.kind {
            ItemKind::Def(name, params, _) => {
                globals.declare(name, Global::Def { index: def_count, arity: params.len() });
                def_count += 1;
            }
            ItemKind::Chan(names) => {
                for name in names.iter().map(|declared| declared.name) {
                    if globals.declare(name, Global::Channel(table.channels.len())) {
                        table.channels.push(globals.session.text(name.name).to_owned());
                    }
                }
            }
            ItemKind::Without(side, names) => {
                let header = if side == Side::Source { &mut table.source } else { &mut table.target };
                header.0.extend(names.iter().filter_map(|&name| Some((feature(globals, name)?, name.span))));
            }
            ItemKind::Claims { relation, endless } => {
                if let Some(first) = first_claim.replace(item.span) {
                    let error = Diagnostic::error(item.span, "a file has at most one `claims`");
                    globals
                        .errors
                        .push(error.related(first, "the other one").hint("`verify --by` checks another relation"));
                }
                table.claim = Claim { relation, allows_endless: endless, ..table.claim };
            }
            ItemKind::Clause(head, _) => declare_function(globals, head),
            _ => {}
        }
    }
}

fn feature(globals: &mut Globals, ident: Ident) -> Option<Feature> {
    globals.require_single(ident);
    let name = globals.session.text(ident.name);
    let Some(feature) = Feature::ALL.into_iter().find(|feature| feature.name() == name) else {
        let names = Feature::ALL.map(Feature::name);
        let hint = closest(name, names).map_or_else(
            || format!("the features are {}", names.join(", ")),
            |similar| format!("did you mean `{similar}`?"),
        );
        globals.errors.push(Diagnostic::error(ident.span, format!("there is no feature `{name}`")).hint(hint));
        return None;
    };
    globals.mention(ident, Span::NOWHERE, feature.description());
    Some(feature)
}

fn declare_function(globals: &mut Globals, head: &Brackets<Ident>) {
    let (session, params) = (globals.session, head.list.unwrap_or(&[]));
    let Some(helper) = head.helper else {
        if !params.is_empty() {
            let error = Diagnostic::error(head.span, "the main translation takes no parameters");
            globals
                .errors
                .push(error.hint("give the clause a name, as in `send[[ P ]](v)`, and call it from one without"));
        }
        return;
    };
    let (name, has_rest) = (session.text(helper.name), params.last().is_some_and(|last| last.is_list));
    let index = *globals.helpers.entry(name).or_insert(globals.functions.len());
    if index == globals.functions.len() {
        let params = params.iter().map(|param| session.text(param.name).to_owned()).collect();
        globals.functions.push(Function {
            name: name.to_owned(),
            params,
            has_rest,
            span: head.span,
            clauses: Vec::new(),
        });
    }
    let first = &globals.functions[index];
    if (first.params.len(), first.has_rest) != (params.len(), has_rest) {
        let error = Diagnostic::error(head.span, format!("the clauses of `{name}` differ in their parameters"))
            .related(first.span, format!("its first clause has {}", counted(first.params.len(), "parameter")));
        globals.errors.push(error.hint("give each clause the same number; `_` stands for one that is not used"));
    }
}

fn clause(file: &SourceFile, globals: &mut Globals, head: &Brackets<Ident>, outcome: Outcome) -> Clause {
    let session = globals.session;
    let function = head.helper.and_then(|helper| globals.helper(helper)).unwrap_or(MAIN);
    let mut reader = Reader::new(globals, Mode::Pattern);
    let params = reader.parameters(head.list.unwrap_or(&[]));
    let pattern = reader.form(head.inside);
    reader.start_result();
    let result = match outcome {
        Outcome::Process(result) => Ok(reader.form(result)),
        Outcome::Refusal(why) => Err(session.text(why).to_owned()),
    };
    let slots = reader.finish();
    let is_homomorphic = function == MAIN
        && result.as_ref().is_ok_and(|result| mirrors(file, &pattern, result))
        && slots.iter().all(|slot| slot.kind == Kind::Process || slot.name != "_");
    Clause {
        function,
        head: head.span,
        line: file.position(head.span.start).0,
        params,
        pattern,
        result,
        slots,
        is_homomorphic,
    }
}

/// Whether the pattern is one operator on metavariables, and the result is the same operator on their translations.
fn mirrors(file: &SourceFile, pattern: &Form, result: &Form) -> bool {
    let (parts, translated) = (pattern.children(), result.children());
    let words = |span: Span| {
        let text = &file.text[span.range()];
        // Other brackets belong to a guard or a list.
        let is_in_translation = |word: Span| {
            let encloses = |part: &Form| part.span.range().contains(&((span.start + word.start) as usize));
            translated.iter().any(|part| matches!(part.kind, FormKind::Translate(..)) && encloses(part))
        };
        let kept = |&(token, word): &(Token, Span)| match token {
            Token::LeftBracket | Token::RightBracket => !is_in_translation(word),
            _ => token != Token::Comment,
        };
        Vec::from_iter(tokens(span.file, text).into_iter().filter(kept).map(|(_, word)| &text[word.range()]))
    };
    let is_one_operator = match &pattern.kind {
        FormKind::Par(parts) | FormKind::Sum(parts) => parts.len() == 2,
        FormKind::New(names, _) => names.len() == 1 && !words(pattern.span).contains(&".."),
        FormKind::Wall(_, _, ports) => ports.len() == 1 && !ports[0].0.is_list(),
        FormKind::Metavariable(_) => false,
        _ => true,
    };
    let is_implicit_nil = |form: &Form| matches!(form.kind, FormKind::Nil) && form.span == pattern.span;
    is_one_operator
        && !matches!(result.kind, FormKind::Translate(..))
        && parts.iter().all(|part| part.is_metavariable() || is_implicit_nil(part))
        && translated.iter().all(|part| matches!(part.kind, FormKind::Translate(MAIN, ..) | FormKind::Nil))
        && words(pattern.span) == words(result.span)
}

/// The `//` lines directly above an item.
fn comment_above(file: &SourceFile, item: Span) -> Option<String> {
    let above = (1..file.position(item.start).0).rev().map(|number| &file.text[file.line(number)]);
    let comments = above.map_while(|line| line.strip_prefix("//").filter(|text| !text.starts_with('@')));
    let mut lines = Vec::from_iter(comments.map(str::trim));
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
