//! Files that the release bf03e17 wrote, from simulated radios. They are never written anew.

use crate::{
    captures::with_snapshots,
    home::{BED, DOOR, Home, SERVICES},
};
use rti_model::Point;
use rti_pipeline::capture::Capture;
use rti_site::Name;
use rti_wire::{Body, Saved, pb::Person};
use std::{fs, path::Path, time::Duration};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release-bf03e17");
const FILES: [&str; 6] = [
    "gateway-main",
    "calibrator-main",
    "window-main",
    "region-main",
    "floor-ground",
    "zones-ground",
];
const ZONES: &str =
    "zone = [{ id = 'bed', polygon = [[0.2, 0], [1.6, 0], [1.6, 1.4], [0.2, 1.4]] }]";
/// The resident's id in those files. A tracker without them would give 1.
const RESIDENT: u64 = 2;

fn read(name: &str) -> Vec<u8> {
    fs::read(Path::new(FOLDER).join(name)).unwrap()
}

/// Starts every service from its files. They were saved in a `Home` of 16 nodes, where one person
/// had come and gone, and the next had been in bed for two minutes.
fn upgraded() -> Home {
    let saved = FILES.map(|name| (Name::lossy(name), read(&format!("{name}.bin"))));
    Home::from_files(16, ZONES, &[BED], Saved::from(saved), Duration::from_secs(300))
}

#[test]
fn a_resident_stays_through_the_upgrade() {
    let mut home = upgraded();
    for seconds in [3.0, 30.0, 600.0] {
        home.wait(seconds);
        assert_eq!(home.states(), ["still"], "{seconds}");
        let person = &home.positions.people[0];
        assert!(person.track == RESIDENT && person.position().distance(BED) < 0.5, "{person:?}");
        assert!(home.zones["bed"].occupied);
        for service in SERVICES {
            let now = home.now;
            assert_eq!(home.machine(service).health(now).problems, [""; 0], "{service:?}");
        }
    }
    let is_empty = |body: &Body| matches!(body, Body::Zone(it) if it.available && !it.occupied);
    assert!(!home.zone_log.iter().any(|(_, body)| is_empty(body)), "{:?}", home.zone_log);
}

#[test]
fn their_stay_ends_with_the_id_that_it_began_with() {
    let mut home = upgraded();
    home.wait(30.0);
    home.bodies.clear();
    home.walk(BED, DOOR);
    home.wait(60.0);
    let events = home.zone_log.iter().filter_map(|(_, body)| match body {
        Body::ZoneEvent(event) => Some(event.id.as_str()),
        _ => None,
    });
    let mut events = Vec::from_iter(events);
    events.dedup();
    assert_eq!(events, ["bed:81000000:leave"]);
}

#[test]
fn a_capture_opens_whole_and_its_person_carries_on() {
    // The person was published as 1, which a new track would be too. So they become 7.
    let file = with_snapshots(&read("capture.rti"), |snapshot| {
        let ids = b"published\x81\x01\x01";
        let found = snapshot.state.windows(ids.len()).position(|bytes| bytes == ids);
        found.into_iter().for_each(|at| snapshot.state[at + ids.len() - 1] = 7);
    });
    assert!(file.starts_with(b"rti capture 1\n"));
    let (mut replay, mut people) = (Capture::open(&file[..]).unwrap().replay().unwrap(), vec![]);
    while let Some(frames) = replay.step().unwrap() {
        people.extend(frames.iter().map(|frame| frame.people.clone()));
    }
    assert_eq!(replay.warnings, [""; 0]);
    let is_there =
        |it: &Person| it.track == 7 && it.position().distance(Point::new(1.9, 3.0)) < 0.5;
    assert!(people[0].iter().any(is_there), "{:?}", people[0]);
    assert!(people.concat().len() >= 10, "{people:?}");
}
