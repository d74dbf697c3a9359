//! Devices come, return and go.

use crate::rig::{Rig, site, site_with_alert};
use rti_homeassistant::HomeAssistant;
use rti_site::Name;
use serde_json::json;

#[test]
fn devices_have_stable_ids_and_the_keys_that_discovery_requires() {
    let rig = Rig::new(&site_with_alert());
    assert_eq!(rig.retained.keys().filter(|topic| topic.ends_with("/config")).count(), 6);
    assert_eq!(rig.config("zone-hall")["dev"]["name"], "Café \"{{ 1 }}\"");
    for (device, entity, platform, class, id) in [
        ("zone-hall", "occupancy", "binary_sensor", Some("occupancy"), "rti:home:zone:hall"),
        ("zone-hall", "count", "sensor", None, "rti:home:zone:hall"),
        ("zone-hall", "probability", "sensor", None, "rti:home:zone:hall"),
        ("total-site", "moved", "sensor", Some("timestamp"), "rti:home:total:site"),
        (
            "alert-sensing-down",
            "alert",
            "binary_sensor",
            Some("problem"),
            "rti:home:alert:sensing-down",
        ),
        ("gateway-main", "problem", "binary_sensor", Some("problem"), "rti:home:gateway:main"),
    ] {
        let config = rig.config(device);
        assert_eq!(config["dev"]["identifiers"], json!([id]));
        assert_eq!(config["o"]["name"], "rti");
        assert_eq!(config["availability_mode"], "all");
        let component = &config["cmps"][entity];
        assert_eq!(component["unique_id"], format!("{id}:{entity}"));
        assert_eq!(component["platform"], platform);
        assert_eq!(component["device_class"].as_str(), class);
    }
}

#[test]
fn everything_returns_after_either_side_restarts() {
    let mut rig = Rig::new(&site(&["hall"], ""));
    rig.tracker(true);
    rig.hall(1, 0.0);
    rig.ground(1);
    let before = std::mem::take(&mut rig.retained);
    rig.foreign("homeassistant/status", "offline");
    rig.wait(1);
    assert!(rig.retained.is_empty());
    rig.foreign("homeassistant/status", "online");
    rig.wait(1);
    assert_eq!(std::mem::take(&mut rig.retained), before);

    rig.log.clear();
    rig.connect();
    rig.tracker(true);
    rig.hall(1, 0.0);
    rig.ground(1);
    rig.wait(2);
    assert_eq!(rig.retained, before);
    assert!(rig.log.iter().all(|(_, payload)| payload != "offline"));
}

#[test]
fn a_zone_that_went_while_the_bridge_was_down_is_removed() {
    for lost in ["nothing", "state folder", "retained messages"] {
        let mut rig = Rig::new(&site(&["hall", "attic"], "coordinates = true"));
        match lost {
            "state folder" => rig.saved.clear(),
            "retained messages" => rig.retained.clear(),
            _ => {}
        }
        // The first start ends before it has removed anything.
        let smaller = site(&["hall"], "");
        rig.restart(&smaller);
        rig.restart(&smaller);
        rig.wait(2);
        let removal = ("homeassistant/device/rti-home/zone-attic/config".into(), String::new());
        assert!(rig.log.contains(&removal), "{lost}");
        let fresh = Rig::new(&smaller);
        assert_eq!((rig.retained, rig.saved), (fresh.retained, fresh.saved), "{lost}");
    }
}

#[test]
fn an_edit_touches_only_the_devices_that_it_changes() {
    let mut rig = Rig::new(&site(&["hall", "attic"], ""));
    rig.tracker(true);
    rig.hall(1, 0.0);
    rig.log.clear();
    let edited = site(&["hall", "cellar"], "");
    rig.edit(&edited);
    assert!(rig.log.iter().all(|(topic, _)| !topic.contains("hall") && !topic.contains("main")));
    assert!(rig.retained.keys().all(|topic| !topic.contains("attic")));
    assert_eq!(rig.config("zone-cellar")["dev"]["model"], "zone");
    assert_eq!(rig.saved, Rig::new(&edited).saved);
}

#[test]
fn a_new_prefix_moves_the_devices() {
    let mut rig = Rig::new(&site(&["hall"], ""));
    let moved = site(&["hall"], "discovery_prefix = 'ha/east'");
    rig.restart(&moved);
    rig.wait(2);
    assert!(rig.retained.contains_key("ha/east/device/rti-home/zone-hall/config"));
    assert_eq!(rig.retained, Rig::new(&moved).retained);
}

#[test]
fn a_newer_or_damaged_register_is_refused() {
    for (text, cause) in [
        (r#"{"format":2,"devices":[]}"#, "has format 2"),
        (r#"{"format":1,"devices":{"a/#":["zone-a"]}}"#, "damaged"),
        (r#"{"format":1,"devices":{"a":["+"]}}"#, "damaged"),
    ] {
        let saved = [(Name::lossy("homeassistant-devices"), text.into())].into();
        let error = HomeAssistant::new(&site(&[], ""), &saved).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
