//! Puts a list together again without copying it, where a pattern took it apart.
//!
//! A helper that looks ahead, from `x!(a, b, vs..)` to `x!(b, vs..)`, would otherwise copy the rest at every step.

use crate::term::{Branch, Expr, Source, Var};

/// The lists that one pattern has matched.
#[derive(Default)]
pub(super) struct Lists<'a> {
    pub values: Vec<&'a [Expr<'a, Source>]>,
    pub binders: Vec<&'a [Var]>,
    pub sums: Vec<&'a [Branch<'a, Source>]>,
}

/// The end of one of `wholes`, if `pieces` are just that, in order.
pub(super) fn rejoined<'a, T>(pieces: &[&'a [T]], wholes: &[&'a [T]]) -> Option<&'a [T]> {
    if let [only] = pieces {
        return Some(only);
    }
    let (length, end) = (pieces.iter().map(|piece| piece.len()).sum(), pieces.last()?.as_ptr_range().end);
    let are_adjacent = pieces.windows(2).all(|pair| pair[0].as_ptr_range().end == pair[1].as_ptr());
    let whole = wholes.iter().find(|whole| are_adjacent && whole.as_ptr_range().end == end && whole.len() >= length)?;
    Some(&whole[whole.len() - length..])
}

#[cfg(test)]
mod tests {
    use super::rejoined;

    #[test]
    fn only_adjacent_pieces_in_order_are_rejoined() {
        let whole: &[u8] = &[1, 2, 3, 4];
        assert_eq!(rejoined(&[&whole[1..2], &whole[2..]], &[whole]), Some(&whole[1..]));
        assert_eq!(rejoined(&[&whole[..1], &whole[2..]], &[whole]), None);
        assert_eq!(rejoined(&[&whole[2..], &whole[1..2]], &[whole]), None);
        assert_eq!(rejoined(&[&whole[1..2], &whole[2..]], &[&whole[2..]]), None);
    }
}
