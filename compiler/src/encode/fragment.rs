//! Fragments of the calculus, each given by the features that it lacks.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Feature {
    Choice,
    OutputChoice,
    MixedChoice,
    OutputPrefix,
    Polyadic,
    Walls,
    Filters,
    Abstractions,
    Replication,
    Recursion,
    Match,
    Data,
}

impl Feature {
    pub const ALL: [Feature; 12] = [
        Feature::Choice,
        Feature::OutputChoice,
        Feature::MixedChoice,
        Feature::OutputPrefix,
        Feature::Polyadic,
        Feature::Walls,
        Feature::Filters,
        Feature::Abstractions,
        Feature::Replication,
        Feature::Recursion,
        Feature::Match,
        Feature::Data,
    ];

    /// As a header spells it.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// What a program with this feature has.
    pub fn description(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Feature::Choice => ("choice", "a choice"),
            Feature::OutputChoice => ("output_choice", "a summand that is not a bare input"),
            Feature::MixedChoice => ("mixed_choice", "a choice between an input and an output"),
            Feature::OutputPrefix => ("output_prefix", "an output that something follows"),
            Feature::Polyadic => ("polyadic", "a message of more than one value"),
            Feature::Walls => ("walls", "a wall"),
            Feature::Filters => ("filters", "a filter"),
            Feature::Abstractions => ("abstractions", "an abstraction or an application"),
            Feature::Replication => ("replication", "a replication"),
            Feature::Recursion => ("recursion", "a recursive call"),
            Feature::Match => ("match", "a comparison of channels"),
            Feature::Data => ("data", "a value that is not a channel"),
        }
    }

    /// The feature that is a special case of this one.
    fn special_case(self) -> Option<Feature> {
        match self {
            Feature::Choice => Some(Feature::OutputChoice),
            Feature::OutputChoice => Some(Feature::MixedChoice),
            Feature::Walls => Some(Feature::Filters),
            _ => None,
        }
    }
}

/// The default is the whole calculus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fragment {
    lacking: u16,
}

impl Fragment {
    /// It also lacks the feature's special cases: without `walls` there are no `filters`.
    pub fn without(self, feature: Feature) -> Fragment {
        let narrowed = Fragment { lacking: self.lacking | 1 << feature as u16 };
        feature.special_case().map_or(narrowed, |special| narrowed.without(special))
    }

    pub fn without_all(self, features: impl IntoIterator<Item = Feature>) -> Fragment {
        features.into_iter().fold(self, Fragment::without)
    }

    pub fn has(self, feature: Feature) -> bool {
        self.lacking & 1 << feature as u16 == 0
    }

    pub fn lacking(self) -> impl Iterator<Item = Feature> {
        Feature::ALL.into_iter().filter(move |&feature| !self.has(feature))
    }
}
