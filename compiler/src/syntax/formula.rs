//! The formulas of `assert P |= F`: the modal μ-calculus, with names for its common fixed points.
//!
//! One tree serves before and after names are resolved. `N` is a name as that stage has it.

use super::literal::Literal;
use crate::session::{Session, deep};
use crate::source::Span;

/// The name of [`FormulaKind::Diverges`], unless a fixed point binds it.
pub const DIVERGES: &str = "diverges";
/// How a move says that the observer runs the abstractions that it receives, by the number of copies.
pub const RUNS: [&str; 3] = ["", " run once", " run twice"];

#[derive(Clone, Copy)]
pub struct Formula<'a, N> {
    pub kind: FormulaKind<'a, N>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum FormulaKind<'a, N> {
    Truth(bool),
    /// It can run for ever unseen, by internal steps or in a loop of calls.
    Diverges,
    Not(&'a Formula<'a, N>),
    Join(Junction, &'a [Formula<'a, N>]),
    Paren(&'a Formula<'a, N>),
    Modal(Modality, Moves<'a, N>, &'a Formula<'a, N>),
    Temporal(Temporal, &'a Formula<'a, N>),
    Fixpoint(Extreme, N, &'a Formula<'a, N>),
    Variable(N),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Junction {
    And,
    Or,
}

impl Junction {
    pub fn spelling(self) -> &'static str {
        if self == Junction::And { "and" } else { "or" }
    }

    pub fn dual(self) -> Junction {
        if self == Junction::And { Junction::Or } else { Junction::And }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Modality {
    /// `And` for every such move, and `Or` for some.
    pub junction: Junction,
    pub is_weak: bool,
}

impl Modality {
    pub fn brackets(self) -> [&'static str; 2] {
        match (self.junction, self.is_weak) {
            (Junction::Or, false) => ["<", ">"],
            (Junction::Or, true) => ["<<", ">>"],
            (Junction::And, false) => ["[", "]"],
            (Junction::And, true) => ["[[", "]]"],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    Always,
    Possibly,
    Inevitably,
}

impl Temporal {
    pub const ALL: [Temporal; 3] = [Temporal::Always, Temporal::Possibly, Temporal::Inevitably];

    pub fn spelling(self) -> &'static str {
        match self {
            Temporal::Always => "always",
            Temporal::Possibly => "possibly",
            Temporal::Inevitably => "inevitably",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Greatest,
}

impl Extreme {
    pub fn spelling(self) -> &'static str {
        if self == Extreme::Least { "min" } else { "max" }
    }

    pub fn dual(self) -> Extreme {
        if self == Extreme::Least { Extreme::Greatest } else { Extreme::Least }
    }
}

#[derive(Clone, Copy)]
pub struct Moves<'a, N> {
    /// Any move but those listed.
    pub negated: bool,
    pub list: &'a [Move<'a, N>],
}

impl<N> Moves<'_, N> {
    /// Whether its `new` names reach into the formula after it. Otherwise some moves would leave them without a value.
    pub fn binds(&self) -> bool {
        !self.negated && self.list.len() == 1
    }
}

#[derive(Clone, Copy)]
pub struct Move<'a, N> {
    pub kind: MoveKind<'a, N>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum MoveKind<'a, N> {
    Tau,
    Any,
    /// A run-time error.
    Error,
    Message(Message<'a, N>),
}

#[derive(Clone, Copy)]
pub struct Message<'a, N> {
    pub channel: N,
    pub is_output: bool,
    pub values: &'a [Pattern<N>],
    /// An index into [`RUNS`].
    pub runs: usize,
}

#[derive(Clone, Copy)]
pub enum Pattern<N> {
    Any,
    Literal(Literal),
    Name(N),
    /// `new x`: a value that the process and its observer have not both had.
    New(N),
    /// `{ new k!() }`: the observer's abstraction, which signals on `k`.
    Probe(N),
    /// `{…}`: an abstraction that the process sends.
    Code,
}

impl<N: Copy> Pattern<N> {
    pub fn binder(self) -> Option<N> {
        match self {
            Pattern::New(name) | Pattern::Probe(name) => Some(name),
            _ => None,
        }
    }
}

impl<'a, N: Copy> Formula<'a, N> {
    pub fn operands(&self) -> &'a [Formula<'a, N>] {
        match self.kind {
            FormulaKind::Truth(_) | FormulaKind::Diverges | FormulaKind::Variable(_) => &[],
            FormulaKind::Join(_, parts) => parts,
            FormulaKind::Not(inner)
            | FormulaKind::Paren(inner)
            | FormulaKind::Modal(.., inner)
            | FormulaKind::Temporal(_, inner)
            | FormulaKind::Fixpoint(.., inner) => std::slice::from_ref(inner),
        }
    }

    /// In the order of the text.
    fn moves(&self) -> Vec<Move<'a, N>> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            if let FormulaKind::Modal(_, moves, _) = formula.kind {
                found.extend(moves.list);
            }
            pending.extend(formula.operands().iter().rev());
        }
        found
    }

    /// Each message that it names, with its place.
    pub fn messages(&self) -> Vec<(Message<'a, N>, Span)> {
        let message =
            |one: Move<'a, N>| if let MoveKind::Message(message) = one.kind { Some((message, one.span)) } else { None };
        self.moves().into_iter().filter_map(message).collect()
    }

    /// Whether it names a datum, or the error that one can cause.
    pub fn speaks_of_data(&self) -> bool {
        self.moves().iter().any(|one| match one.kind {
            MoveKind::Message(message) => message.values.iter().any(|value| matches!(value, Pattern::Literal(_))),
            kind => matches!(kind, MoveKind::Error),
        })
    }

    /// Its text, on one line.
    pub fn spelling(&self, session: &Session, name: &impl Fn(N) -> String) -> String {
        let mut text = String::new();
        self.write(&mut text, session, name);
        text
    }

    fn write(&self, text: &mut String, session: &Session, name: &impl Fn(N) -> String) {
        let (mut joint, mut end) = (String::new(), "");
        *text += &match self.kind {
            FormulaKind::Truth(truth) => truth.to_string(),
            FormulaKind::Diverges => DIVERGES.to_owned(),
            FormulaKind::Variable(variable) => name(variable),
            FormulaKind::Not(_) => "not ".to_owned(),
            FormulaKind::Temporal(temporal, _) => format!("{} ", temporal.spelling()),
            FormulaKind::Fixpoint(extreme, variable, _) => format!("{} {}. ", extreme.spelling(), name(variable)),
            FormulaKind::Modal(modality, moves, _) => {
                let list = Vec::from_iter(moves.list.iter().map(|one| one.kind.spelling(session, name))).join(", ");
                let [open, close] = modality.brackets();
                format!("{open}{}{list}{close} ", if moves.negated { "not " } else { "" })
            }
            FormulaKind::Paren(_) => {
                end = ")";
                "(".to_owned()
            }
            FormulaKind::Join(junction, _) => {
                joint = format!(" {} ", junction.spelling());
                String::new()
            }
        };
        for (index, operand) in self.operands().iter().enumerate() {
            *text += if index == 0 { "" } else { &joint };
            deep(|| operand.write(text, session, name));
        }
        *text += end;
    }
}

impl<N: Copy> MoveKind<'_, N> {
    fn spelling(self, session: &Session, name: &impl Fn(N) -> String) -> String {
        let Message { channel, is_output, values, runs } = match self {
            MoveKind::Tau => return "tau".to_owned(),
            MoveKind::Any => return "_".to_owned(),
            MoveKind::Error => return "error".to_owned(),
            MoveKind::Message(message) => message,
        };
        let values = values.iter().map(|&value| match value {
            Pattern::Any => "_".to_owned(),
            Pattern::Literal(literal) => literal.spelling(session),
            Pattern::Name(known) => name(known),
            Pattern::New(bound) => format!("new {}", name(bound)),
            Pattern::Probe(bound) => format!("{{ new {}!() }}", name(bound)),
            Pattern::Code => "{…}".to_owned(),
        });
        let sign = if is_output { '!' } else { '?' };
        format!("{}{sign}({}){}", name(channel), Vec::from_iter(values).join(", "), RUNS[runs])
    }
}
