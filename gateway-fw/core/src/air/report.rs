//! What a node says in its slot: what it measured in the round before.

use crate::bytes::take;
use rti_model::bits;

/// The tag of a node that has no whole table of limits.
pub const NO_TABLE: u8 = 0;

const RSS: u8 = 0;
const BITS: u8 = 1;

/// One node's values on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report<'a> {
    /// The tag of its table of limits, or [`NO_TABLE`].
    pub table: u8,
    /// The values.
    pub values: Values<'a>,
}

/// A value for each of the other slots, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Values<'a> {
    /// Signed bytes of dBm.
    Rss(&'a [u8]),
    /// Bitmaps of equal length.
    Bits {
        /// Set where a frame arrived.
        heard: &'a [u8],
        /// Set where the signal left its band.
        detecting: &'a [u8],
        /// Set where the signal moved since it was last heard.
        changed: &'a [u8],
    },
}

/// The longest report of so many neighbours, in bytes.
pub(super) fn max_len(neighbours: usize) -> usize {
    2 + neighbours.max(3 * bits::byte_len(neighbours))
}

impl<'a> Report<'a> {
    pub(super) fn decode(mut bytes: &'a [u8]) -> Option<Self> {
        let [kind, table] = take(&mut bytes)?;
        let values = match kind {
            RSS => Values::Rss(bytes),
            BITS if bytes.len().is_multiple_of(3) => {
                let (heard, rest) = bytes.split_at(bytes.len() / 3);
                let (detecting, changed) = rest.split_at(heard.len());
                Values::Bits { heard, detecting, changed }
            }
            _ => return None,
        };
        Some(Self { table, values })
    }

    pub(super) fn encode(&self, put: &mut impl FnMut(&[u8])) {
        match self.values {
            Values::Rss(rss) => [&[RSS, self.table], rss].into_iter().for_each(put),
            Values::Bits { heard, detecting, changed } => {
                [&[BITS, self.table], heard, detecting, changed].into_iter().for_each(put);
            }
        }
    }
}
