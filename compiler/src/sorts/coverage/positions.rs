//! The places inside the subject of a `case` that its patterns speak of.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Value;
use crate::session::{Session, Symbol, deep};
use crate::source::Span;
use crate::term::{CONS, Case, Constructor, Literal, NIL, Pattern, PatternKind, Source, Var};

/// From a datum to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Step {
    Part(usize),
    Label(Symbol),
    /// To the tuple of the tag's parts.
    Tag(Symbol),
}

/// A position comes after the one that holds it. The first is the subject.
pub type PositionId = usize;
pub struct Positions(Vec<Position>);

pub struct Position {
    pub parent: Option<(PositionId, Step)>,
    /// The first pattern that stands here.
    pub span: Span,
    /// The positions of the tags' parts.
    pub tags: IndexMap<Symbol, PositionId, FxBuildHasher>,
    /// The other steps.
    parts: IndexMap<Step, PositionId, FxBuildHasher>,
    /// The variables that arms bind here.
    pub vars: Vec<Var>,
    /// If only `tags` may stand here: the rest of a value that no arm would match with another tag.
    pub closed: Option<Value>,
    has_list_pattern: bool,
}

impl Position {
    /// Whether the arms speak of an empty list here, and of a longer one.
    pub(super) fn is_list(&self) -> bool {
        self.has_list_pattern && self.tags.len() == 2
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    Tag(Symbol),
    Literal(Literal),
    /// A string that no arm names.
    Other,
}

/// A part of a pattern that can fail.
pub(super) struct Test {
    pub position: PositionId,
    pub outcome: Outcome,
    /// The tests on the parts of a tag.
    pub within: Vec<Test>,
}

impl Drop for Test {
    fn drop(&mut self) {
        deep(|| self.within.clear());
    }
}

/// Past this many parts of a value, the rest is `…`.
pub(super) const MAX_SHOWN: usize = 24;

impl Positions {
    /// With the tests of each arm.
    pub(super) fn of(session: &Session, case: &Case<Source>) -> (Positions, Vec<Vec<Test>>) {
        let mut positions = Positions(Vec::new());
        positions.add(None, case.span);
        let tests = Vec::from_iter(case.arms.iter().map(|arm| {
            let mut tests = Vec::new();
            positions.read(session, &arm.pattern, 0, &mut tests);
            tests
        }));
        (positions, tests)
    }

    fn add(&mut self, parent: Option<(PositionId, Step)>, span: Span) {
        let (tags, parts, vars) = Default::default();
        self.0.push(Position { parent, span, tags, parts, vars, closed: None, has_list_pattern: false });
    }

    /// The position one step from `parent`, if a pattern speaks of it.
    pub fn child(&self, parent: PositionId, step: Step) -> Option<PositionId> {
        match step {
            Step::Tag(tag) => self[parent].tags.get(&tag).copied(),
            _ => self[parent].parts.get(&step).copied(),
        }
    }

    fn step(&mut self, parent: PositionId, step: Step, span: Span) -> PositionId {
        self.child(parent, step).unwrap_or_else(|| {
            let child = self.len();
            self.add(Some((parent, step)), span);
            match step {
                Step::Tag(tag) => self[parent].tags.insert(tag, child),
                _ => self[parent].parts.insert(step, child),
            };
            child
        })
    }

    fn read(&mut self, session: &Session, pattern: &Pattern, position: PositionId, tests: &mut Vec<Test>) {
        let span = pattern.span;
        deep(|| match pattern.kind {
            PatternKind::Var(var) => self[position].vars.push(var),
            PatternKind::Literal(literal) => {
                tests.push(Test { position, outcome: Outcome::Literal(literal), within: Vec::new() })
            }
            PatternKind::Made(Constructor::Tuple, parts) => self.read_parts(session, parts, position, tests),
            PatternKind::Made(Constructor::Variant(tag), parts) => {
                let (payload, mut within) = (self.step(position, Step::Tag(tag), span), Vec::new());
                self.read_parts(session, parts, payload, &mut within);
                tests.push(Test { position, outcome: Outcome::Tag(tag), within });
            }
            PatternKind::List([], Some(rest)) => self.read(session, rest, position, tests),
            PatternKind::List(items, rest) => {
                self[position].has_list_pattern = true;
                let (tag, parts) = match items {
                    [] => (NIL, Vec::new()),
                    [first, others @ ..] => {
                        (CONS, vec![*first, Pattern { kind: PatternKind::List(others, rest), span }])
                    }
                };
                let kind = PatternKind::Made(Constructor::Variant(session.intern(tag)), &parts);
                self.read(session, &Pattern { kind, span }, position, tests);
            }
            PatternKind::Form(fields) => {
                for (label, part) in fields {
                    let child = self.step(position, Step::Label(*label), part.span);
                    self.read(session, part, child, tests);
                }
            }
        });
    }

