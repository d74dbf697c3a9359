//! The protocol of nodes that run their own detector. `docs/reference/node-protocol.md` specifies it.
//!
//! The gateway sends the network's [`Setup`] and each node's bands down, and nodes send a
//! [`Report`] up after every sweep. Nothing is acknowledged: the setup is repeated, and a
//! report names its node's bands, so the gateway sees which to send again.

mod framing;
mod message;
mod receiver;

pub use framing::{Deframer, MAX_FRAME_LEN, frame};
pub use message::{Flaw, Message, Payload, Report, Setup};
pub use receiver::{Radio, RadioEvent, Receiver};

use crate::{
    Mesh,
    bytes::{CRC_16, CRC_32},
};
use rti_model::Band;

/// The version of the protocol, which is the first byte of every packet.
pub const VERSION: u8 = 1;

/// The longest packet: what an IEEE 802.15.4 frame of 127 bytes leaves after a header with
/// short addresses and its checksum.
pub const MAX_PACKET_LEN: usize = 116;

/// The bands in each part of a node's table but the last.
pub const BANDS_PER_PART: usize = 48;
/// The signal strengths in each part of a raw report but the last.
pub const RSS_PER_PART: usize = 96;
/// The values in each part of a report of bits but the last.
pub const BITS_PER_PART: usize = 384;

/// The tag of a node that has no bands.
pub const NO_BANDS: u32 = 0;

/// The checksum by which a report names the mesh that it was measured in.
pub fn mesh_tag(mesh: &Mesh) -> u16 {
    let mut digest = CRC_16.digest();
    digest.update(&[mesh.nodes() as u8]);
    digest.update(mesh.channels());
    digest.finalize()
}

/// The checksum that names a node's table of bands. It is never [`NO_BANDS`].
pub fn bands_tag(bands: &[Band]) -> u32 {
    let mut digest = CRC_32.digest();
    for &band in bands {
        digest.update(&band_bytes(band));
    }
    digest.finalize().max(1)
}

/// Hands `send` the messages that give the node in `slot` its table of bands.
pub fn send_bands(slot: u8, bands: &[Band], mut send: impl FnMut(&Message)) {
    let tag = bands_tag(bands);
    for (part, bands) in (0..=u8::MAX).zip(bands.chunks(BANDS_PER_PART)) {
        let mut limits = [0; 2 * BANDS_PER_PART];
        for (bytes, &band) in limits.chunks_exact_mut(2).zip(bands) {
            bytes.copy_from_slice(&band_bytes(band));
        }
        send(&Message::Bands { slot, tag, part, limits: &limits[..2 * bands.len()] });
    }
}

fn band_bytes(band: Band) -> [u8; 2] {
    [band.low.cast_unsigned(), band.high.cast_unsigned()]
}
