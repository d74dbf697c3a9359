//! The lengths of a frame and of its fields, in bytes.

/// The longest IEEE 802.15.4 frame, without its checksum.
pub const MAX_FRAME_LEN: usize = 125;
/// The bytes of a frame that are not its body.
pub(super) const OVERHEAD_LEN: usize = HEADER_LEN + NONCE_LEN + EPOCH_LEN + SCHEDULE_LEN + TAG_LEN;

pub(super) const HEADER_LEN: usize = 7;
pub(super) const NONCE_LEN: usize = 12;
pub(super) const EPOCH_LEN: usize = 6;
pub(super) const TAG_LEN: usize = 16;
const SCHEDULE_LEN: usize = 3;
