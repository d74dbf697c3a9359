//! What a node needs of its hardware.

use super::MAX_FRAME_LEN;

/// A frame that arrived with a good checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reception {
    /// Its length in bytes, without the checksum.
    pub len: usize,
    /// Its signal strength in dBm.
    pub rss: i8,
    /// When its last bit arrived, by [`Board::now_us`].
    pub end_us: u32,
}

/// Whether a time has come, on a clock that wraps.
pub fn has_passed(time_us: u32, now_us: u32) -> bool {
    now_us.wrapping_sub(time_us).cast_signed() >= 0
}

/// The drivers of one board. All protocol logic is in [`Node`](super::Node).
pub trait Board {
    /// The time from a call of [`Board::send`] to the frame's first bit, in microseconds.
    const SEND_DELAY_US: u32;

    /// The kind of board, for the list of radios. 0 is one that rti has no name for.
    const MODEL: u8 = 0;

    /// A clock in microseconds, which wraps. It may be off by 40 ppm.
    fn now_us(&mut self) -> u32;

    /// Receives on a channel from now on.
    fn listen(&mut self, channel: u8);

    /// Copies out the frame that has arrived since the last call, if any. It does not wait.
    fn receive(&mut self, frame: &mut [u8; MAX_FRAME_LEN]) -> Option<Reception>;

    /// Sends a frame at once, without waiting for a clear channel, and adds its checksum. It
    /// returns when the frame has gone, and the radio receives on that channel.
    fn send(&mut self, channel: u8, frame: &[u8]);

    /// Takes bytes that a gateway has sent, and returns how many. It does not wait.
    fn read_gateway(&mut self, bytes: &mut [u8]) -> usize;

    /// Queues bytes for a gateway. They are dropped if nobody reads them.
    fn write_gateway(&mut self, bytes: &[u8]);

    /// Bits from a source of physical noise. The encryption depends on their not repeating.
    fn random(&mut self) -> u64;

    /// Switches the LED.
    fn set_led(&mut self, is_lit: bool);
}
