//! The formulas of `assert P |= F`: the modal μ-calculus, with names for its common fixed points.
//!
//! One tree serves before and after names are resolved. `N` is a name as that stage has it.

use super::literal::Literal;
use crate::session::{Session, Symbol, deep};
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
    pub values: &'a [Pattern<'a, N>],
    /// An index into [`RUNS`].
    pub runs: usize,
}

#[derive(Clone, Copy)]
pub enum Pattern<'a, N> {
    Any,
    Literal(Literal),
    Name(N),
    /// `new x`: a value that the process and its observer have not both had.
    New(N),
    /// `{ new k!() }`: the observer's abstraction, which signals on `k`.
    Probe(N),
    /// `{…}`: an abstraction that the process sends.
    Code,
    Variant(Symbol, &'a [Pattern<'a, N>]),
    Tuple(&'a [Pattern<'a, N>]),
    /// The items, and what stands after `..`.
    List(&'a [Pattern<'a, N>], Option<&'a Pattern<'a, N>>),
    /// A form with just these labels, or with any others too if `.._` ends it.
    Form {
        fields: &'a [(Symbol, Pattern<'a, N>)],
        has_others: bool,
    },
}

/// Whether a word after `#` is spelled as a counterexample spells the names that the observer has learnt.
pub fn is_alias(word: &str) -> bool {
    let number =
        word.strip_prefix(|letter: char| letter.is_ascii_lowercase()).unwrap_or_default().trim_end_matches('\'');
    !number.is_empty() && number.bytes().all(|digit| digit.is_ascii_digit())
}

impl<'a, N: Copy> Message<'a, N> {
    /// Its values and all their parts, in the order of the text.
    pub fn patterns(&self) -> impl Iterator<Item = Pattern<'a, N>> + use<'a, N> {
        let mut pending = Vec::from_iter(self.values.iter().rev().copied());
        std::iter::from_fn(move || {
            let pattern = pending.pop()?;
            match pattern {
                Pattern::Variant(_, parts) | Pattern::Tuple(parts) => pending.extend(parts.iter().rev()),
                Pattern::List(items, rest) => pending.extend(items.iter().chain(rest).rev()),
                Pattern::Form { fields, .. } => pending.extend(fields.iter().rev().map(|&(_, part)| part)),
                _ => {}
            }
            Some(pattern)
        })
    }
}

impl<N: Copy> Pattern<'_, N> {
    fn is_datum(self) -> bool {
        !matches!(self, Pattern::Any | Pattern::Name(_) | Pattern::New(_) | Pattern::Probe(_) | Pattern::Code)
    }

    fn spelling(self, session: &Session, name: &impl Fn(N) -> String) -> String {
        let part = |part: &Pattern<N>| deep(|| part.spelling(session, name));
        let list = |parts: &[Pattern<N>]| Vec::from_iter(parts.iter().map(part)).join(", ");
        match self {
            Pattern::Any => "_".to_owned(),
            Pattern::Literal(literal) => literal.spelling(session),
            Pattern::Name(known) => name(known),
            Pattern::New(bound) => format!("new {}", name(bound)),
            Pattern::Probe(bound) => format!("{{ new {}!() }}", name(bound)),
            Pattern::Code => "{…}".to_owned(),
            Pattern::Variant(tag, []) if !is_alias(session.text(tag)) => format!("#{}", session.text(tag)),
            Pattern::Variant(tag, parts) => format!("#{}({})", session.text(tag), list(parts)),
            Pattern::Tuple(parts) => format!("({})", list(parts)),
            Pattern::List(items, None) => format!("[{}]", list(items)),
            Pattern::List(items, Some(rest)) => format!("[{}, ..{}]", list(items), part(rest)),
            Pattern::Form { fields, has_others } => {
                let fields = fields.iter().map(|(label, value)| format!("{} = {}", session.text(*label), part(value)));
                format!("{{{}}}", Vec::from_iter(fields.chain(has_others.then(|| ".._".to_owned()))).join(", "))
            }
        }
    }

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
            MoveKind::Message(message) => message.patterns().any(Pattern::is_datum),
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
        let values = values.iter().map(|value| value.spelling(session, name));
        let sign = if is_output { '!' } else { '?' };
        format!("{}{sign}({}){}", name(channel), Vec::from_iter(values).join(", "), RUNS[runs])
    }
}
