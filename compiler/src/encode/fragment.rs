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

/// The default is the whole calculus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fragment {
    lacking: u16,
}

impl Fragment {
    pub fn without(self, feature: Feature) -> Fragment {
        Fragment { lacking: self.lacking | 1 << feature as u16 }
    }

    pub fn has(self, feature: Feature) -> bool {
        self.lacking & 1 << feature as u16 == 0
    }
}
