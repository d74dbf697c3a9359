//! Entering, staying and leaving.

use crate::floor::{Floor, site_with};
use rti_site::Name;
use rti_wire::{Body, pb};

#[test]
fn a_stay_gives_the_same_messages_at_any_replay_speed() {
    for speed in [1, 50] {
        let mut floor = Floor::settled();
        floor.speed = speed;
        floor.run(700, &[(7, 2.0, 1.0)]);
        floor.run(20, &[(7, 6.0, 1.0)]);
        let expected = [
            "desk enter 7 0.0",
            "desk has 1 for 0.5",
            "desk has 1 for 30.5",
            "desk has 1 for 60.5",
            "desk leave 7 69.9",
            "desk has 0 for 0.0",
        ];
        assert_eq!(floor.said(), expected);
    }
}

#[test]
fn a_person_on_the_boundary_enters_once() {
    let mut floor = Floor::settled();
    for _ in 0..6 {
        floor.run(20, &[(1, 2.0, 1.9)]);
        floor.run(20, &[(1, 2.0, 2.25)]);
    }
    assert_eq!(floor.said(), ["desk enter 1 0.0", "desk has 1 for 0.5"]);
}

#[test]
fn brief_jumps_neither_enter_nor_leave() {
    let mut floor = Floor::settled();
    floor.run(10, &[(1, 2.0, 1.0)]);
    floor.said();
    for _ in 0..10 {
        floor.run(4, &[(1, 2.0, 3.5)]);
        floor.run(4, &[(1, 2.0, 1.0)]);
    }
    assert_eq!(floor.said(), [""; 0]);
}

#[test]
fn a_track_that_returns_within_the_hold_time_continues_its_stay() {
    let mut floor = Floor::settled();
    floor.run(10, &[(1, 2.0, 1.0)]);
    floor.said();
    floor.run(40, &[]);
    floor.run(51, &[(1, 2.0, 2.2)]);
    floor.run(50, &[]);
    assert_eq!(floor.said(), [""; 0]);
    floor.run(1, &[]);
    assert_eq!(floor.said(), ["desk leave 1 10.0", "desk has 0 for 0.0"]);
}

#[test]
fn dwell_outlasts_the_first_of_two_people_across_a_seam() {
    let mut floor = Floor::settled();
    floor.run(10, &[(1, 1.0, 3.5)]);
    floor.run(10, &[(1, 5.0, 3.5), (2, 7.0, 3.5), (3, f64::NAN, f64::INFINITY)]);
    floor.run(20, &[(1, 6.0, 1.0), (2, 2.0, 3.5)]);
    let expected = [
        "hall enter 1 0.0",
        "hall has 1 for 0.5",
        "hall enter 2 0.0",
        "hall has 2 for 1.5",
        "hall leave 1 1.9",
        "hall has 1 for 3.0",
    ];
    assert_eq!(floor.said(), expected);
}

#[test]
fn another_track_has_a_stay_of_its_own() {
    let mut floor = Floor::settled();
    floor.run(20, &[(1, 2.0, 1.0)]);
    floor.said();
    floor.run(60, &[(2, 2.0, 1.0)]);
    let expected =
        ["desk enter 2 0.0", "desk has 2 for 2.5", "desk leave 1 1.9", "desk has 1 for 7.0"];
    assert_eq!(floor.said(), expected);
}

#[test]
fn a_stay_that_was_taken_over_gets_no_second_enter_under_another_id() {
    let mut floor = Floor::new();
    let stays = vec![pb::Stay { id: 5, track: 7, since_us: 0 }];
    let state = pb::ZoneState { stays, sequence: 5, ..Default::default() };
    floor.zones.handle(&Name::lossy("desk"), &Body::Zone(state), &mut floor.out);
    floor.run(100, &[(1, 2.0, 1.0)]);
    // As a standby, it adopts the id that the other tracker has for the person.
    floor.zones.defer();
    floor.run(100, &[(1001, 2.0, 1.0)]);
    floor.run(20, &[(1001, 6.0, 1.0)]);
    let said = floor.said().into_iter().filter(|line| line.starts_with("desk"));
    let expected =
        ["desk has 1 for 0.1", "desk has 1 for 10.1", "desk leave 7 20.0", "desk has 0 for 0.0"];
    assert_eq!(Vec::from_iter(said), expected);
}

#[test]
fn a_zone_has_times_and_a_hysteresis_of_its_own() {
    let mut floor = Floor::settled();
    let site = site_with("enter_s = 3, leave_s = 5, hold_s = 120, hysteresis_m = 0.8,");
    floor.zones.follow_site(&site, &mut floor.out);
    let mut events = |sweeps, people: &[_]| {
        floor.run(sweeps, people);
        let said = floor.said().into_iter().filter(|line| !line.contains(" has "));
        said.map(|line| line[..10].to_owned()).collect::<Vec<_>>().join(", ")
    };
    let both = [(1, 2.0, 1.0), (2, 2.0, 3.8)];
    assert_eq!(events(25, &both), "hall enter");
    assert_eq!(events(10, &both), "desk enter");
    assert_eq!(events(1150, &[]), "hall leave");
    assert_eq!(events(100, &[]), "desk leave");

    assert_eq!(events(35, &[(3, 2.0, 1.0)]), "desk enter");
    assert_eq!(events(100, &[(3, 2.0, 2.7)]) + &events(45, &[(3, 6.0, 1.0)]), "");
    assert_eq!(events(10, &[(3, 6.0, 1.0)]), "desk leave");
}
