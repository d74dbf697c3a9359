//! Any bytes as the broker's site file, and as its text.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_bus::internal::Revision;
use rti_site::Name;

fuzz_target!(|bytes: &[u8]| {
    let payload = |revision: &Revision| revision.packet(&Name::lossy("fuzz")).unwrap().payload;
    let revision = Revision::new(1, 0, String::from_utf8_lossy(bytes).into());
    let mut damaged = payload(&revision);
    if let [place, value, ..] = *bytes {
        let place = usize::from(place) % damaged.len();
        damaged[place] = value;
    }
    for it in [Ok(revision), Revision::decode(bytes), Revision::decode(&damaged)].iter().flatten() {
        assert_eq!(Revision::decode(&payload(it)).as_ref(), Ok(it));
    }
});
