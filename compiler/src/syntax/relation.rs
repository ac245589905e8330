//! The relations that an assertion or an encoding can claim.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Relation {
    /// Strong bisimilarity, which is written `~` and has no name
    #[value(skip)]
    Strong,
    /// The same sequences of visible moves
    Traces,
    /// The same traces, and the same refusals in stable states
    Failures,
    /// Each weakly simulates the other
    Simulation,
    /// Coupled similarity
    Coupled,
    /// Weak bisimilarity
    #[default]
    Bisimulation,
    /// Branching bisimilarity
    Branching,
    /// Weak bisimilarity that respects endless internal runs
    Divergence,
}

impl Relation {
    /// The weak relations, with the word for each.
    pub const NAMED: [(Relation, &str); 7] = [
        (Relation::Traces, "traces"),
        (Relation::Failures, "failures"),
        (Relation::Simulation, "simulation"),
        (Relation::Coupled, "coupled"),
        (Relation::Bisimulation, "bisimulation"),
        (Relation::Branching, "branching"),
        (Relation::Divergence, "divergence"),
    ];

    pub fn named(word: &str) -> Option<Relation> {
        Relation::NAMED.iter().find(|(_, name)| *name == word).map(|(relation, _)| *relation)
    }

    pub fn name(self) -> &'static str {
        Relation::NAMED.iter().find(|(relation, _)| *relation == self).map_or("strong", |(_, name)| name)
    }

    /// For a hint.
    pub fn list_of_names() -> String {
        Relation::NAMED.map(|(_, name)| format!("`{name}`")).join(", ")
    }

    /// What two processes are if it holds both ways.
    pub fn adjective(self) -> &'static str {
        match self {
            Relation::Strong => "bisimilar",
            Relation::Traces => "trace equivalent",
            Relation::Failures => "failures equivalent",
            Relation::Simulation => "weakly similar",
            Relation::Coupled => "coupled similar",
            Relation::Bisimulation => "weakly bisimilar",
            Relation::Branching => "branching bisimilar",
            Relation::Divergence => "bisimilar with divergence",
        }
    }
}

/// What an assertion says of its two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub relation: Relation,
    /// `P <= Q`: only that the right side allows all that the left does.
    pub is_preorder: bool,
}

impl From<Relation> for Comparison {
    fn from(relation: Relation) -> Comparison {
        Comparison { relation, is_preorder: false }
    }
}

impl Comparison {
    /// What stands between the sides.
    pub fn sign(self) -> &'static str {
        match self {
            Comparison { is_preorder: true, .. } => "<=",
            Comparison { relation: Relation::Strong, .. } => "~",
            _ => "~~",
        }
    }

    /// The word after `by`, unless the sign says it all.
    pub fn by(self) -> Option<&'static str> {
        (self.is_preorder || !matches!(self.relation, Relation::Strong | Relation::Bisimulation))
            .then(|| self.relation.name())
    }
}
