//! Any bytes as a backup, and as the tar file in one. Compressing them lets changes get past the checksum.
#![no_main]

use flate2::{Compression, write::GzEncoder};
use libfuzzer_sys::fuzz_target;
use rti_setup::internal::check_backup;
use std::io::Write;

/// A tar file is made of blocks of this many bytes.
const BLOCK: usize = 512;
/// Where a header has its checksum, and its mark.
const CHECKSUM: std::ops::Range<usize> = 148..156;
const MARK: std::ops::Range<usize> = 257..262;

fuzz_target!(|bytes: &[u8]| {
    let mut tar = bytes.to_vec();
    for header in tar.chunks_exact_mut(BLOCK).filter(|block| &block[MARK] == b"ustar") {
        header[CHECKSUM].fill(b' ');
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[CHECKSUM].copy_from_slice(format!("{sum:07o}\0").as_bytes());
    }
    let mut archive = GzEncoder::new(Vec::new(), Compression::none());
    archive.write_all(&tar).unwrap();
    let archive = archive.finish().unwrap();
    let _ = check_backup(bytes);
    if check_backup(&archive[..]).is_ok() {
        assert!(check_backup(&archive[..archive.len() - 1]).is_err());
    }
});
