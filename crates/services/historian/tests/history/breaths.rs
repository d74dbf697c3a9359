//! Breathing rates, which are health data.

use crate::rig::{Rig, at};
use rti_historian::{Format, Table};
use rti_wire::{Body, pb};
use serde_json::{Value, json};
use std::fs;

const ON: &str = "settings.breathing.publish_rate = true";

/// Two and a half minutes at 14.2, five without a rate, and one and a half at 16.
fn sleep(rig: &mut Rig) {
    for (breaths_per_min, seconds) in [(Some(14.2), 150), (None, 300), (Some(16.0), 90)] {
        let state =
            pb::ZoneState { available: true, count: 1, breaths_per_min, ..Default::default() };
        rig.send("bed", Body::Zone(state));
        rig.run(seconds);
    }
    // A query commits what waits.
    rig.ask("timeline", 0..1);
}

fn rates(rig: &Rig) -> Vec<f64> {
    let rows: Vec<Value> =
        serde_json::from_str(&rig.export(Table::Breaths, Format::Json, 0..i64::MAX)).unwrap();
    rows.iter().map(|row| row["breaths_per_min"].as_f64().unwrap()).collect()
}

#[test]
fn a_rate_is_kept_once_a_minute_drawn_with_its_gaps_and_erased() {
    let mut rig = Rig::new(ON);
    sleep(&mut rig);
    assert_eq!(rates(&rig), [14.2, 14.2, 14.2, 16.0, 16.0]);
    // 288 steps of 150 s.
    let night = rig.ask("timeline", 0..43_200)["zones"]["bed"]["breaths_per_min"].take();
    assert_eq!(json!(night.as_array().unwrap()[..5]), json!([14.2, null, null, 16.0, null]));
    rig.history().erase(0..at(300)).unwrap();
    assert_eq!(rates(&rig), [16.0, 16.0]);
}

#[test]
fn no_rate_is_kept_without_the_setting_even_if_a_tracker_sends_one() {
    let mut rig = Rig::new("");
    sleep(&mut rig);
    assert_eq!(rates(&rig), [0.0; 0]);
    assert!(rig.ask("timeline", 0..600)["zones"]["bed"].get("breaths_per_min").is_none());
}

#[test]
fn a_file_of_the_second_release_is_read_and_erased_without_the_table_and_then_gains_it() {
    let mut rig = Rig::new(ON);
    fs::create_dir_all(rig.path().parent().unwrap()).unwrap();
    fs::write(rig.path(), include_bytes!("../release-bf03e17.sqlite")).unwrap();
    assert_eq!(rates(&rig), [0.0; 0]);
    assert!(rig.history().erase(0..at(5)).unwrap() > 0);
    rig.restart(14_600);
    sleep(&mut rig);
    assert_eq!(rates(&rig).len(), 5);
    assert!(rig.events().starts_with("enter 1, leave 1"));
}
