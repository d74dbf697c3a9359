//! What the relay says at the start of each round.

use crate::bytes::take;
use rti_model::Address;

/// The values whose limits are in each part of a node's table but the last.
pub const LIMITS_PER_PART: usize = 24;
/// The addresses in each part of the roster but the last.
pub(super) const ADDRESSES_PER_PART: usize = 12;

const ROSTER: u8 = 0;
const TABLE: u8 = 1;
const IDENTIFY: u8 = 2;

/// What a beacon tells the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order<'a> {
    /// Which node has which slot.
    Roster {
        /// Which part of the roster this is, from 0.
        part: u8,
        /// The address in each slot. Zeros stand for a slot that nobody has.
        addresses: &'a [[u8; 6]],
    },
    /// A part of one node's table of limits, by transmitter, then channel.
    Table {
        /// The node that it is for.
        slot: u8,
        /// Differs from that of the node's table before.
        tag: u8,
        /// Which part of the table this is, from 0.
        part: u8,
        /// For each value, the weakest and the strongest quiet signal as signed bytes of dBm, and
        /// the largest move in decibels that is no change.
        limits: &'a [[u8; 3]],
    },
    /// This node is to blink.
    Identify(Address),
}

impl<'a> Order<'a> {
    pub(super) fn decode(mut bytes: &'a [u8]) -> Option<Self> {
        let bytes = &mut bytes;
        Some(match take(bytes)? {
            [ROSTER] => {
                let [part] = take(bytes)?;
                Self::Roster { part, addresses: bytes.as_chunks().0 }
            }
            [TABLE] => {
                let [slot, tag, part] = take(bytes)?;
                Self::Table { slot, tag, part, limits: bytes.as_chunks().0 }
            }
            [IDENTIFY] => Self::Identify(Address(take(bytes)?)),
            _ => return None,
        })
    }

    pub(super) fn encode(&self, put: &mut impl FnMut(&[u8])) {
        let fields: [&[u8]; 2] = match self {
            Self::Roster { part, addresses } => [&[ROSTER, *part], addresses.as_flattened()],
            Self::Table { slot, tag, part, limits } => {
                [&[TABLE, *slot, *tag, *part], limits.as_flattened()]
            }
            Self::Identify(address) => [&[IDENTIFY], &address.0],
        };
        fields.into_iter().for_each(put);
    }
}

/// The body of the relay's frame.
pub(super) struct Beacon<'a> {
    /// A bit for each slot, set if its node is to report signal strengths and not bits.
    pub raw: u32,
    pub order: Order<'a>,
}

impl<'a> Beacon<'a> {
    pub fn decode(mut bytes: &'a [u8]) -> Option<Self> {
        Some(Self { raw: u32::from_le_bytes(take(&mut bytes)?), order: Order::decode(bytes)? })
    }

    pub fn encode(&self, put: &mut impl FnMut(&[u8])) {
        put(&self.raw.to_le_bytes());
        self.order.encode(put);
    }
}
