//! The back-projection: byte tables, added up over pairs for every point.

use crate::{
    math::{self, larger, smaller},
    rings::{BLOCK, Block, NOBODY, OUTERMOST, PerRing, RINGS},
    simd::{self, Table},
};

/// The byte that stands for zero. It is below the middle, as the evidence for a place is usually larger than that
/// against it.
const ZERO: f32 = 64.0;
/// The byte of the strongest evidence.
const FULL: f32 = 254.0;
/// The finest step of a table, in nats.
const FINEST_STEP: f32 = 1.0 / 64.0;

/// `INSIDE[r]` is 1 for the rings inside ring `r`, and 0 for the rest.
static INSIDE: [PerRing; RINGS] = {
    let mut masks = [[0.0; RINGS]; RINGS];
    let mut ring = 1;
    while ring < RINGS {
        masks[ring] = masks[ring - 1];
        masks[ring][ring - 1] = 1.0;
        ring += 1;
    }
    masks
};

/// The gain in log-likelihood from one more body in each ring of each pair.
#[derive(Default)]
pub(crate) struct Projection {
    gains: Vec<PerRing>,
    tables: Vec<Table>,
    /// A fraction per pair that is added before rounding down. Without it, the small
    /// penalties of hundreds of quiet pairs would all round the same way.
    dither: Vec<f32>,
    step: f32,
    offset: f32,
}

impl Projection {
    fn resize(&mut self, pairs: usize) {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        self.gains.reserve_exact(pairs.saturating_sub(self.gains.len()));
        self.gains.resize(pairs, [0.0; RINGS]);
        self.tables.resize(pairs, [0; RINGS]);
        self.dither.extend(
            (self.dither.len()..pairs).map(|pair| ((pair as f64 + 0.5) * GOLDEN).fract() as f32),
        );
    }

    pub fn pairs(&self) -> usize {
        self.tables.len()
    }

    /// Builds the tables. `explained` is each pair's innermost ring with another body in it. A pair responds only
    /// to its nearest body, so it gives no evidence for or against a body that is further away.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        likelihoods: impl ExactSizeIterator<Item = PerRing>,
        explained: &[u8],
    ) {
        let (mut most, mut least) = ([0.0; RINGS], [0.0; RINGS]);
        self.resize(likelihoods.len());
        let mut offset = 0.0;
        for ((gains, likelihood), &explained) in
            self.gains.iter_mut().zip(likelihoods).zip(explained)
        {
            math::one_table_at_a_time();
            let reference = explained.min(OUTERMOST);
            let (far, inside) =
                (likelihood[usize::from(reference)], INSIDE[usize::from(reference)]);

            if explained == NOBODY {
                offset += far - likelihood[usize::from(NOBODY)];
            }
            for ring in 0..RINGS {
                let gain = inside[ring] * (likelihood[ring] - far);
                gains[ring] = gain;
                most[ring] = larger(most[ring], gain);
                least[ring] = smaller(least[ring], gain);
            }
        }
        self.offset = offset;
        let steps = most
            .iter()
            .zip(least)
            .map(|(most, least)| larger(most / (FULL - ZERO), -least / (ZERO - 1.0)));
        self.step = steps.fold(FINEST_STEP, larger);
        let scale = 1.0 / self.step;
        for ((table, gains), dither) in self.tables.iter_mut().zip(&self.gains).zip(&self.dither) {
            math::one_table_at_a_time();
            let (gains, zero) = (*gains, ZERO + dither);
            let mut bytes = [0; RINGS];
            for ring in 0..RINGS {
                bytes[ring] = math::whole_byte(gains[ring] * scale + zero);
            }
            *table = bytes;
        }
    }

    /// The log-likelihood ratio of a body at each point of a block, given its rings per pair.
    #[inline(always)]
    pub fn block(&self, rings: &[Block]) -> [f32; BLOCK] {
        let sums = simd::sum_tables(rings, &self.tables);
        let zero = ZERO * self.tables.len() as f32;
        let mut ratios = [0.0; BLOCK];
        for (ratio, sum) in ratios.iter_mut().zip(sums) {
            *ratio = (sum as i32 as f32 - zero) * self.step + self.offset;
        }
        ratios
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{array::uniform, collection::vec, prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default() })]

        #[test]
        fn byte_tables_give_the_sum_of_log_likelihoods(
            pairs in vec((uniform::<_, RINGS>(-4f32..4.0), 0..=NOBODY, uniform::<_, BLOCK>(0..=OUTERMOST)), 1..500),
        ) {
            let likelihoods: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
            let explained: Vec<_> = pairs.iter().map(|pair| pair.1).collect();
            let pack = |rings: [u8; BLOCK]| std::array::from_fn(|point| rings[point] | rings[point + BLOCK / 2] << 4);
            let rings: Vec<_> = pairs.iter().map(|pair| pack(pair.2)).collect();
            let mut projection = Projection::default();
            projection.prepare(likelihoods.into_iter(), &explained);
            for (point, ratio) in projection.block(&rings).into_iter().enumerate() {
                let gain = |(table, other, rings): &(PerRing, u8, [u8; BLOCK])| {
                    table[usize::from(rings[point].min(*other))] - table[usize::from(*other)]
                };
                let exact: f32 = pairs.iter().map(gain).sum();
                // Rounding errors are independent, so they grow with the root of their number.
                prop_assert!((ratio - exact).abs() < 2.0 * projection.step * (pairs.len() as f32).sqrt());
            }
        }
    }
}
