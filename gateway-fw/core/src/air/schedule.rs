//! Who sends when, and on which channel.
//!
//! A *round* has the relay's beacon, a slot for each node, and a spare slot. Then all hop to the
//! next channel. A *sweep* is one round on each channel.

use super::{
    lengths::{MAX_FRAME_LEN, OVERHEAD_LEN},
    report,
};
use crate::Mesh;
use core::ops::RangeInclusive;

/// The most nodes in a network.
pub const MAX_NODES: usize = 32;
/// The most channels that a network hops on.
pub const MAX_CHANNELS: usize = 4;
/// The channels of IEEE 802.15.4 at 2.4 GHz.
pub const CHANNELS: RangeInclusive<u8> = 11..=26;
/// The channel on which the relay calls for new nodes, and nodes without a network listen. Wi-Fi
/// seldom reaches it.
pub(super) const CALL_CHANNEL: u8 = 26;

/// The time to retune and to encrypt the first frame of a round, in microseconds. This and the
/// next two are estimates for a Cortex-M4 at 64 MHz.
const HOP_US: u32 = 900;
/// The gap after a node's frame, in microseconds. It covers the clocks' errors.
const GUARD_US: u32 = 350;
/// The further gap where the relay may have to encrypt between two frames of its own, in microseconds.
const RELAY_GUARD_US: u32 = 150;
/// Small networks pause after each round, so that a sweep takes this many microseconds. No
/// recording is faster.
const MIN_SWEEP_US: u32 = 100_000;

/// How long a frame of `len` bytes is on the air, in microseconds. The standard adds a preamble and
/// a length of 6 bytes and a checksum of 2, and a byte takes 32 µs.
pub const fn airtime_us(len: usize) -> u32 {
    (len as u32 + 8) * 32
}

/// A place in a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Turn {
    Beacon,
    Slot(u8),
    /// In even rounds, nodes without a slot send their address, and others their board. In odd ones the relay calls.
    Spare,
}

impl Turn {
    const BEACON: u8 = 0xFE;
    const SPARE: u8 = 0xFF;

    pub fn from_byte(byte: u8) -> Self {
        match byte {
            Self::BEACON => Self::Beacon,
            Self::SPARE => Self::Spare,
            slot => Self::Slot(slot),
        }
    }

    pub fn to_byte(self) -> u8 {
        match self {
            Self::Beacon => Self::BEACON,
            Self::Spare => Self::SPARE,
            Self::Slot(slot) => slot,
        }
    }
}

/// The timing of a network. It follows from the number of nodes and the channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule(Mesh);

impl Schedule {
    /// `None` unless the mesh is within [`MAX_NODES`], [`MAX_CHANNELS`] and [`CHANNELS`].
    pub fn new(mesh: Mesh) -> Option<Self> {
        let fits = mesh.nodes() <= MAX_NODES
            && mesh.channels().len() <= MAX_CHANNELS
            && mesh.channels().iter().all(|channel| CHANNELS.contains(channel));
        fits.then_some(Self(mesh))
    }

    /// The nodes and the channels.
    pub fn mesh(&self) -> &Mesh {
        &self.0
    }

    /// The length of a round, in microseconds.
    pub fn round_us(&self) -> u32 {
        let spare_us = airtime_us(OVERHEAD_LEN + size_of::<rti_model::Address>()) + GUARD_US;
        (self.start_us(Turn::Spare) + spare_us).max(MIN_SWEEP_US.div_ceil(self.rounds_per_sweep()))
    }

    /// The length of a sweep, in microseconds.
    pub fn sweep_us(&self) -> u32 {
        self.round_us() * self.rounds_per_sweep()
    }

    /// The sweep that a round belongs to, and the index of its channel.
    pub fn place_of(&self, round: u32) -> (u32, usize) {
        (round / self.rounds_per_sweep(), (round % self.rounds_per_sweep()) as usize)
    }

    pub(super) fn channel(&self, round: u32) -> u8 {
        self.0.channels()[self.place_of(round).1]
    }

    /// The microseconds from a round's start to the first bit of a turn.
    pub(super) fn start_us(&self, turn: Turn) -> u32 {
        let first_us = HOP_US + airtime_us(MAX_FRAME_LEN) + GUARD_US + RELAY_GUARD_US;
        let slot_us = airtime_us(OVERHEAD_LEN + report::max_len(self.0.nodes() - 1)) + GUARD_US;
        match turn {
            Turn::Beacon => HOP_US,
            Turn::Slot(slot) => first_us + u32::from(slot) * slot_us,
            Turn::Spare => first_us + self.0.nodes() as u32 * slot_us + RELAY_GUARD_US,
        }
    }

    pub(super) fn rounds_per_sweep(&self) -> u32 {
        self.0.channels().len() as u32
    }

    /// Five bits of nodes and two of channels, each less one, then four bits for each channel.
    pub(super) fn to_bytes(self) -> [u8; 3] {
        let channels = self.0.channels().iter().rev();
        let packed =
            channels.fold(0, |rest, channel| rest << 4 | u16::from(channel - CHANNELS.start()));
        let [low, high] = packed.to_le_bytes();
        [(self.0.nodes() - 1) as u8 | (self.rounds_per_sweep() as u8 - 1) << 5, low, high]
    }

    pub(super) fn from_bytes([counts, low, high]: [u8; 3]) -> Option<Self> {
        let channels = [low & 15, low >> 4, high & 15, high >> 4].map(|n| n + CHANNELS.start());
        let channels = channels.get(..=usize::from(counts >> 5))?;
        Self::new(Mesh::new(usize::from(counts & 31) + 1, channels)?)
    }
}
