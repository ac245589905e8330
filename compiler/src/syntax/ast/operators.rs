//! The operators of expressions: their spellings, and how tightly each binds.

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Conditional,
    Or,
    And,
    Not,
    Comparison,
    Additive,
    Multiplicative,
    Negation,
    Projection,
}

impl Precedence {
    /// The level of the right operand of a left-associative operator.
    pub fn tighter(self) -> Precedence {
        match self {
            Precedence::Conditional => Precedence::Or,
            Precedence::Or => Precedence::And,
            Precedence::And => Precedence::Not,
            Precedence::Not => Precedence::Comparison,
            Precedence::Comparison => Precedence::Additive,
            Precedence::Additive => Precedence::Multiplicative,
            Precedence::Multiplicative | Precedence::Negation => Precedence::Negation,
            Precedence::Projection => Precedence::Projection,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum UnaryOp {
    Not,
    Negate,
}

impl UnaryOp {
    pub fn spelling(self) -> &'static str {
        match self {
            UnaryOp::Not => "not",
            UnaryOp::Negate => "-",
        }
    }

    pub fn precedence(self) -> Precedence {
        match self {
            UnaryOp::Not => Precedence::Not,
            UnaryOp::Negate => Precedence::Negation,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum BinaryOp {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Concat,
    Multiply,
    Divide,
    Remainder,
}

impl BinaryOp {
    pub fn spelling(self) -> &'static str {
        self.syntax().0
    }

    pub fn precedence(self) -> Precedence {
        self.syntax().1
    }

    fn syntax(self) -> (&'static str, Precedence) {
        match self {
            BinaryOp::Or => ("or", Precedence::Or),
            BinaryOp::And => ("and", Precedence::And),
            BinaryOp::Equal => ("==", Precedence::Comparison),
            BinaryOp::NotEqual => ("!=", Precedence::Comparison),
            BinaryOp::Less => ("<", Precedence::Comparison),
            BinaryOp::LessOrEqual => ("<=", Precedence::Comparison),
            BinaryOp::Greater => (">", Precedence::Comparison),
            BinaryOp::GreaterOrEqual => (">=", Precedence::Comparison),
            BinaryOp::Add => ("+", Precedence::Additive),
            BinaryOp::Subtract => ("-", Precedence::Additive),
            BinaryOp::Concat => ("++", Precedence::Additive),
            BinaryOp::Multiply => ("*", Precedence::Multiplicative),
            BinaryOp::Divide => ("/", Precedence::Multiplicative),
            BinaryOp::Remainder => ("%", Precedence::Multiplicative),
        }
    }
}
