//! The tags of a variant sort and the labels of a form sort, with what a partner may do about each.
//!
//! All uses of one sort count: a partner may send a tag that each of them takes, and must send a label that any reads.

use std::sync::Arc;

use super::SortNumber;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Standing {
    /// Some `case` or annotation has no place for this tag.
    Refused,
    /// One may have none.
    Doubtful,
    Allowed,
    /// Something reads or declares this label.
    Required,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: Arc<str>,
    /// A label has one.
    pub parts: Vec<SortNumber>,
    pub standing: Standing,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Row {
    /// In the order of their names.
    pub members: Vec<Member>,
    /// Whether a partner may send other tags or labels.
    pub is_open: bool,
}

impl Row {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.binary_search_by(|member| (*member.name).cmp(name)).ok().map(|index| &self.members[index])
    }

    /// The sort of one part of a member that has `arity` parts.
    pub fn part(&self, name: &str, arity: usize, position: usize) -> Option<SortNumber> {
        self.member(name).filter(|member| member.parts.len() == arity).map(|member| member.parts[position])
    }

    pub(super) fn standing(&self, name: &str) -> Standing {
        let of_others = if self.is_open { Standing::Allowed } else { Standing::Refused };
        self.member(name).map_or(of_others, |member| member.standing)
    }
}
