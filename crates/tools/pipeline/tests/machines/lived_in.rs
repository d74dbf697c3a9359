//! What `docs/design/method.md` says of who is there, one story each, through every service on simulated radios.

use crate::home::{BED, DOOR, Home};
use rti_model::Point;

const NOBODY: [&str; 0] = [];
const WINDOW: Point = Point::new(0.2, -1.9);

#[test]
fn somebody_who_walks_in_is_moving_then_still_and_gone_when_they_leave() {
    for lacks_change_bits in [false, true] {
        let mut home = Home::new(16, &[]);
        home.lacks_change_bits = lacks_change_bits;
        home.go_to_bed();
        assert_eq!(home.states(), ["moving"]);
        home.wait(600.0);
        assert_eq!(home.states(), ["still"]);
        home.bodies.clear();
        home.walk(BED, DOOR);
        home.wait(5.0);
        assert_eq!(home.states(), NOBODY);
    }
}

#[test]
fn a_body_that_was_there_before_the_tracker_is_unsure_and_kept() {
    let mut home = Home::new(16, &[]);
    home.bodies.push(BED);
    home.crash(crate::home::Service::Tracker);
    home.wait(600.0);
    assert_eq!(home.states(), ["unsure"]);
}

#[test]
fn a_thing_that_a_walker_leaves_behind_is_learned() {
    let mut home = Home::new(16, &[]);
    home.go_to_bed();
    home.walk(BED, WINDOW);
    home.walk(WINDOW, DOOR);
    home.wait(5.0);
    assert_eq!((home.states(), home.peaks.len()), (NOBODY.to_vec(), 1));
    home.wait(120.0);
    assert_eq!((home.states(), home.peaks.len()), (NOBODY.to_vec(), 0));
}

#[test]
fn a_visitor_does_not_take_a_sleeper_away() {
    let mut home = Home::new(16, &[]);
    home.go_to_bed();
    home.wait(60.0);
    let bedside = Point::new(BED.x - 0.3, BED.y);
    home.walk(DOOR, bedside);
    (0..10).for_each(|_| home.walk(BED, bedside));
    home.walk(bedside, DOOR);
    home.wait(600.0);
    assert_eq!(home.states(), ["still"]);
}

#[test]
fn a_knocked_node_and_a_fan_are_no_people_and_hide_none() {
    let changes: [fn(&mut Home); 2] =
        [|home| home.knocked = Some(3), |home| home.fan = Some(WINDOW)];
    for (index, change) in changes.into_iter().enumerate() {
        let mut home = Home::new(16, &[]);
        change(&mut home);
        let mut had_peak = false;
        for second in 0..180 {
            home.wait(1.0);
            had_peak |= !home.peaks.is_empty();
            assert!(second < 90 || home.states().is_empty(), "change {index} at {second} s");
        }
        assert!(had_peak, "change {index} is too faint to test anything");
        home.go_to_bed();
        home.wait(120.0);
        assert_eq!(home.states(), ["still"], "change {index}");
    }
}

#[test]
fn somebody_who_lay_through_the_calibration_is_found_when_they_return() {
    let mut home = Home::new(16, &[BED]);
    home.bodies.clear();
    home.walk(BED, DOOR);
    home.wait(120.0);
    assert_eq!(home.states(), NOBODY);
    home.go_to_bed();
    home.wait(300.0);
    assert_eq!(home.states(), ["still"]);
}

#[test]
fn three_nodes_notice_a_walker_and_say_how_coarse_the_position_is() {
    let mut home = Home::new(3, &[]);
    let far_side = Point::new(0.0, 1.0);
    for _ in 0..3 {
        home.walk(Point::new(0.0, -1.0), far_side);
    }
    assert_eq!(home.states(), ["moving"]);
    let person = &home.positions.people[0];
    assert!(
        person.uncertainty_m > 1.0
            && far_side.distance(Point::new(person.x, person.y)) < 2.0 * person.uncertainty_m
    );
    home.wait(30.0);
    assert_eq!(home.states(), NOBODY);
}
