//! What an unknown sort may still become.

use super::Head;

/// A later class lies within each earlier one, except that no channel is showable or ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    Any,
    /// Compared with `==`: it holds no abstraction.
    Comparable,
    /// Given to `show`: it holds no abstraction and no channel.
    Showable,
    /// Compared with `<`: an integer or a string.
    Ordered,
    /// Made by `new` or named by a wall: a channel of any arity.
    Channel,
}

impl Class {
    pub(super) fn admits(self, head: Head) -> bool {
        match self {
            Class::Any => true,
            Class::Comparable => head != Head::Proc,
            Class::Showable => !matches!(head, Head::Chan | Head::Proc),
            Class::Ordered => matches!(head, Head::Int | Head::String),
            Class::Channel => head == Head::Chan,
        }
    }

    /// The class of the sorts that lie in both. If there are none, the one that is not [`Class::Channel`].
    pub(super) fn within(self, other: Class) -> Result<Class, Class> {
        match (self.min(other), self.max(other)) {
            (class @ (Class::Showable | Class::Ordered), Class::Channel) => Err(class),
            (_, narrower) => Ok(narrower),
        }
    }
}
