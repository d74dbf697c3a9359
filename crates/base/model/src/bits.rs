//! Bitmaps as they travel: bit `i` is bit `i % 8` of byte `i / 8`.

/// The bytes that hold `count` bits.
pub const fn byte_len(count: usize) -> usize {
    count.div_ceil(8)
}

/// Whether bit `index` is set. Bits beyond the end are clear.
#[inline]
pub fn get(bitmap: &[u8], index: usize) -> bool {
    bitmap.get(index / 8).is_some_and(|byte| byte >> (index % 8) & 1 == 1)
}

/// Sets bit `index`. A bit beyond the end is ignored.
#[inline]
pub fn set(bitmap: &mut [u8], index: usize) {
    if let Some(byte) = bitmap.get_mut(index / 8) {
        *byte |= 1 << (index % 8);
    }
}
