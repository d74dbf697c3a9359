//! The serial line between a gateway and its relay: version 2 of the node protocol.
//!
//! Nothing is acknowledged. The gateway repeats its roster, and reports show what is missing.

use super::{Order, Report, Schedule};
use crate::{
    bytes::{CRC_32, take},
    stuffing::{Unstuffer, stuff},
};
use rti_model::Address;

const VERSION: u8 = 2;
/// Room for a roster of the most nodes.
const MAX_PACKET_LEN: usize = 224;
const MAX_STUFFED_LEN: usize = cobs::max_encoding_length(MAX_PACKET_LEN);

const ROSTER: u8 = 0x01;
const RAW: u8 = 0x02;
const ORDER: u8 = 0x03;
const PRESENT: u8 = 0x81;
const ROUND: u8 = 0x82;
const REPORT: u8 = 0x83;
const BOARD: u8 = 0x84;

/// What a packet says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message<'a> {
    /// Down: makes the node a relay.
    Roster {
        /// When the gateway took this roster up, in Unix milliseconds. It names the roster.
        since_ms: u64,
        /// The nodes and the channels.
        schedule: Schedule,
        /// The address in each slot. Zeros stand for a slot that nobody has.
        addresses: &'a [[u8; 6]],
    },
    /// Down: a bit for each slot, set if its node is to report signal strengths and not bits.
    Raw(u32),
    /// Down: something for one beacon to say.
    Order(Order<'a>),
    /// Up: this node is there. It is the one on the line, or one that has no slot.
    Present(Address),
    /// Up: a round begins.
    Round {
        /// The roster in force.
        since_ms: u64,
        /// Rounds and tables start afresh when this changes.
        epoch: u64,
        /// The round's number.
        round: u32,
    },
    /// Up: a node's frame.
    Report {
        /// The round that it was sent in. The values are those of the round before.
        round: u32,
        /// Its sender.
        slot: u8,
        /// Its content.
        report: Report<'a>,
    },
    /// Up: a node's board and firmware.
    Board {
        /// Its slot.
        slot: u8,
        /// Its [`Board::MODEL`](super::Board::MODEL).
        model: u8,
        /// The version of its firmware.
        firmware: u8,
    },
}

impl<'a> Message<'a> {
    /// Hands `write` the message's frame, unless it is too long for a packet.
    pub fn frame(&self, write: impl FnOnce(&[u8])) {
        let (mut packet, mut fits) = (heapless::Vec::<u8, MAX_PACKET_LEN>::new(), true);
        self.encode(&mut |field| fits &= packet.extend_from_slice(field).is_ok());
        let checksum = CRC_32.checksum(&packet).to_le_bytes();
        if fits && packet.extend_from_slice(&checksum).is_ok() {
            stuff::<{ MAX_STUFFED_LEN + 2 }>(&packet, write);
        }
    }

    fn encode(&self, put: &mut impl FnMut(&[u8])) {
        let mut start = |kind, fields: &[&[u8]]| {
            put(&[VERSION, kind]);
            fields.iter().for_each(|field| put(field));
        };
        match *self {
            Self::Roster { since_ms, schedule, addresses } => {
                start(
                    ROSTER,
                    &[&since_ms.to_le_bytes(), &schedule.to_bytes(), addresses.as_flattened()],
                );
            }
            Self::Raw(slots) => start(RAW, &[&slots.to_le_bytes()]),
            Self::Order(order) => {
                start(ORDER, &[]);
                order.encode(put);
            }
            Self::Board { slot, model, firmware } => start(BOARD, &[&[slot, model, firmware]]),
            Self::Present(address) => start(PRESENT, &[&address.0]),
            Self::Round { since_ms, epoch, round } => {
                start(
                    ROUND,
                    &[&since_ms.to_le_bytes(), &epoch.to_le_bytes(), &round.to_le_bytes()],
                );
            }
            Self::Report { round, slot, report } => {
                start(REPORT, &[&round.to_le_bytes(), &[slot]]);
                report.encode(put);
            }
        }
    }

    fn decode(packet: &'a [u8]) -> Option<Self> {
        let (mut bytes, checksum) = packet.split_last_chunk()?;
        if CRC_32.checksum(bytes) != u32::from_le_bytes(*checksum) {
            return None;
        }
        let bytes = &mut bytes;
        let [VERSION, kind] = take(bytes)? else { return None };
        Some(match kind {
            ROSTER => {
                let since_ms = u64::from_le_bytes(take(bytes)?);
                let schedule = Schedule::from_bytes(take(bytes)?)?;
                let addresses = bytes.as_chunks().0.get(..schedule.mesh().nodes())?;
                Self::Roster { since_ms, schedule, addresses }
            }
            RAW => Self::Raw(u32::from_le_bytes(take(bytes)?)),
            ORDER => Self::Order(Order::decode(bytes)?),
            PRESENT => Self::Present(Address(take(bytes)?)),
            BOARD => {
                let [slot, model, firmware] = take(bytes)?;
                Self::Board { slot, model, firmware }
            }
            ROUND => Self::Round {
                since_ms: u64::from_le_bytes(take(bytes)?),
                epoch: u64::from_le_bytes(take(bytes)?),
                round: u32::from_le_bytes(take(bytes)?),
            },
            REPORT => Self::Report {
                round: u32::from_le_bytes(take(bytes)?),
                slot: u8::from_le_bytes(take(bytes)?),
                report: Report::decode(bytes)?,
            },
            _ => return None,
        })
    }
}

/// Finds messages in a byte stream, which it may join anywhere. It skips damaged ones.
#[derive(Clone, Debug, Default)]
pub struct Deframer(Unstuffer<MAX_STUFFED_LEN>);

impl Deframer {
    /// Takes one byte, and returns the message that it completes.
    pub fn push(&mut self, byte: u8) -> Option<Message<'_>> {
        Message::decode(self.0.push(byte)?)
    }
}
