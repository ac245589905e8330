//! Subtyping between written types. Recursive types are compared coinductively: a pair that is met again holds.

use rustc_hash::FxHashSet;

use super::{Kind, Port, Table, Written, entry};
use crate::session::Symbol;
use crate::term::Polarity;

/// `below <: above`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub below: Written,
    pub above: Written,
    /// Whether `below` is a part of the type that stood above, one step out.
    pub is_reversed: bool,
}

/// Why one type is not below another, at their outermost layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Difference {
    Shape,
    /// The lower type lacks input, or output.
    Capability(Polarity),
    /// The lower type lacks it.
    Label(Symbol),
    /// The upper type lacks it.
    Tag(Symbol),
    /// The lower type may use a port that the upper one's interface lacks.
    Interface,
}

impl Table<'_> {
    /// What the parts must satisfy for `below <: above`, interfaces apart. A variable is below itself alone.
    pub fn decompose(&self, below: Written, above: Written) -> Result<Vec<Obligation>, Difference> {
        let same = |below, above| Obligation { below, above, is_reversed: false };
        let reversed = |below, above| Obligation { below: above, above: below, is_reversed: true };
        match (self.shape(below), self.shape(above)) {
            (one, other) if one == other => Ok(Vec::new()),
            (Kind::Channel(has, these), Kind::Channel(needs, those)) => {
                if needs.has_input() && !has.has_input() {
                    return Err(Difference::Capability(Polarity::Input));
                }
                if needs.has_output() && !has.has_output() {
                    return Err(Difference::Capability(Polarity::Output));
                }
                let (input, output) = (same(these, those), reversed(these, those));
                Ok(needs.has_input().then_some(input).into_iter().chain(needs.has_output().then_some(output)).collect())
            }
            (Kind::Proc(these, _), Kind::Proc(those, _)) => Ok(vec![reversed(these, those)]),
            (Kind::Tuple(these), Kind::Tuple(those)) if these.len() == those.len() => {
                Ok(these.iter().zip(those).map(|(&this, &that)| same(this, that)).collect())
            }
            (Kind::Form(has), Kind::Form(needs)) => needs
                .iter()
                .map(|&(label, needed)| Ok(same(entry(has, label).ok_or(Difference::Label(label))?, needed)))
                .collect(),
            (Kind::Variant(has), Kind::Variant(allows)) => has
                .iter()
                .map(|&(tag, parts)| Ok(same(parts, entry(allows, tag).ok_or(Difference::Tag(tag))?)))
                .collect(),
            _ => Err(Difference::Shape),
        }
    }

    /// The outermost pair of parts that keeps `below` from being a subtype of `above`.
    pub fn difference(&mut self, below: Written, above: Written) -> Option<([Written; 2], Difference)> {
        let (mut pairs, mut assumed) = (vec![[below, above]], FxHashSet::default());
        let mut next = 0;
        while let Some(&pair @ [below, above]) = pairs.get(next) {
            next += 1;
            if self.proved.contains(&pair) || !assumed.insert(pair) {
                continue;
            }
            if let (Kind::Proc(_, uses), Kind::Proc(_, Some(allows))) = (self.shape(below), self.shape(above))
                && !uses.is_some_and(|uses| is_within(uses, allows))
            {
                return Some((pair, Difference::Interface));
            }
            match self.decompose(below, above) {
                Ok(parts) => pairs.extend(parts.iter().map(|part| [part.below, part.above])),
                Err(difference) => return Some((pair, difference)),
            }
        }
        self.proved.extend(assumed);
        None
    }
}

fn is_within(uses: &[(Port, Polarity)], allows: &[(Port, Polarity)]) -> bool {
    let directions = |&(port, polarity): &(Port, Polarity)| {
        [(polarity.has_input(), Polarity::Input), (polarity.has_output(), Polarity::Output)]
            .into_iter()
            .filter_map(move |(has, direction)| has.then_some((port, direction)))
    };
    let allowed = FxHashSet::from_iter(allows.iter().flat_map(directions));
    uses.iter().flat_map(directions).all(|port| allowed.contains(&port))
}
