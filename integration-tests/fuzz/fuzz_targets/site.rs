//! Any text as a site file. A site that passes must be safe to cut into regions.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_site::Site;
use std::path::Path;

fuzz_target!(|bytes: &[u8]| {
    // Only a long file is checked for its size.
    let long = format!("{}\n#{}", String::from_utf8_lossy(bytes), "-".repeat(10_000));
    let checked = rti_site::internal::check_toml_size(&long, Path::new("fuzz"));
    assert!(checked.is_ok() || Site::parse(&long, Path::new("fuzz")).is_err());
    match Site::parse(&String::from_utf8_lossy(bytes), Path::new("fuzz")) {
        Ok(site) => {
            for network in &site.networks {
                assert!(network.matrix_columns().all(|column| column < network.matrix_len()));
            }
            for plan in site.imaging_plan().unwrap_or_default() {
                assert!(plan.networks.iter().all(|&network| network < site.networks.len()));
            }
        }
        Err(error) => assert!(error.to_string().starts_with("fuzz:")),
    }
});
