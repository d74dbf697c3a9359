//! Microsoft's UF2 format, which the nRF52840's bootloader takes as a file on its drive.

use std::ops::Range;

/// The flash memory between the XIAO's SoftDevice and its bootloader.
const APPLICATION: Range<u32> = 0x2_7000..0xE_D000;
const FAMILY_NRF52840: u32 = 0xADA5_2840;

const BLOCK_LEN: usize = 512;
const PAYLOAD_LEN: usize = 256;
const MAGIC_START: [u32; 2] = [0x0A32_4655, 0x9E5D_5157];
const MAGIC_END: u32 = 0x0AB1_6F30;
const FLAG_HAS_FAMILY: u32 = 0x2000;
/// What erased flash memory reads as.
const ERASED: u8 = 0xFF;

/// The file for these addresses and bytes, unless they lie outside the application's memory.
pub(super) fn encode(segments: &[(u32, &[u8])]) -> Option<Vec<u8>> {
    let mut memory = Vec::new();
    for &(address, bytes) in segments {
        let start = address.checked_sub(APPLICATION.start)? as usize;
        let end = start.checked_add(bytes.len()).filter(|&end| end <= APPLICATION.len())?;
        memory.resize(memory.len().max(end.next_multiple_of(PAYLOAD_LEN)), ERASED);
        memory[start..end].copy_from_slice(bytes);
    }
    let (count, mut file) = ((memory.len() / PAYLOAD_LEN) as u32, Vec::new());
    for (number, payload) in (0..).zip(memory.chunks(PAYLOAD_LEN)) {
        let address = APPLICATION.start + number * PAYLOAD_LEN as u32;
        let fields = [FLAG_HAS_FAMILY, address, PAYLOAD_LEN as u32, number, count, FAMILY_NRF52840];
        file.extend(MAGIC_START.iter().chain(&fields).flat_map(|word| word.to_le_bytes()));
        file.extend(payload);
        file.resize(file.len().next_multiple_of(BLOCK_LEN) - size_of::<u32>(), 0);
        file.extend(MAGIC_END.to_le_bytes());
    }
    (count > 0).then_some(file)
}
