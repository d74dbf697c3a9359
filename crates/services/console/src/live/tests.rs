//! What depends on time, or on a large site.

use super::{gateway::Outcome, *};
use rti_site::{GatewayEntry, NodeEntry, SiteFile};
use serde_json::{Value, json};

/// A row of rooms 10 m apart, each with a gateway and an automatic region.
fn rooms(count: u32) -> Live {
    let mut file = SiteFile::single_network(Name::lossy("row"), Vec::new(), Vec::new());
    file.gateways.clear();
    for room in 0..count {
        let ids = 3 * room..3 * room + 3;
        for (id, (x, y)) in ids.clone().zip([(0.0, 0.0), (4.0, 0.0), (0.0, 4.0)]) {
            file.nodes.push(NodeEntry { id, x: x + 10.0 * f64::from(room), y, floor: None });
        }
        let mesh = GatewayEntry::full_mesh(Name::lossy(&format!("g{room}")), vec![11]);
        file.gateways.push(GatewayEntry { nodes: Some(ids.collect()), ..mesh });
    }
    let mut live = Live::new(&Site::from_file(&file).unwrap());
    live.set_connection(Connection::Up);
    live
}

fn frame(live: &mut Live, view: Value, now: Instant) -> Value {
    let view = serde_json::from_value(view).unwrap();
    json!(FrameFeed::new(view, crate::tokens::Role::Viewer).next_frame(live, now))
}

#[test]
fn old_positions_leave_a_floor_unknown() {
    let (mut live, start) = (rooms(1), Instant::now());
    let tracker = pb::Status { online: true, serves: vec!["ground".into()], ..Default::default() };
    let somebody = pb::Positions { people: vec![pb::Person::default()], ..Default::default() };
    for (name, body) in
        [("tracker-a", Body::Status(tracker)), ("ground", Body::Positions(somebody))]
    {
        live.take(start, &Message::Rti { name: Name::lossy(name), body }).unwrap();
    }
    let mut counts = |age| {
        let frame = frame(&mut live, json!({ "floor": "ground" }), start + age);
        ["people", "unknown_regions"].map(|key| frame[key].as_array().unwrap().len())
    };
    assert_eq!((counts(STALE_AFTER / 2), counts(STALE_AFTER)), ([1, 0], [0, 1]));
}

#[test]
fn only_what_is_in_a_narrow_view_is_subscribed_to() {
    let (mut live, now) = (rooms(20), Instant::now());
    let wide = json!({ "floor": "ground", "heat": true, "links": true });
    assert_eq!(frame(&mut live, wide, now)["too_wide"], true);
    assert!(live.wanted.is_empty());

    frame(&mut live, json!({ "floor": "ground", "links": true, "left": 11, "right": 16 }), now);
    let wanted = [rti_wire::Kind::Detections, rti_wire::Kind::Summary]
        .map(|kind| Filter::One(kind, Name::lossy("g1")));
    assert!(live.wanted.len() == 2 && wanted.iter().all(|filter| live.wanted.contains_key(filter)));
}

#[test]
fn a_request_that_nobody_answers_is_said_to_have_failed() {
    let (mut live, start, id) = (rooms(1), Instant::now(), Name::lossy("g0"));
    live.calibrate(start, std::slice::from_ref(&id)).unwrap();
    let after = |seconds| live.gateways[&id].outcome(start + Duration::from_secs(seconds));
    assert_eq!([1, 11, 600].map(after), [Some(Outcome::Waiting), Some(Outcome::Unanswered), None]);
}
