//! Arithmetic in forms that the compiler vectorizes.

/// Call this in a loop whose body works on whole tables. It stops the compiler from vectorizing across the loop's
/// iterations. That would need gather instructions, and be several times slower than vectorizing within a table.
#[inline(always)]
pub(crate) fn one_table_at_a_time() {
    std::hint::black_box(());
}

/// The natural logarithm of a positive number, to within 1e-4, in a form that vectorizes.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    let bits = x.to_bits() as i32;
    let exponent = bits.wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(bits.wrapping_sub(exponent << 23) as u32);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent as f32 * std::f32::consts::LN_2 + s * (2.0 + s * s * (2.0 / 3.0))
}

/// The whole part of a number from 0 to 255. Unlike `as`, which must saturate, it vectorizes.
#[inline(always)]
pub(crate) fn whole_byte(x: f32) -> u8 {
    // Adding 2²³ leaves no bits for a fraction, so the low bits are the rounded number.
    ((x - 0.5) + 8_388_608.0).to_bits() as u8
}

/// The largest of some numbers.
#[inline(always)]
pub(crate) fn largest(values: &[f32]) -> f32 {
    // Floats order as integers once the negative ones are flipped, and integer maxima vectorize.
    let flip = |bits: i32| bits ^ ((bits >> 31) & i32::MAX);
    let most = values.iter().map(|value| flip(value.to_bits() as i32)).max();
    most.map_or(f32::MIN, |bits| f32::from_bits(flip(bits) as u32))
}

/// Calls `visit` with the index of each value that reaches `least`. It is quick if they are few.
#[inline(always)]
pub(crate) fn for_each_from(values: &[f32], least: f32, mut visit: impl FnMut(usize)) {
    const LANES: usize = 16;
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut last = [f32::NEG_INFINITY; LANES];
    last[..rest.len()].copy_from_slice(rest);
    for at in 0..=chunks.len() {
        let (chunk, mut mask) = (chunks.get(at).unwrap_or(&last), 0u32);
        for (lane, &value) in chunk.iter().enumerate() {
            mask |= u32::from(value >= least) << lane;
        }
        while mask != 0 {
            visit(at * LANES + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}

/// The larger of two numbers. Unlike `f32::max`, which must handle NaN, it is one instruction.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The smaller of two numbers; see [`larger`].
#[inline(always)]
pub(crate) fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_close() {
        for step in 1..10_000 {
            let x = step as f32 / 7_000.0;
            assert!((ln(x) - x.ln()).abs() < 1e-4, "{x}");
        }
    }
}
