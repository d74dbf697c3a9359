//! The nested ellipses around a pair of nodes, numbered from the line of sight outwards.

use crate::math::{larger, smaller};

/// The entries of a table: the rings, and [`NOBODY`].
pub(crate) const RINGS: usize = 16;
/// The ring that holds all the rest of the floor.
pub(crate) const OUTERMOST: u8 = 14;
/// The entry for an empty floor. It differs from the outermost ring, as walls carry the echoes of a far body.
pub(crate) const NOBODY: u8 = 15;
/// The points along a side of a block, and in all of it.
pub(crate) const SIDE: usize = 8;
pub(crate) const BLOCK: usize = SIDE * SIDE;

/// The ring of each of a block's points, for one pair. The first half of the points have the low four
/// bits of each byte, and the second half the high ones.
pub(crate) type Block = [u8; BLOCK / 2];
/// A number per ring.
pub(crate) type PerRing = [f32; RINGS];

/// The excess path plus this length doubles with every second ring.
const SCALE_M: f32 = 0.03125;
/// A float's exponent and first mantissa bit count half octaves.
const HALF_OCTAVE: u32 = 22;
/// The link length at which the excess path is taken as it is.
const USUAL_LENGTH_M: f32 = 4.0;

/// The factor on the excess path of a link of this length. A body blocks a strip of its own width,
/// which is more excess path on a short link than on a long one. This makes the rings of all links
/// equally wide.
pub(crate) fn stretch(length_m: f32) -> f32 {
    length_m / USUAL_LENGTH_M
}

/// The ring of a stretched excess path.
#[inline(always)]
pub(crate) fn ring_of(excess_m: f32) -> u8 {
    wide_ring_of(excess_m) as u8
}

/// The same as a `u32`. That is as wide as the argument, so it vectorizes better.
#[inline(always)]
pub(crate) fn wide_ring_of(excess_m: f32) -> u32 {
    let inside = smaller(larger(excess_m, 0.0), inner_edge(usize::from(OUTERMOST)));
    (inside + SCALE_M).to_bits().wrapping_sub(SCALE_M.to_bits()) >> HALF_OCTAVE
}

/// The stretched excess path at which a ring begins.
#[inline(always)]
pub(crate) fn inner_edge(ring: usize) -> f32 {
    f32::from_bits(SCALE_M.to_bits() + ((ring as u32) << HALF_OCTAVE)) - SCALE_M
}

/// The stretched excess path halfway through a ring.
pub(crate) fn middle(ring: usize) -> f32 {
    inner_edge(ring).midpoint(inner_edge(ring + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_ring_begins_at_its_edge() {
        for ring in 1..=OUTERMOST {
            let edge = inner_edge(usize::from(ring));
            assert_eq!((ring_of(edge * 0.999), ring_of(edge)), (ring - 1, ring));
        }
        assert_eq!((ring_of(-1.0), ring_of(1e9)), (0, OUTERMOST));
    }
}
