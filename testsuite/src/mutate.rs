//! Small changes to the text of an encoding, of the kinds that a person makes by mistake.

use std::ops::Range;

use hopi::check::{Campaign, Openness, Question};
use hopi::encode::Encoding;
use hopi::resolve::{Import, Loader};
use hopi::session::Session;
use hopi::source::{SourceFile, Span};
use hopi::syntax::ast::{ItemKind, Outcome, Proc, ProcKind};
use hopi::syntax::lexer::{Token, tokens};

pub struct Mutant {
    /// What was done, and on which line.
    pub change: String,
    pub text: String,
}

struct Mutator<'s> {
    file: &'s SourceFile,
    mutants: Vec<Mutant>,
}

/// Those that are still encodings.
pub fn mutants(text: &str) -> Vec<Mutant> {
    let session = Session::default();
    let id = session.add_file(SourceFile::new("original.enc", text.as_bytes()));
    let (file, all_tokens) = (session.file(id), tokens(id, text));
    let mut mutator = Mutator { file: &file, mutants: Vec::new() };
    for item in hopi::syntax::parse(&session, id).0.items {
        if let ItemKind::Def(_, _, body) | ItemKind::Clause(_, Outcome::Process(body)) = item.kind {
            mutator.process(body);
            mutator.words(&Vec::from_iter(all_tokens.iter().copied().filter(|&(_, span)| body.span.contains(span))));
        }
    }
    mutator.mutants.retain(|mutant| load(&mutant.text).is_some());
    mutator.mutants
}

impl<'s> Mutator<'s> {
    fn text(&self, span: Span) -> &'s str {
        &self.file.text[span.range()]
    }

    fn replace(&mut self, kind: &str, range: Range<usize>, new: &str) {
        let (mut text, line) = (self.file.text.clone(), self.file.position(range.start as u32).0);
        let brief = |text: &str| String::from_iter(Vec::from_iter(text.split_whitespace()).join(" ").chars().take(50));
        let change = format!("line {line}, {kind}: `{}` to `{}`", brief(&text[range.clone()]), brief(new));
        text.replace_range(range, new);
        self.mutants.push(Mutant { change, text });
    }

    fn process(&mut self, proc: &Proc) {
        let whole = proc.span.range();
        let children = match proc.kind {
            ProcKind::Par(parts) | ProcKind::Sum(parts) => {
                parts.iter().for_each(|part| self.replace("drop a part", part.span.range(), "0"));
                Vec::from_iter(parts)
            }
            ProcKind::Prefixed(prefix, Some(then)) => {
                self.replace(
                    "go on too early",
                    whole,
                    &format!("({} | {})", self.text(prefix.span), self.text(then.span)),
                );
                self.replace("drop a part", then.span.range(), "0");
                vec![then]
            }
            ProcKind::Bang(body) | ProcKind::Guard(_, body) | ProcKind::Wall(body, ..) => {
                self.replace("lose an operator", whole, self.text(body.span));
                vec![body]
            }
            ProcKind::New(names, body) => {
                let names = Vec::from_iter(names.iter().map(|declared| declared.name));
                for lost in &names {
                    let kept = names
                        .iter()
                        .filter(|name| name.span != lost.span)
                        .map(|name| format!("new {}. ", self.text(name.span)));
                    self.replace("lose a `new`", whole.start..body.span.start as usize, &String::from_iter(kept));
                    let declaration = format!("\nchan {}\n", self.text(lost.span));
                    self.mutants.last_mut().expect("it was just made").text += &declaration;
                }
                vec![body]
            }
            ProcKind::If(_, yes, no) => vec![yes, no],
            ProcKind::Let(_, _, body) | ProcKind::Paren(body) => vec![body],
            ProcKind::Request(_, body) => vec![body],
            ProcKind::Case { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
            ProcKind::Nil | ProcKind::Prefixed(_, None) | ProcKind::Call(..) | ProcKind::Translation(_) => Vec::new(),
        };
        children.into_iter().for_each(|child| self.process(child));
    }

    /// Swaps each name with the next, and turns each boolean round.
    fn words(&mut self, tokens: &[(Token, Span)]) {
        let names = Vec::from_iter(tokens.iter().filter_map(|&(token, span)| (token == Token::Ident).then_some(span)));
        for &[one, other] in names.array_windows() {
            if self.text(one) != self.text(other) {
                let between = &self.file.text[one.end as usize..other.start as usize];
                self.replace(
                    "swap two names",
                    one.to(other).range(),
                    &[self.text(other), between, self.text(one)].concat(),
                );
            }
        }
        for &(token, span) in tokens.iter().filter(|(token, _)| matches!(token, Token::True | Token::False)) {
            self.replace("flip a boolean", span.range(), if token == Token::True { "false" } else { "true" });
        }
    }
}

struct OneFile<'t>(&'t str);

impl Loader for OneFile<'_> {
    fn load(&self, _: &str, path: &str) -> Result<Import, String> {
        Ok(Import { name: path.to_owned(), bytes: self.0.into() })
    }
}

fn load(text: &str) -> Option<Encoding> {
    Some(Encoding::load(&Session::default(), "mutant.enc", "", &OneFile(text)).ok()?.0)
}

/// The shrunk counterexample that a campaign of this many programs finds, and how many programs came before it.
pub fn refute(text: &str, trials: u64, allows_endless: bool, threads: usize) -> Option<(String, u64)> {
    let encoding = &load(text).expect("the text is an encoding");
    let claim = encoding.claim();
    let question = Question {
        relation: claim.relation,
        allows_endless: allows_endless || claim.allows_endless,
        openness: Openness::Closed,
    };
    let campaign = Campaign { encoding, question, trials, seed: 0, max_states: Campaign::DEFAULT_MAX_STATES };
    let report = campaign.run(threads, |_| {});
    Some((campaign.shrink(report.failing.as_ref()?), report.passed()))
}
