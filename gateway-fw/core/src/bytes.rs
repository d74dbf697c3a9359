//! Checksums and fields, which packets and plans share.

use crc::{CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc, NoTable};

// Lookup tables would take a tenth of a node's flash, and only a hundred bytes a sweep are checked.
pub(crate) static CRC_16: Crc<u16, NoTable> = Crc::<u16, NoTable>::new(&CRC_16_IBM_3740);
pub(crate) static CRC_32: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

/// Takes a field off the front of `bytes`.
pub(crate) fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (field, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*field)
}
