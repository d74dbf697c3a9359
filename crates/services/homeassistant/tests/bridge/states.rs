//! States go out on change only, and never outlive their source.

use crate::rig::{Rig, site, site_with_alert};
use rti_wire::{Body, Machine, Message, Packet, pb};
use rti_zones::Unavailable;
use serde_json::json;

#[test]
fn dwell_time_causes_no_message() {
    let mut rig = Rig::new(&site(&["hall"], ""));
    rig.tracker(true);
    rig.hall(0, 0.0);
    rig.log.clear();
    for dwell_s in [0.0, 30.0, 60.0] {
        rig.hall(2, dwell_s);
        rig.tracker(true);
        rig.wait(10);
    }
    assert_eq!(rig.log.len(), 1);
    assert_eq!(
        rig.shown("zone-hall"),
        Some(json!({ "occupied": true, "count": 2, "motion": false, "unsure": false }))
    );
}

#[test]
fn zones_and_people_have_their_probability_in_tenths() {
    let mut rig = Rig::new(&site(&["hall"], "coordinates = true"));
    rig.tracker(true);
    let state = pb::ZoneState { available: true, probability: Some(0.3), ..Default::default() };
    rig.send("hall", Body::Zone(state));
    let people = vec![pb::Person { probability: Some(0.87), ..Default::default() }];
    rig.send("ground", Body::Positions(pb::Positions { people, ..Default::default() }));
    rig.wait(6);
    assert_eq!(rig.shown("zone-hall").unwrap()["probability"], 0.3);
    assert_eq!(rig.shown("floor-ground").unwrap()["people"][0]["probability"], 0.9);
}

#[test]
fn a_zone_has_a_breathing_rate_only_with_the_setting_and_only_while_there_is_one() {
    for is_on in [false, true] {
        let mut site = site(&["hall"], "");
        site.settings.breathing.publish_rate = is_on;
        let mut rig = Rig::new(&site);
        rig.tracker(true);
        assert_eq!(rig.config("zone-hall")["cmps"]["breathing"].get("unique_id").is_some(), is_on);
        for (breaths_per_min, shown) in [(Some(14.4), is_on.then_some(14)), (None, None)] {
            let state = pb::ZoneState { available: true, breaths_per_min, ..Default::default() };
            rig.send("hall", Body::Zone(state));
            rig.wait(2);
            assert_eq!(rig.shown("zone-hall").unwrap()["breaths_per_min"].as_u64(), shown);
        }
    }
}

#[test]
fn entities_expire_unless_the_same_state_comes_again() {
    let mut rig = Rig::new(&site(&["hall"], ""));
    rig.tracker(true);
    rig.hall(1, 0.0);
    for entity in ["occupancy", "count", "motion", "unsure", "probability"] {
        let config = rig.config("zone-hall")["cmps"][entity].take();
        let topic = config["state_topic"].as_str().unwrap();
        rig.live.clear();
        rig.wait(config["expire_after"].as_u64().unwrap() as u32);
        let repeats: Vec<_> = rig.live.iter().filter(|(own, _)| own == topic).collect();
        assert!(repeats.len() >= 2 && repeats.iter().all(|repeat| *repeat == repeats[0]));
        assert!(!rig.retained.contains_key(topic));
    }
}

#[test]
fn buttons_ask_the_services_unless_the_press_is_retained() {
    let mut rig = Rig::new(&site(&["hall"], ""));
    for (device, button, wanted) in [
        ("zone-hall", "clear", "rti/v1/home/clear/hall"),
        ("gateway-main", "recalibrate", "rti/v1/home/calibrate/main"),
    ] {
        let topic =
            rig.config(device)["cmps"][button]["command_topic"].as_str().unwrap().to_owned();
        rig.live.clear();
        for retain in [true, false] {
            let press =
                Packet { topic: topic.clone(), payload: "PRESS".into(), retain, reliable: true };
            rig.deliver(&Message::Foreign(press));
        }
        assert_eq!(Vec::from_iter(rig.live.iter().map(|(topic, _)| topic)), [wanted]);
    }
}