    fn read_parts(&mut self, session: &Session, parts: &[Pattern], position: PositionId, tests: &mut Vec<Test>) {
        for (index, part) in parts.iter().enumerate() {
            let child = self.step(position, Step::Part(index), part.span);
            self.read(session, part, child, tests);
        }
    }

    /// As a pattern.
    pub(super) fn show(&self, session: &Session, value: &Value) -> String {
        self.show_at(session, 0, value, None, &mut { MAX_SHOWN })
    }

    /// The pattern that has this tag, with so many parts, at `position`.
    pub fn show_tag(&self, session: &Session, position: PositionId, tag: Symbol, arity: usize) -> String {
        let (mut value, mut inner) = (Value::from_iter([(position, Outcome::Tag(tag))]), position);
        value.extend(self[position].closed.iter().flatten());
        while let Some((parent, step)) = self[inner].parent {
            if let Step::Tag(tag) = step {
                value.insert(parent, Outcome::Tag(tag));
            }
            inner = parent;
        }
        self.show_at(session, 0, &value, Some(arity), &mut { MAX_SHOWN })
    }

    /// `arity` is that of a tag which no arm names.
    fn show_at(
        &self,
        session: &Session,
        position: PositionId,
        value: &Value,
        arity: Option<usize>,
        left: &mut usize,
    ) -> String {
        let Some(fewer) = left.checked_sub(1) else { return "…".to_owned() };
        *left = fewer;
        let mut parts = |position: PositionId| {
            let parts = self[position].parts.values().take(MAX_SHOWN);
            Vec::from_iter(parts.map(|&part| self.show_at(session, part, value, arity, left)))
        };
        match value.get(&position) {
            Some(&Outcome::Literal(literal)) => literal.spelling(session),
            Some(&Outcome::Tag(tag)) => {
                let parts = match self[position].tags.get(&tag) {
                    Some(&payload) => parts(payload),
                    None => vec!["_".to_owned(); arity.unwrap_or(0).min(MAX_SHOWN)],
                };
                show_variant(session.text(tag), &parts)
            }
            Some(Outcome::Other) => "_".to_owned(),
            None => {
                let (steps, parts) = (self[position].parts.keys(), parts(position));
                let labelled = Vec::from_iter(steps.zip(&parts).filter_map(|(step, part)| match step {
                    Step::Label(label) if part != "_" => Some(format!("{} = {part}", session.text(*label))),
                    _ => None,
                }));
                if parts.iter().all(|part| part == "_") {
                    "_".to_owned()
                } else if labelled.is_empty() {
                    format!("({})", parts.join(", "))
                } else {
                    format!("{{{}}}", labelled.join(", "))
                }
            }
        }
    }
}

/// A variant as a pattern, in the notation of lists if it is one.
pub fn show_variant(tag: &str, parts: &[String]) -> String {
    match (tag, parts) {
        (NIL, []) => "[]".to_owned(),
        (CONS, [first, rest]) if rest == "[]" => format!("[{first}]"),
        (CONS, [first, rest]) => match rest.strip_prefix('[') {
            Some(others) => format!("[{first}, {others}"),
            None => format!("[{first}, ..{rest}]"),
        },
        (_, []) => format!("#{tag}"),
        _ => format!("#{tag}({})", parts.join(", ")),
    }
}

impl std::ops::Deref for Positions {
    type Target = [Position];

    fn deref(&self) -> &[Position] {
        &self.0
    }
}

impl std::ops::DerefMut for Positions {
    fn deref_mut(&mut self) -> &mut [Position] {
        &mut self.0
    }
}
