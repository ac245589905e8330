//! Fuel: one counter that ends a time slice, and stands in for the checks of the heap and the run stack.
//!
//! Fuel is measured in bytes. Compiled code burns a byte for each byte that it allocates or pushes,
//! and a little for each call and offer, so that every loop burns some. It tests the fuel at the top of
//! a function and on the back edge of a loop, and returns to the runtime once it is negative.
//!
//! That is enough. At the last test that passed, code had allocated and pushed no more than the
//! slice's fuel. Before the next test it uses at most `Image::step_bytes`, which the compiler works
//! out. A slice starts with room for the sum of the two, both in the heap and on the run stack. What
//! the runtime allocates for code comes from another region, and is charged only so that the collector
//! gets its turn in time.
//!
//! The low bits count offers at no extra cost, which tells the scheduler how much a slice communicated.

/// The bytes start at this bit.
pub const SHIFT: u32 = 16;
/// No slice starts with more.
pub const MAX_SLICE_BYTES: usize = 32 << 10;

#[inline]
pub const fn bytes(count: usize) -> i64 {
    (count as i64) << SHIFT
}

pub const CALL: i64 = bytes(4);
pub const PUSH: i64 = bytes(super::WORD);
pub const OFFER: i64 = CALL + 1;

/// The bytes and the number of offers in an amount that has been burnt.
#[inline]
pub const fn split(burnt: i64) -> (usize, usize) {
    ((burnt >> SHIFT) as usize, (burnt & (bytes(1) - 1)) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_offers_of_a_whole_slice_never_carry_into_the_bytes() {
        let (mut fuel, mut offers) = (bytes(MAX_SLICE_BYTES), 0);
        while fuel >= 0 {
            (fuel, offers) = (fuel - OFFER, offers + 1);
        }
        assert_eq!(split(bytes(MAX_SLICE_BYTES) - fuel), (offers * split(CALL).0, offers));
    }

    #[test]
    fn only_offers_are_counted_as_offers() {
        assert_eq!(split(3 * PUSH + bytes(100) + 2 * CALL), (3 * 8 + 100 + 2 * 4, 0));
    }
}
