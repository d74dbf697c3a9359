//! What browsers are told of the live site.

use crate::fixture::{Fixture, online, report};
use rti_integration_tests::wait_for;
use rti_wire::{Body, pb};
use serde_json::{Value, json};
use std::{
    collections::BTreeSet,
    io,
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
    time::Instant,
};

fn is_unknown(frame: &Value) -> bool {
    frame["unknown_regions"] == json!(["lounge", "kitchen"])
        && frame["people"] == json!([])
        && frame["zones"] == json!({})
}

fn has_somebody(frame: &Value) -> bool {
    frame["people"][0].is_object() && frame["zones"]["sofa"]["count"] == 1
}

#[test]
fn a_floor_is_unknown_before_its_tracker_speaks_and_after_it_dies() {
    let fixture = Fixture::start();
    let mut events = fixture.get("/api/events?floor=ground");
    assert!(is_unknown(&events.event("frame", |_| true)));
    fixture.seat_somebody();
    let frame = events.event("frame", has_somebody);
    assert_eq!(frame["people"][0]["track"], u64::MAX.to_string());
    assert_eq!(
        (&frame["people"][0]["y"], &frame["unknown_regions"]),
        (&json!(1.5), &json!(["kitchen"]))
    );

    fixture.announce(pb::Status { online: false, ..online("tracker", "a", &["ground"]) });
    assert!(is_unknown(&events.event("frame", |_| true)));
}

/// Carries connections to `broker` for as long as the line has a list of them. The port stays taken afterwards, so
/// that the console cannot reach some other test's server.
fn relay(listener: TcpListener, broker: SocketAddr, line: &Mutex<Option<Vec<TcpStream>>>) {
    for near in listener.incoming().flatten() {
        let Some(open) = &mut *line.lock().unwrap() else { continue };
        let far = TcpStream::connect(broker).unwrap();
        for (from, to) in [(&near, &far), (&far, &near)] {
            let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
            thread::spawn(move || io::copy(&mut from, &mut to));
        }
        open.push(near);
    }
}

#[test]
fn a_lost_broker_is_said_and_leaves_nothing_known() {
    let line = Arc::new(Mutex::new(Some(Vec::new())));
    let fixture = Fixture::start_with("", |broker| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let line = line.clone();
        thread::spawn(move || relay(listener, broker, &line));
        address
    });
    let mut events = fixture.get("/api/events?floor=ground");
    fixture.seat_somebody();
    events.event("frame", has_somebody);

    for connection in line.lock().unwrap().take().unwrap() {
        connection.shutdown(Shutdown::Both).unwrap();
    }
    events.event("frame", is_unknown);
    events.event("status", |status| status["broker"] == false);
    fixture.get("/api/health").assert_refused(503, "broker");
    fixture.post("/api/calibrate", &json!({ "gateways": ["west"] })).assert_refused(503, "broker");
}

#[test]
fn heat_maps_and_links_are_asked_for_only_where_somebody_looks() {
    let (fixture, started) = (Fixture::start(), Instant::now());
    fixture.report_faults();
    health(&fixture, |health| health["gateways"][0]["blacklisted"] == 1);
    let mut without_detail = fixture.get("/api/events?floor=ground");
    without_detail.event("frame", |_| true);
    let mut events = fixture.get("/api/events?floor=ground&right=3&heat=true&links=true");
    let watched = |heard: &rti_integration_tests::Heard| {
        matches!(heard.body, Body::Watch(_)).then(|| heard.name.to_string())
    };
    fixture.bus.first("a watch", started, watched).unwrap();

    let map = pb::HeatMap { x: 0.0, y: 0.0, cell_m: 2.0, width: 2, cells: vec![0, 0, 255, 0] };
    fixture.publish("lounge", Body::HeatMap(pb::HeatMap { width: 0, ..map.clone() }));
    for network in &fixture.site.networks {
        // West's first two links detect on both channels, but the first is blacklisted.
        let sweep =
            pb::Sweep { layout: network.layout(), detecting: vec![0b1111], ..Default::default() };
        fixture.publish(network.gateway.as_str(), Body::Detections(sweep));
    }
    fixture.publish("lounge", Body::HeatMap(map));
    let frame = events.event("frame", |frame| frame["heat"]["lounge"].is_object());
    assert_eq!(frame["heat"]["lounge"]["cells"], "AAD/AA==");
    let frame = events.event("frame", |frame| frame["links"] != json!([]));
    assert_eq!(frame["links"], json!([[1, 3]]));
    assert_eq!(BTreeSet::from_iter(fixture.bus.all(watched)), BTreeSet::from(["lounge".into()]));
}

fn health(fixture: &Fixture, wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for("health", || Some(fixture.get("/api/health").json()).filter(&wanted)).unwrap()
}

#[test]
fn health_names_what_is_wrong() {
    let fixture = Fixture::start();
    fixture.report_faults();
    let health =
        health(&fixture, |health| health["gateways"][0]["calibration"]["quality"] == "fair");
    let expected = json!([
        "Gateways that are offline: east.",
        "Regions that no reconstructor serves: kitchen.",
        "Floors that no tracker serves: ground.",
        "No calibrator is running.",
    ]);
    assert_eq!(health["problems"], expected);
    assert_eq!(health["gateways"][0]["weak_nodes"][0]["node"], 3);
    assert_eq!((&health["heard_nodes"], &health["nodes"]), (&json!(0), &json!(6)));
    let reasons = json!([
        { "reason": "Lies in a deep fade", "channels": [11] },
        { "reason": "Too few packets arrive", "channels": [26] },
    ]);
    let link = json!({ "transmitter": 2, "receiver": 1, "reasons": reasons });
    assert_eq!(fixture.get("/api/blacklist/west").json(), json!([link]));
}

#[test]
fn a_recalibration_is_followed_to_its_end() {
    let (fixture, started) = (Fixture::start(), Instant::now());
    let calibrate = |gateway| fixture.post("/api/calibrate", &json!({ "gateways": [gateway] }));
    calibrate("north").assert_refused(404, "no gateway `north`");
    assert_eq!(calibrate("west").status, 204);
    let request = fixture.bus.first("the request", started, |heard| match &heard.body {
        Body::Calibrate(request) => Some((heard.name.to_string(), request.request_id)),
        _ => None,
    });
    let (gateway, request_id) = request.unwrap();
    assert_eq!(gateway, "west");

    fixture.publish(
        "west",
        Body::Quality(pb::CalibrationReport { collecting: true, progress: 0.5, ..report() }),
    );
    let midway = health(&fixture, |health| health["gateways"][0]["calibration"]["progress"] == 0.5);
    assert_eq!(midway["gateways"][0]["request"], Value::Null);
    fixture.publish("west", Body::Quality(pb::CalibrationReport { request_id, ..report() }));
    health(&fixture, |health| health["gateways"][0]["request"] == "done");
}
