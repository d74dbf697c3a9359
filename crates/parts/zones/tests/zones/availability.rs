//! A zone that cannot be seen is never called empty.

use crate::floor::{Floor, site};
use rti_site::Name;
use rti_wire::{Body, Kind, pb};
use rti_zones::{Unavailable, ZoneView};
use std::time::Duration;

#[test]
fn an_occupied_zone_is_not_called_empty_at_the_start() {
    let mut floor = Floor::new();
    floor.zones.connected(floor.now, &mut floor.out);
    assert_eq!(floor.said(), ["desk no-data", "hall no-data", "yard blind"]);
    floor.run(18, &[]);
    floor.run(30, &[(1, 2.0, 1.0), (2, 22.0, 2.0)]);
    let expected = [
        "desk starting",
        "hall starting",
        "hall has 0 for 0.0",
        "desk enter 1 0.0",
        "desk has 1 for 0.5",
    ];
    assert_eq!(floor.said(), expected);
}

#[test]
fn an_unknown_region_takes_the_zones_that_reach_into_it() {
    let mut floor = Floor::settled();
    floor.unknown = vec!["east".into()];
    floor.run(10, &[]);
    assert_eq!(floor.said(), ["hall no-data"]);
    floor.unknown = vec!["west".into()];
    floor.run(10, &[]);
    assert_eq!(floor.said(), ["desk no-data"]);
}

#[test]
fn an_outage_ends_only_the_stays_of_those_who_are_gone_after_it() {
    let mut floor = Floor::settled();
    floor.run(10, &[(1, 2.0, 1.0), (2, 2.0, 3.5)]);
    floor.said();
    floor.unknown = vec!["west".into()];
    floor.run(100, &[]);
    assert_eq!(floor.said(), ["desk no-data", "hall no-data"]);
    floor.unknown.clear();
    floor.run(30, &[(1, 2.0, 1.0)]);
    let expected =
        ["desk has 1 for 11.0", "hall starting", "hall leave 2 0.9", "hall has 0 for 0.0"];
    assert_eq!(floor.said(), expected);
}

#[test]
fn zones_go_unavailable_when_positions_stop() {
    let mut floor = Floor::settled();
    for (waited, expected) in [(11, &[][..]), (12, &["desk no-data", "hall no-data"]), (99, &[])] {
        floor.zones.tick(floor.now + Duration::from_secs(waited), &mut floor.out);
        assert_eq!(floor.said(), expected);
    }
}

#[test]
fn removed_zones_are_cleared_once_and_present_ones_restored() {
    let mut floor = Floor::settled();
    let state = Body::Zone(Unavailable::NoData.state("any"));
    for zone in ["attic", "desk", "attic"] {
        floor.zones.handle(&Name::lossy(zone), &state, &mut floor.out);
    }
    for zone in ["attic", "desk"] {
        floor.zones.handle(&Name::lossy(zone), &Body::Cleared(Kind::Zone), &mut floor.out);
    }
    assert_eq!(floor.said(), ["attic Cleared(Zone)", "desk has 0 for 0.0"]);
}

#[test]
fn a_view_distrusts_states_that_no_tracker_stands_behind() {
    let (mut view, desk) = (ZoneView::new(&site()), Name::lossy("desk"));
    view.handle(&desk, &Body::Zone(pb::ZoneState { available: true, ..Default::default() }));
    for (service, online, reason) in [
        ("gateway-main", true, "no-tracker"),
        ("tracker-a", true, ""),
        ("tracker-b", true, ""),
        ("tracker-a", false, ""),
        ("tracker-b", false, "no-tracker"),
    ] {
        let (role, serves) = ("tracker".into(), vec!["ground".into()]);
        let status = pb::Status { role, online, serves, ..Default::default() };
        let affected = view.handle(&Name::lossy(service), &Body::Status(status));
        assert_eq!(affected.contains(&desk), service != "gateway-main");
        let state = view.state(&desk).unwrap();
        assert_eq!((state.available, state.reason.as_str()), (reason.is_empty(), reason));
    }
}
