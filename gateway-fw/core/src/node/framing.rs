//! Messages on a serial line.

use super::{Flaw, MAX_PACKET_LEN, Message};
use crate::stuffing::{Unstuffer, stuff};

const MAX_STUFFED_LEN: usize = cobs::max_encoding_length(MAX_PACKET_LEN);

/// The longest frame on a serial line.
pub const MAX_FRAME_LEN: usize = MAX_STUFFED_LEN + 2;

/// Hands `write` the frame of a message, unless the message is too long for a packet.
///
/// The frame also starts with a zero, so that noise on an idle line does not cost it.
pub fn frame(message: &Message, write: impl FnOnce(&[u8])) {
    if let Some(packet) = message.encode(&mut [0; MAX_PACKET_LEN]) {
        stuff::<MAX_FRAME_LEN>(packet, write);
    }
}

/// Finds messages in a byte stream, which it may join anywhere.
#[derive(Clone, Debug, Default)]
pub struct Deframer(Unstuffer<MAX_STUFFED_LEN>);

impl Deframer {
    /// Takes one byte, and returns the message that it completes.
    pub fn push(&mut self, byte: u8) -> Option<Result<Message<'_>, Flaw>> {
        self.0.push(byte).map(Message::decode)
    }
}
