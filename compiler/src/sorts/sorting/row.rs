//! The tags of a variant sort and the labels of a form sort, with what a partner may do about each.
//!
//! A partner may send a tag that each use takes, and must send a label that any use reads.

use std::sync::Arc;

use super::SortNumber;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Standing {
    /// Some `case` or annotation has no place for this tag.
    Refused,
    /// It is not known whether a partner may send this tag, or leave out this label.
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
    /// That of the tags or labels that are not listed.
    pub others: Standing,
    /// Whether a partner is known to have a place to send data of this sort.
    pub is_sent: bool,
}

impl Row {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.binary_search_by(|member| (*member.name).cmp(name)).ok().map(|index| &self.members[index])
    }

    /// The sort of one part of a member that has `arity` parts.
    pub fn part(&self, name: &str, arity: usize, position: usize) -> Option<SortNumber> {
        self.member(name).filter(|member| member.parts.len() == arity).map(|member| member.parts[position])
    }

    pub fn standing(&self, name: &str) -> Standing {
        self.member(name).map_or(self.others, |member| member.standing)
    }
}
