//! Finds frames in a byte stream.

use super::{Frame, HEADER_LEN, SUFFIX, Version};
use crate::Mesh;

const MAX_FRAME_LEN: usize = Version::V3.frame_len(u8::MAX as usize) + 1;

/// Why bytes that end like a frame are not one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The mesh has no node with this id.
    UnknownSender(u8),
    /// The mesh does not use this channel.
    UnknownChannel(u8),
}

/// Finds frames by their length and suffix, whatever lies between them.
///
/// Frames carry no checksum, so a changed signal strength goes unnoticed. Lost and extra
/// bytes show in the length, the sender or the channel.
#[derive(Clone, Debug)]
pub struct Decoder {
    mesh: Mesh,
    version: Version,
    frame_len: usize,
    /// The latest bytes since the last frame, at most a frame's worth.
    window: [u8; MAX_FRAME_LEN],
    filled: usize,
    skipped: u64,
}

impl Decoder {
    /// A decoder that may start anywhere in the stream.
    pub fn new(mesh: Mesh, version: Version) -> Self {
        let frame_len = version.frame_len(mesh.nodes());
        Self { mesh, version, frame_len, window: [0; MAX_FRAME_LEN], filled: 0, skipped: 0 }
    }

    /// A decoder for those builds of [`Version::V3`] that send a spare byte after the channel.
    pub fn with_spare_byte(mesh: Mesh) -> Self {
        let usual = Self::new(mesh, Version::V3);
        Self { frame_len: usual.frame_len + 1, ..usual }
    }

    /// The bytes in each of its frames.
    pub fn frame_len(&self) -> usize {
        self.frame_len
    }

    /// The bytes so far that belonged to no frame.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// Takes one byte, and returns the frame that it completes.
    pub fn push(&mut self, byte: u8) -> Option<Result<Frame<'_>, Flaw>> {
        let nodes = self.mesh.nodes();
        let window = &mut self.window[..self.frame_len];
        if self.filled == window.len() {
            window.copy_within(1.., 0);
            self.filled -= 1;
            self.skipped += 1;
        }
        window[self.filled] = byte;
        self.filled += 1;
        if self.filled < window.len() || !window.ends_with(&SUFFIX) {
            return None;
        }

        let (id, number) = (window[2], window[self.version.channel_offset(nodes)]);
        let Some(sender) = usize::from(id).checked_sub(1).filter(|&slot| slot < nodes) else {
            return Some(Err(Flaw::UnknownSender(id)));
        };
        let Some(channel) = self.mesh.channels().iter().position(|&used| used == number) else {
            return Some(Err(Flaw::UnknownChannel(number)));
        };
        self.filled = 0;
        let counter = u16::from_le_bytes([window[0], window[1]]);
        Some(Ok(Frame { counter, sender, channel, rss: &window[HEADER_LEN..][..nodes] }))
    }
}
