//! Any bytes as a capture. The checksums are put right, so that changes reach the snapshots.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_pipeline::capture::Capture;
use rti_storage::checksum;

/// A larger site only takes longer.
const MAX_AREA_M2: f64 = 100.0;

fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    let head: usize = bytes.split_inclusive(|&byte| byte == b'\n').take(2).map(<[u8]>::len).sum();
    let mut rest = &mut bytes[head..];
    while let Some((length, after)) = rest.split_first_chunk_mut()
        && let Some((entry, after)) =
            after.split_at_mut_checked(u32::from_le_bytes(*length) as usize)
        && let Some((sum, after)) = after.split_first_chunk_mut()
    {
        (*sum, rest) = (checksum(entry).to_le_bytes(), after);
    }
    let Ok(capture) = Capture::open(&bytes[..]) else { return };
    let areas =
        capture.site.networks.iter().map(|it| it.bounds()).map(|(a, b)| (b.x - a.x) * (b.y - a.y));
    if areas.sum::<f64>() < MAX_AREA_M2
        && let Ok(mut replay) = capture.replay()
    {
        while let Ok(Some(_)) = replay.step() {}
    }
});
