//! What was learned, and who lies where, over restarts. The radios are simulated.

use crate::home::{BED, DOOR, Home, SERVICES, Service};
use std::time::Duration;

/// A room in which somebody came and went, and the next person has been in bed for a minute.
fn with_sleeper() -> Home {
    let mut home = Home::new(16, &[]);
    home.walk(BED, DOOR);
    home.wait(10.0);
    home.go_to_bed();
    home.wait(60.0);
    home
}

#[test]
fn a_sleeper_keeps_their_state_and_id_when_any_service_crashes() {
    let mut home = with_sleeper();
    let track = home.positions.people[0].track;
    assert!(track > 1, "a fresh tracker would give the same id");
    for services in SERVICES.chunks(1).chain([&SERVICES[..]]) {
        services.iter().for_each(|&service| home.crash(service));
        for seconds in [3.0, 240.0] {
            home.wait(seconds);
            assert_eq!(home.states(), ["still"], "{services:?}");
            assert_eq!(home.positions.people[0].track, track, "{services:?}");
        }
    }
}

#[test]
fn a_sleeper_who_left_while_the_tracker_was_down_is_not_reported() {
    let mut home = with_sleeper();
    home.bodies.clear();
    home.crash(Service::Tracker);
    for _ in 0..120 {
        home.wait(0.5);
        assert!(home.states().is_empty());
    }
    assert!(home.positions.resting_places.is_empty());
}

#[test]
fn a_reconstructor_images_as_before_with_its_file_and_otherwise_without() {
    let evidence = |restart: fn(&mut Home)| {
        let mut home = with_sleeper();
        restart(&mut home);
        home.wait(10.0);
        home.peaks[0].evidence
    };
    let unbroken = evidence(|_| {});
    let restarted = evidence(|home| home.restart(Service::Reconstructor));
    let forgetful = evidence(|home| home.crash(Service::Reconstructor));
    assert!(
        5.0 * (restarted - unbroken).abs() < (forgetful - unbroken).abs(),
        "{unbroken} {restarted} {forgetful}"
    );
}

#[test]
fn a_damaged_file_is_named_and_kept_and_its_service_starts_afresh() {
    for (service, prefix) in [(Service::Reconstructor, "region-"), (Service::Tracker, "floor-")] {
        let mut home = with_sleeper();
        home.wait(300.0);
        let (name, bytes) =
            home.disk.iter_mut().find(|(name, _)| name.as_str().starts_with(prefix)).unwrap();
        bytes[10] ^= 1;
        let (name, damaged) = (name.clone(), bytes.clone());
        home.crash(service);
        home.wait(10.0);
        let problems = home.machine(service).health(Duration::ZERO).problems;
        assert!(problems[0].contains(&format!("{name} is damaged")), "{problems:?}");
        assert_eq!(home.states().len(), 1);

        home.bodies.clear();
        home.walk(BED, DOOR);
        home.go_to_bed();
        home.wait(60.0);
        home.restart(service);
        assert!(home.disk[&name] != damaged && home.disk.values().any(|bytes| *bytes == damaged));
    }
}
