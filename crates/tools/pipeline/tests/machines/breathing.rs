//! Breathing as evidence and as a figure, in a simulated room.

use crate::home::{BED, DOOR, Home, Service};
use rti_model::Point;
use rti_pipeline::capture::Capture;
use std::{collections::BTreeMap, time::Duration};

const SOFA: Point = Point::new(-0.9, -1.2);
const ZONE: &str =
    "zone = [{ id = 'room', polygon = [[-1.7, -1.7], [1.7, -1.7], [1.7, 1.7], [-1.7, 1.7]] }]";
const MIDDLE: Point = Point::new(0.0, 0.0);

/// A room that tells rates, calibrated with `bodies` in it.
fn home(nodes: u32, bodies: &[Point]) -> Home {
    let areas = format!("{ZONE}\nsettings.breathing.publish_rate = true");
    let mut home = Home::from_files(nodes, &areas, bodies, BTreeMap::new(), Duration::ZERO);
    home.wait(50.0);
    home
}

/// Each person's rate, rounded, from left to right.
fn rates(home: &Home) -> Vec<Option<u32>> {
    let mut people = home.positions.people.clone();
    people.sort_by(|a, b| a.x.total_cmp(&b.x));
    people.iter().map(|person| person.breaths_per_min.map(|rate| rate.round() as u32)).collect()
}

/// Waits, and expects so many people in every frame.
fn expect_people(home: &mut Home, seconds: u32, people: usize) {
    for second in 0..seconds {
        home.wait(1.0);
        assert_eq!(home.positions.people.len(), people, "after {second} s: {:?}", home.positions);
    }
}

#[test]
fn somebody_who_lay_there_through_the_calibration_is_found_by_their_breath() {
    let mut home = home(12, &[BED]);
    expect_people(&mut home, 30, 0);
    home.breaths.push((BED, 14.0));
    home.wait(90.0);
    assert_eq!((home.states(), rates(&home)), (vec!["still"], vec![Some(14)]));
    assert!(home.positions.people[0].position().distance(BED) < 1.0);
    let zone = &home.zones["room"];
    assert_eq!((zone.count, zone.breaths_per_min.map(f32::round)), (1, Some(14.0)));
}

#[test]
fn what_was_taken_for_a_thing_is_a_person_once_it_breathes() {
    let mut home = home(12, &[]);
    home.bodies.push(BED);
    home.wait(20.0);
    expect_people(&mut home, 5, 0);
    home.breaths.push((BED, 18.0));
    home.wait(90.0);
    assert_eq!(rates(&home), [Some(18)]);
}

#[test]
fn two_people_who_lie_apart_each_get_their_own_rate_and_their_zone_none() {
    for (left, right) in [(11, 19), (16, 16)] {
        let mut home = home(12, &[]);
        home.go_to_bed();
        home.wait(20.0);
        home.walk(DOOR, SOFA);
        home.bodies.push(SOFA);
        home.breaths = vec![(SOFA, left.into()), (BED, right.into())];
        home.wait(150.0);
        assert_eq!(rates(&home), [Some(left), Some(right)]);
        assert_eq!((home.zones["room"].count, home.zones["room"].breaths_per_min), (2, None));
    }
}

#[test]
fn a_sleeper_whose_breath_vanishes_stays_without_a_rate() {
    let mut home = home(12, &[]);
    home.go_to_bed();
    home.breaths.push((BED, 14.0));
    home.wait(120.0);
    assert_eq!(rates(&home), [Some(14)]);
    home.breaths.clear();
    home.wait(25.0);
    assert_eq!((rates(&home), home.zones["room"].breaths_per_min), (vec![None], None));
    expect_people(&mut home, 1200, 1);
}

#[test]
fn presence_uses_a_breath_whose_rate_is_private() {
    let mut home = Home::from_files(12, ZONE, &[BED], BTreeMap::new(), Duration::ZERO);
    home.breaths.push((BED, 14.0));
    home.wait(150.0);
    assert_eq!((home.states(), rates(&home)), (vec!["still"], vec![None]));
    assert_eq!((home.zones["room"].count, home.zones["room"].breaths_per_min), (1, None));
}

#[test]
fn two_radios_keep_a_sleeper_through_a_pause_a_restart_and_a_turn_until_they_leave() {
    let mut home = home(2, &[MIDDLE]);
    home.breaths.push((MIDDLE, 14.0));
    home.wait(300.0);
    assert_eq!(rates(&home), [Some(14)]);
    let breaths = std::mem::take(&mut home.breaths);
    expect_people(&mut home, 120, 1);
    home.crash(Service::Tracker);
    home.wait(10.0);
    expect_people(&mut home, 300, 1);

    home.breaths = breaths;
    home.wait(120.0);
    home.walk(MIDDLE, Point::new(1.0, 0.0));
    expect_people(&mut home, 300, 1);

    (home.bodies, home.breaths) = (Vec::new(), Vec::new());
    home.walk(MIDDLE, Point::new(0.0, 2.0));
    home.wait(240.0);
    expect_people(&mut home, 600, 0);
}

#[test]
fn a_pendulum_is_a_person_for_twenty_minutes_at_most() {
    let mut home = home(6, &[]);
    home.breaths.push((MIDDLE, 30.0));
    home.wait(120.0);
    expect_people(&mut home, 1, 1);
    home.wait(1200.0);
    expect_people(&mut home, 300, 0);
}

#[test]
fn a_rhythm_that_a_user_has_denied_stays_nobodys_and_hides_no_sleeper() {
    let mut home = home(12, &[]);
    home.breaths.push((SOFA, 30.0));
    home.wait(120.0);
    expect_people(&mut home, 1, 1);
    home.clear("room");
    expect_people(&mut home, 300, 0);
    home.go_to_bed();
    home.breaths.push((BED, 13.0));
    home.wait(150.0);
    assert_eq!(rates(&home), [Some(13)]);
}

#[test]
fn a_capture_of_somebody_who_only_breathes_replays_as_it_was_published() {
    let mut home = Home::new(12, &[BED]);
    home.breaths.push((BED, 14.0));
    home.wait(90.0);
    home.begin_capture();
    home.wait(30.0);
    let file = home.end_capture();
    let mut replay = Capture::open(&file[..]).unwrap().replay().unwrap();
    let mut last = None;
    while let Some(frames) = replay.step().unwrap() {
        last = frames.last().cloned().or(last);
    }
    let last = last.unwrap();
    let [replayed, published] = [&last, &home.positions].map(|it| &it.people[0]);
    assert_eq!((replayed.probability, &replayed.clues), (published.probability, &published.clues));
}
