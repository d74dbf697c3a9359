//! The rules of `docs/reference/zones.md`, through every service on simulated radios.

use crate::home::{BED, DOOR, Home, SERVICES, Service};
use rti_model::Point;
use rti_wire::Body;

const ZONES: &str = "zone = [
    { id = 'bed', polygon = [[0.2, 0], [1.6, 0], [1.6, 1.4], [0.2, 1.4]] },
    { id = 'desk', polygon = [[-1, -1.8], [0.6, -1.8], [0.6, -0.8], [-1, -0.8]] },
]";
const ENTRANCE: &str = "entrance = [{ id = 'door', polygon = [[-2.6, -0.2], [-1.9, -0.2], [-1.9, 0.8], [-2.6, 0.8]] }]";
const DESK: Point = Point::new(-0.2, -1.3);

fn home(areas: &str) -> Home {
    let mut home = Home::new(16, &[]);
    home.edit(&format!("{ZONES}\n{areas}"));
    home.wait(15.0);
    home.zone_log.clear();
    home
}

/// The kind and the id of each event, without repeats.
fn events(home: &Home) -> Vec<(&str, &str)> {
    let mut events = Vec::new();
    for (_, body) in &home.zone_log {
        if let Body::ZoneEvent(event) = body
            && !events.contains(&(&*event.event, &*event.id))
        {
            events.push((&*event.event, &*event.id));
        }
    }
    events
}

fn assert_one_whole_stay(home: &Home) {
    let [("enter", enter), ("leave", leave)] = events(home)[..] else {
        panic!("{:?}", events(home))
    };
    assert_eq!(enter.replace("enter", "leave"), leave);
}

fn get_up(home: &mut Home) {
    home.bodies.clear();
    home.walk(BED, DOOR);
    home.wait(5.0);
}

#[test]
fn an_edit_changes_nothing_that_it_does_not_touch() {
    let mut home = home("");
    home.go_to_bed();
    home.wait(40.0);
    let (track, before) = (home.positions.people[0].track, home.zones["bed"].clone());
    assert!(before.occupied);
    home.zone_log.clear();
    for areas in [ZONES.replace("[-1, -1.8]", "[-1.2, -1.9]"), format!("{ZONES}\n{ENTRANCE}")] {
        home.edit(&areas);
        home.wait(5.0);
        assert_eq!((home.states(), home.positions.people[0].track), (vec!["still"], track));
    }
    assert_eq!(home.zone_log, []);
}

#[test]
fn a_zone_that_is_removed_ends_its_stays() {
    let mut home = home("");
    home.go_to_bed();
    home.wait(5.0);
    home.edit("");
    assert_one_whole_stay(&home);
}

#[test]
fn a_stay_has_one_enter_and_one_leave_whatever_restarts() {
    let mut home = home("");
    home.go_to_bed();
    home.wait(40.0);
    for service in SERVICES {
        home.crash(service);
        home.wait(20.0);
        assert!(home.zones["bed"].occupied, "{service:?}");
    }
    get_up(&mut home);
    home.crash(Service::Tracker);
    home.wait(20.0);
    assert_one_whole_stay(&home);
}

#[test]
fn motion_ends_while_occupancy_lasts() {
    let mut home = home("");
    let flags = |home: &Home| {
        let bed = &home.zones["bed"];
        [bed.occupied, bed.motion, bed.unsure]
    };
    home.go_to_bed();
    home.wait(1.0);
    assert_eq!(flags(&home), [true, true, false]);
    home.wait(30.0);
    assert_eq!(flags(&home), [true, false, false]);
    get_up(&mut home);
    assert_eq!(flags(&home), [false; 3]);

    // Nobody was seen to walk to this place.
    let mut home = self::home("");
    home.bodies.push(BED);
    home.crash(Service::Tracker);
    home.wait(60.0);
    assert_eq!(flags(&home), [true, false, true]);
}

