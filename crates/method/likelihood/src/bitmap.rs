//! Walks and counts the set bits of a bitmap.

/// Calls `visit` with the index of each set bit.
#[inline(always)]
pub(crate) fn for_each_set(words: impl Iterator<Item = u64>, mut visit: impl FnMut(usize)) {
    for (index, word) in words.enumerate() {
        let mut rest = word;
        while rest != 0 {
            visit(index * 64 + rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
    }
}

/// Whether a bit is set.
#[inline(always)]
pub(crate) fn get(bitmap: &[u64], bit: usize) -> bool {
    bitmap[bit / 64] >> (bit % 64) & 1 == 1
}

/// The number of set bits.
#[inline(always)]
pub(crate) fn count(bitmap: &[u64]) -> u32 {
    bitmap.iter().map(|word| word.count_ones()).sum()
}

/// Fills `words` with those bits of `bytes` that are also set in `mask`. Missing bytes are zero.
pub(crate) fn load(words: &mut [u64], bytes: &[u8], mask: &[u64]) {
    let (whole, rest) = bytes.as_chunks::<8>();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    let source = whole.iter().copied().chain([last]).chain(std::iter::repeat([0; 8]));
    for ((word, bytes), mask) in words.iter_mut().zip(source).zip(mask) {
        *word = u64::from_le_bytes(bytes) & mask;
    }
}
