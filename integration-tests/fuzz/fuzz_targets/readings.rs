//! Any bytes as messages of radios, one to a line.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_gateway_host::Readings;
use rti_site::Site;
use std::{path::Path, sync::LazyLock};

const SITE: &str = r#"
format = 1
site = "fuzz"
node = [
    { id = 1, x = 0, y = 0, address = "a4:cf:12:00:00:01" },
    { id = 2, x = 3, y = 0 },
    { id = 3, x = 0, y = 3 },
]
gateway = [{ id = "main", channels = [11, 26] }]
"#;

static PARSED: LazyLock<Site> = LazyLock::new(|| Site::parse(SITE, Path::new("fuzz")).unwrap());

fuzz_target!(|bytes: &[u8]| {
    let mut readings = Readings::new(&PARSED, &PARSED.networks[0]);
    for message in bytes.split(|&byte| byte == b'\n') {
        if let Ok(Some(sweep)) = readings.take(message) {
            assert_eq!(sweep.rss.len(), 12);
        }
    }
    assert!(readings.problems().concat().chars().count() < 4000);
});
