//! The majority vote across channels, straight from bitmaps.

use rti_model::{LinkState, Votes};

/// The set bits in each byte. Not every x86-64 processor has an instruction for this.
static ONES: [u8; 256] = {
    let mut ones = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        ones[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    ones
};

/// Calls `detects` with each link that detects by the majority of its `usable` channels, in
/// rising order.
///
/// Both bitmaps are in bit order, with from 1 to 16 `channels` to a link. The time taken
/// depends on the number of bits that detect, and hardly on the number of links.
pub fn for_each_detecting_link(
    detecting: &[u8],
    usable: &[u8],
    channels: usize,
    mut detects: impl FnMut(usize),
) {
    // Each step reads the whole links that fit a word, wherever in a byte the first begins.
    let links_per_word = 56 / channels;
    let word_bits = links_per_word * channels;
    // Multiplying by this divides a bit's number exactly, and far faster than a division.
    let reciprocal = (1_usize << 16).div_ceil(channels);
    let own = (1_u64 << channels) - 1;
    for word in 0..(detecting.len() * 8).div_ceil(word_bits) {
        let mut firing = bits_from(detecting, word * word_bits) & ((1 << word_bits) - 1);
        if firing == 0 {
            continue;
        }
        let usable = bits_from(usable, word * word_bits);
        firing &= usable;
        while firing != 0 {
            let link = (firing.trailing_zeros() as usize * reciprocal) >> 16;
            let count = |bits: u64| {
                let [low, high, ..] = (bits >> (link * channels) & own).to_le_bytes();
                ONES[usize::from(low)] + ONES[usize::from(high)]
            };
            let votes = Votes { detecting: count(firing), heard: count(usable) };
            firing &= !(own << (link * channels));
            if votes.majority() == LinkState::Detecting {
                detects(word * links_per_word + link);
            }
        }
    }
}

/// At least 57 bits from bit `first` on. Those beyond the end are clear.
#[inline]
fn bits_from(bitmap: &[u8], first: usize) -> u64 {
    let rest = bitmap.get(first / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word >> (first % 8)
}
