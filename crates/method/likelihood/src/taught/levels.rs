//! The rates that a map can hold. They are numbered as rings are, from the strongest response down, so
//! that the same projection adds maps up.

use crate::rings::{BLOCK, Block, NOBODY, OUTERMOST, PerRing};

/// The rate of each level. A walk is too short to show rates beyond the first and the last. The entry for
/// [`NOBODY`] is replaced in each sweep.
pub(super) const RATES: PerRing =
    [0.97, 0.93, 0.87, 0.79, 0.7, 0.6, 0.5, 0.41, 0.32, 0.24, 0.175, 0.12, 0.08, 0.05, 0.03, 0.03];

/// The level that is nearest to a rate.
#[inline(always)]
pub(super) fn level_of(rate: f32) -> u8 {
    let levels = RATES[..usize::from(NOBODY)].windows(2);
    levels.map(|two| u8::from(2.0 * rate < two[0] + two[1])).sum()
}

/// The level of a bit's own false alarms, or [`NOBODY`] if they are below every level.
#[inline(always)]
pub(super) fn background_level(rate: f32) -> u8 {
    if rate > RATES[usize::from(OUTERMOST)] { level_of(rate) } else { NOBODY }
}

/// The level or the ring of one of a block's points.
#[inline(always)]
pub(super) fn at(block: &Block, point: usize) -> u8 {
    block[point % (BLOCK / 2)] >> (point / (BLOCK / 2) * 4) & 15
}

/// The block that holds these levels.
pub(super) fn pack(levels: [u8; BLOCK]) -> Block {
    std::array::from_fn(|point| levels[point] | levels[point + BLOCK / 2] << 4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_finds_its_level_and_a_block_keeps_it() {
        let levels = std::array::from_fn(|point| level_of(RATES[point % 15]));
        assert!((0..BLOCK).all(|point| usize::from(at(&pack(levels), point)) == point % 15));
        assert_eq!([1.0, 0.0].map(level_of), [0, OUTERMOST]);
    }
}
