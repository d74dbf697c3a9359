//! Any bytes as a key file, and as the image of either board.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_gateway_core::air::KEY_PLACEHOLDER;
use rti_gateway_host::flash::{Board, Image, NetworkKey};

fuzz_target!(|bytes: &[u8]| {
    let digits = "5a".repeat(32);
    let file = format!("rti network key, format 1\n{digits}\n");
    let text = String::from_utf8_lossy(bytes);
    for damaged in [format!("{text}{digits}"), format!("{file}{text}")] {
        if let Err(error) = NetworkKey::parse(&damaged) {
            assert!(!error.to_string().contains("5a5a"));
        }
    }
    let key = NetworkKey::parse(&file).unwrap();
    for &board in Board::ALL {
        let _ = Image::from_elf([bytes, &KEY_PLACEHOLDER].concat(), board, &key);
    }
});
