//! Vector instructions. Results are the same with and without them.
//!
//! The loops of this crate are plain Rust, in forms that the compiler vectorizes for AVX2 and for NEON
//! alike. Only the look-up in a table of 16 bytes needs a processor's own instruction.
#![allow(unsafe_code)]

use crate::rings::{BLOCK, Block, RINGS};

/// A byte per ring.
pub(crate) type Table = [u8; RINGS];

/// Runs `work`, compiled for the widest vectors that this processor has. Only what is inlined
/// into `work` gains from that.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("popcnt")
    {
        #[target_feature(enable = "avx2,bmi1,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has these features.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// For each of a block's points, the sum over pairs of the table entry of its ring.
#[inline]
pub(crate) fn sum_tables(rings: &[Block], tables: &[Table]) -> [u32; BLOCK] {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { sum_tables_avx2(rings, tables) };
    }
    #[cfg(all(
        target_arch = "aarch64",
        target_feature = "neon",
        target_endian = "little",
        not(rti_scalar)
    ))]
    // SAFETY: the program is compiled for NEON.
    return unsafe { sum_tables_neon(rings, tables) };
    #[allow(unreachable_code)]
    sum_tables_plain(rings, tables)
}

fn sum_tables_plain(rings: &[Block], tables: &[Table]) -> [u32; BLOCK] {
    let mut sums = [0; BLOCK];
    for (block, table) in rings.iter().zip(tables) {
        for (point, &both) in block.iter().enumerate() {
            sums[point] += u32::from(table[usize::from(both & 15)]);
            sums[point + BLOCK / 2] += u32::from(table[usize::from(both >> 4)]);
        }
    }
    sums
}

/// This many bytes can be added up without overflowing 16 bits.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", not(rti_scalar))))]
const RUN: usize = 256;

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn sum_tables_avx2(rings: &[Block], tables: &[Table]) -> [u32; BLOCK] {
    use bytemuck::cast;
    use std::arch::x86_64::*;

    let mut sums = [0; BLOCK];
    for (rings, tables) in rings.chunks(RUN).zip(tables.chunks(RUN)) {
        // Each 16-bit lane holds two points. `both` adds the lanes whole and `odd` their high
        // bytes, which is cheaper than widening every byte.
        let mut halves = [(_mm256_setzero_si256(), _mm256_setzero_si256()); 2];
        for (&block, &table) in rings.iter().zip(tables) {
            let (table, block) = (_mm256_broadcastsi128_si256(cast(table)), cast(block));
            for ((both, odd), rings) in
                halves.iter_mut().zip([block, _mm256_srli_epi16::<4>(block)])
            {
                let entries =
                    _mm256_shuffle_epi8(table, _mm256_and_si256(rings, _mm256_set1_epi8(15)));
                *both = _mm256_add_epi16(*both, entries);
                *odd = _mm256_add_epi16(*odd, _mm256_srli_epi16::<8>(entries));
            }
        }
        for (sums, (both, odd)) in sums.chunks_mut(BLOCK / 2).zip(halves) {
            let even: [u16; BLOCK / 4] = cast(_mm256_sub_epi16(both, _mm256_slli_epi16::<8>(odd)));
            let odd: [u16; BLOCK / 4] = cast(odd);
            for lane in 0..BLOCK / 4 {
                sums[2 * lane] += u32::from(even[lane]);
                sums[2 * lane + 1] += u32::from(odd[lane]);
            }
        }
    }
    sums
}

#[cfg(all(
    target_arch = "aarch64",
    target_feature = "neon",
    target_endian = "little",
    not(rti_scalar)
))]
#[target_feature(enable = "neon")]
fn sum_tables_neon(rings: &[Block], tables: &[Table]) -> [u32; BLOCK] {
    use bytemuck::cast;
    use std::arch::aarch64::*;

    let mut sums = [0; BLOCK];
    for (rings, tables) in rings.chunks(RUN).zip(tables.chunks(RUN)) {
        let mut run = [[vdupq_n_u16(0); 2]; 4];
        for (&block, &table) in rings.iter().zip(tables) {
            let ([first, second], low): ([uint8x16_t; 2], _) = (cast(block), vdupq_n_u8(15));
            let quarters = [
                vandq_u8(first, low),
                vandq_u8(second, low),
                vshrq_n_u8::<4>(first),
                vshrq_n_u8::<4>(second),
            ];
            for (sums, rings) in run.iter_mut().zip(quarters) {
                let entries = vqtbl1q_u8(cast(table), rings);
                *sums = [vaddw_u8(sums[0], vget_low_u8(entries)), vaddw_high_u8(sums[1], entries)];
            }
        }
        let run: &[u16] = bytemuck::cast_slice(&run);
        sums.iter_mut().zip(run).for_each(|(sum, &part)| *sum += u32::from(part));
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn vector_sums_equal_plain_ones(pairs in vec((any::<Block>(), any::<[u8; RINGS]>()), 0..600)) {
            let (rings, tables): (Vec<_>, Vec<_>) =
                pairs.into_iter().unzip();
            prop_assert_eq!(sum_tables(&rings, &tables), sum_tables_plain(&rings, &tables));
        }
    }

    #[test]
    fn the_largest_sums_do_not_overflow() {
        assert_eq!(sum_tables(&[[3; BLOCK / 2]; 1000], &[[255; RINGS]; 1000]), [255_000; BLOCK]);
    }
}
