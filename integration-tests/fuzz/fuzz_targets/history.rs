//! Any text as a time, as the file of a historian's progress, and as a query to a historian that has a file.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_historian::{Historian, internal::Progress, local_time, parse_time};
use rti_site::Site;
use rti_wire::{Machine, Message, Outbox, Output, TextTopic};
use std::{cell::RefCell, time::Duration};

const NOW_MS: i64 = 1_800_000_000_000;
const LATER: Duration = Duration::from_secs(1);

thread_local!(static HISTORIAN: RefCell<(Site, Historian)> = RefCell::new(start()));

fn start() -> (Site, Historian) {
    let site = Site::parse(include_str!("../seeds/site/room.toml"), "room.toml".as_ref()).unwrap();
    let mut historian = Historian::with_clock(&site, "target/history".as_ref(), || NOW_MS);
    [Duration::ZERO, LATER].into_iter().for_each(|now| historian.tick(now, &mut Outbox::default()));
    (site, historian)
}

fuzz_target!(|text: &str| {
    if let Ok(time_ms) = parse_time(text, NOW_MS) {
        assert_eq!(parse_time(&local_time(time_ms), NOW_MS), Ok(time_ms));
    }
    assert!(Progress::parse(text.as_bytes()).is_none_or(|it| it.committed_ms <= it.zones_ms));
    HISTORIAN.with_borrow_mut(|(site, historian)| {
        let (query, mut out) =
            (TextTopic::HistoryQuery.message(&site.id, &site.id, text), Outbox::default());
        if historian.handle(LATER, &query, &mut out).is_err() {
            return;
        }
        let answer = loop {
            historian.tick(LATER, &mut out);
            if let Some(Output::Publish(Message::Foreign(packet))) = out.drain().next() {
                break packet.payload;
            }
        };
        assert!(answer.starts_with(b"{") && answer.ends_with(b"}"));
    });
});