#[test]
fn a_zone_is_unavailable_without_coverage_a_tracker_or_the_bridge() {
    let mut rig = Rig::new(&site(&["hall"], ""));
    rig.tracker(true);
    assert_eq!(rig.shown("zone-hall"), None);
    rig.hall(0, 0.0);
    assert!(rig.shown("zone-hall").is_some());
    rig.send("hall", Body::Zone(Unavailable::NoData.state("hall")));
    assert_eq!(rig.shown("zone-hall"), None);

    rig.hall(0, 0.0);
    rig.tracker(false);
    assert_eq!(rig.shown("zone-hall"), None);
    rig.tracker(true);

    let will = rig.bridge.last_will().unwrap();
    rig.retained.insert(will.topic.clone(), String::from_utf8(will.payload).unwrap());
    assert_eq!((rig.shown("zone-hall"), rig.shown("gateway-main")), (None, None));
    // A bridge that hears such a will is still alive, and says so.
    rig.foreign(&will.topic, "offline");
    assert!(rig.shown("zone-hall").is_some());
}

#[test]
fn a_gateway_has_a_problem_when_offline_ailing_or_badly_calibrated() {
    let mut rig = Rig::new(&site(&[], ""));
    let status = |online, silent, problems: &[&str]| {
        Body::Status(pb::Status {
            online,
            problems: problems.iter().map(|text| text.to_string()).collect(),
            nodes: vec![pb::NodeHealth { node: 2, silent, ..Default::default() }],
            ..Default::default()
        })
    };
    let quality = |word: &str| {
        Body::Quality(pb::CalibrationReport { quality: word.into(), ..Default::default() })
    };
    for (name, body, problem, messages) in [
        ("gateway-other", status(true, false, &[]), true, 0),
        ("gateway-main", status(true, false, &[]), false, 1),
        ("gateway-main", status(true, true, &[]), true, 1),
        ("gateway-main", status(true, false, &["no sweep for 9 s"]), true, 1),
        ("gateway-main", status(true, false, &["no sweep for 14 s"]), true, 0),
        ("gateway-main", status(true, false, &[]), false, 1),
        ("main", quality("poor"), true, 1),
        ("main", quality("good"), false, 1),
        ("gateway-main", status(false, false, &[]), true, 1),
    ] {
        rig.log.clear();
        rig.send(name, body.clone());
        assert_eq!(rig.shown("gateway-main").unwrap()["problem"], problem, "{body:?}");
        assert_eq!(rig.log.len(), messages, "{body:?}");
    }
}

#[test]
fn coordinates_are_off_by_default_and_paced_when_on() {
    let walk = |settings| {
        let mut rig = Rig::new(&site(&[], settings));
        rig.tracker(true);
        rig.log.clear();
        for step in 0..20 {
            let person =
                pb::Person { track: 4, x: f64::from(step), y: 1.234, ..Default::default() };
            let positions = pb::Positions { people: vec![person], ..Default::default() };
            rig.send("ground", Body::Positions(positions));
            rig.wait(1);
        }
        rig
    };
    assert_eq!(walk("").log, []);

    let mut rig = walk("coordinates = true");
    assert_eq!(rig.log.iter().filter(|(topic, _)| topic.ends_with("/state")).count(), 4);
    assert_eq!(rig.shown("floor-ground").unwrap()["people"][0]["y"], 1.2);
    rig.wait(20);
    assert_eq!(rig.shown("floor-ground"), None);
}

#[test]
fn totals_and_alerts_are_shown_while_their_services_run() {
    let mut rig = Rig::new(&site_with_alert());
    let alerts = |rig: &mut Rig, online| {
        let status = pb::Status { role: "alerts".into(), online, ..Default::default() };
        rig.send("alerts-a", Body::Status(status));
        rig.wait(2);
        rig.shown("alert-sensing-down").unwrap()["state"].take()
    };
    rig.tracker(true);
    rig.ground(2);
    rig.alert("sensing-down", "on");
    assert_eq!([true, false].map(|online| alerts(&mut rig, online)), ["on", "unknown"]);
    let home = rig.shown("total-site").unwrap();
    assert_eq!(
        (&home["count"], &home["last_moved"]),
        (&json!(2), &json!("2027-01-15T08:00:00+00:00"))
    );

    let button = rig.config("alert-sensing-down")["cmps"]["acknowledge"]["command_topic"].take();
    rig.foreign(button.as_str().unwrap(), "PRESS");
    assert_eq!(rig.live.pop().unwrap().0, "rti/v1/home/acknowledge/sensing-down");
    rig.tracker(false);
    rig.wait(2);
    assert_eq!(rig.shown("total-site"), None);
}