#[test]
fn nobody_is_here_settles_a_ghost_and_leaves_others_alone() {
    let mut home = home("");
    home.walk(DOOR, DESK);
    home.bodies.push(DESK);
    home.wait(20.0);
    // To the radios, this is somebody who came in and lay down.
    home.go_to_bed();
    home.wait(60.0);
    assert!(home.zones["bed"].occupied && home.zones["desk"].occupied);
    home.clear("bed");
    for _ in 0..600 {
        let bed = &home.zones["bed"];
        assert!(bed.available && !bed.occupied && home.zones["desk"].occupied, "{:?}", home.zones);
        home.wait(1.0);
    }
    assert_eq!((home.states().len(), home.peaks.len()), (1, 1));

    home.walk(DOOR, BED);
    home.walk(BED, Point::new(BED.x + 0.3, BED.y));
    assert!(home.zones["bed"].occupied);
}

#[test]
fn a_sleeper_who_was_cleared_by_mistake_can_be_put_back_for_a_while() {
    for (after_s, is_back) in [(2.0, true), (80.0, true), (100.0, false)] {
        let mut home = home("");
        home.go_to_bed();
        home.wait(60.0);
        for _ in 0..2 {
            home.clear("bed");
            home.wait(1.0);
        }
        home.wait(after_s);
        assert!(!home.zones["bed"].occupied);
        assert!(home.zones["bed"].probability < Some(0.1));
        home.undo_clearing("bed");
        for seconds in [5.0, 1200.0] {
            home.wait(seconds);
            assert_eq!(home.zones["bed"].count, u32::from(is_back), "{after_s} {seconds}");
        }
    }
}

#[test]
fn nobody_is_reported_in_an_ignored_area() {
    let mut home =
        home("ignore = [{ id = 'fan', polygon = [[0.2, 0], [1.6, 0], [1.6, 1.4], [0.2, 1.4]] }]");
    home.go_to_bed();
    home.wait(30.0);
    assert!(home.states().is_empty() && !home.zones["bed"].occupied);
    home.bodies.clear();
    home.walk(BED, DESK);
    assert_eq!(home.states(), ["moving"]);
}

#[test]
fn with_an_entrance_somebody_who_vanishes_elsewhere_is_kept_until_a_user_clears_them() {
    for (areas, is_kept) in [("", false), (ENTRANCE, true)] {
        let mut home = home(areas);
        home.go_to_bed();
        home.wait(30.0);
        home.bodies.clear();
        home.wait(if is_kept { 3600.0 } else { 200.0 });
        assert_eq!([home.zones["bed"].occupied, home.zones["bed"].unsure], [is_kept; 2]);
        home.clear("bed");
        home.wait(5.0);
        assert_one_whole_stay(&home);
    }
}

#[test]
fn somebody_who_leaves_by_an_entrance_is_gone_at_once() {
    let mut home = home(ENTRANCE);
    home.go_to_bed();
    home.wait(30.0);
    get_up(&mut home);
    assert!(home.states().is_empty());
    assert_one_whole_stay(&home);
}

#[test]
fn with_an_entrance_what_appears_elsewhere_counts_once_it_walks() {
    for (areas, is_reported) in [("", true), (ENTRANCE, false)] {
        let mut home = home(areas);
        let mut was_reported = false;
        for _ in 0..4 {
            home.walk(BED, Point::new(BED.x + 0.1, BED.y));
            was_reported |= !home.states().is_empty();
        }
        assert_eq!(was_reported, is_reported);
        home.walk(BED, DESK);
        assert_eq!(home.states(), ["moving"]);
    }
}

#[test]
fn with_an_entrance_somebody_who_was_there_at_the_start_is_found() {
    let mut home = home(ENTRANCE);
    home.bodies.push(BED);
    home.crash(Service::Tracker);
    home.wait(30.0);
    assert!(home.zones["bed"].occupied);
}
