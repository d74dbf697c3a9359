//! Any bytes as a lesson. The checksum is put right, so that changes reach the steps.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_model::Timestamp;
use rti_pipeline::{Pipeline, internal::teach};
use rti_site::Site;
use rti_storage::checksum;

const SITE: &str = "format = 1
site = 'fuzz'
node = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 2, y = 0 }, { id = 3, x = 1, y = 2 }]
gateway = [{ id = 'main', channels = [12] }]";

fuzz_target!(|bytes: &[u8]| {
    let file = [bytes, &checksum(bytes).to_le_bytes()].concat();
    let site = Site::parse(SITE, "fuzz".as_ref()).unwrap();
    let mut pipeline = Pipeline::new(&site).unwrap();
    if teach(&mut pipeline, &site, 0, file).is_ok() {
        (0..20).for_each(|sweep| pipeline.window_sweep(0, Timestamp(250_000 * sweep), &[-50; 6]));
        pipeline.finish_window(0).unwrap();
        for sweep in 20..30 {
            let rss = [-50 - 5 * (sweep % 3) as i8; 6];
            let frames = pipeline.sweep(0, Timestamp(250_000 * sweep), &rss).unwrap();
            assert!(frames.iter().flat_map(|it| &it.people).all(|it| (it.x + it.y).is_finite()));
        }
    }
});
