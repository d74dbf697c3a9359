//! Any text as a file of ESPresense-companion.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_site::{Name, Site, internal::Companion};

fuzz_target!(|text: &str| {
    match Companion::parse(text, "fuzz".as_ref(), Name::lossy("home"), &[12]) {
        Ok(read) => assert!(Site::from_file(&read.file).is_ok()),
        Err(error) => assert!(error.to_string().starts_with("fuzz:")),
    }
});
