//! What is kept, for how long, and how it is written out.

use crate::rig::{Rig, at};
use rti_historian::{Format, Table, Unit};
use rti_wire::{Body, pb};
use serde_json::{Value, json};
use std::{fs, os::unix::fs::PermissionsExt};

/// Somebody is there from second 10 to second 130, and it runs until second 140.
pub fn one_visit(settings: &str) -> Rig {
    let mut rig = Rig::new(settings);
    rig.run(10);
    rig.enter(1);
    rig.run(120);
    rig.leave(1, 120.0);
    rig.run(10);
    rig
}

#[test]
fn a_visit_is_kept_and_what_was_not_recorded_is_unknown() {
    let mut rig = one_visit("");
    rig.send_event("leave", 1, 120.0);
    rig.send("tracker-a", Body::Status(pb::Status::default()));
    rig.run(5);
    assert_eq!(
        rig.states(-5..200),
        "-5:not-recorded 0:0 10:1 130:0 140:no-tracker 145:not-recorded"
    );
    assert_eq!(rig.events(), "enter 1, leave 1 120.0");
    assert_eq!(rig.problems(), "");
    for entry in fs::read_dir(rig.path().parent().unwrap()).unwrap() {
        assert_eq!(entry.unwrap().metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn labels_stay_text_and_unknown_counts_are_empty() {
    let rig = one_visit("");
    let csv = rig.export(Table::Changes, Format::Csv, at(-1)..at(20));
    let rows: Vec<_> = csv.lines().map(|row| row.split_once(',').unwrap().1).collect();
    let zone = r#"bed,"'=1+1, ""Bed""""#;
    let expected =
        [",,,not-recorded", ",0,false,", ",1,false,"].map(|rest| format!("{zone}{rest}"));
    assert_eq!(
        (rows[0], &rows[1..]),
        ("zone,label,count,unsure,reason", &expected.each_ref().map(|it| &**it)[..])
    );

    let json: Value =
        serde_json::from_str(&rig.export(Table::Changes, Format::Json, at(-1)..at(20))).unwrap();
    assert_eq!([&json[0]["label"], &json[0]["count"]], [&json!("=1+1, \"Bed\""), &Value::Null]);
}

#[test]
fn hours_are_summed_up_and_one_without_data_has_no_figures() {
    let rig = one_visit("");
    let hours = rig.export(Table::Summary(Unit::Hour), Format::Json, at(-7200)..at(140));
    let hours: Vec<Value> = serde_json::from_str(&hours).unwrap();
    let sum = |key: &str| hours.iter().filter_map(|hour| hour[key].as_f64()).sum::<f64>();
    assert_eq!(
        ["unknown_s", "occupied_s", "visits", "most_people"].map(sum),
        [7200.0, 120.0, 1.0, 1.0]
    );
    assert!(["occupied_s", "visits", "most_people"].iter().all(|key| hours[0][key].is_null()));
}

#[test]
fn old_rows_expire_and_the_state_at_the_limit_stays() {
    let mut rig = one_visit("settings.history.keep_days = 0.01");
    rig.run(790);
    // 864 s are kept, and the last look for older rows was at second 900.
    assert_eq!(rig.states(0..200), "0:not-recorded 36:1 130:0");
    assert_eq!(rig.events(), "leave 1 120.0");
    assert_eq!(rig.ask("playback", 40..41)["people"][0][2], json!([200, 150]));
    assert_eq!(rig.ask("playback", 20..21)["people"], json!([]));
}

#[test]
fn an_erased_period_is_unknown_and_its_surroundings_stay() {
    let mut rig = one_visit("");
    assert!(rig.history().erase(at(5)..at(100)).unwrap() > 0);
    assert_eq!(rig.states(0..140), "0:0 5:erased 100:1 130:0");
    assert_eq!(rig.events(), "leave 1");
    let playback = rig.ask("playback", 50..110);
    assert_eq!(playback["people"], json!([[at(100), "1", [200, 150], "still"]]));
    assert_eq!(playback["coverage"][1], json!([at(50), null]));
}

#[test]
fn erasing_everything_leaves_nothing_on_the_disk_and_recording_goes_on() {
    let mut rig = one_visit("");
    let has_positions = |rig: &Rig| {
        let files =
            fs::read_dir(rig.path().parent().unwrap()).unwrap().map(|it| it.unwrap().path());
        // Closing the index file would drop SQLite's locks on it.
        let mut files = files.filter(|path| !path.to_string_lossy().ends_with("-shm"));
        files.any(|path| fs::read(path).unwrap().windows(5).any(|word| word == b"still"))
    };
    assert!(has_positions(&rig));
    rig.history().erase(0..i64::MAX).unwrap();
    assert!(!has_positions(&rig));
    rig.run(5);
    assert_eq!((rig.states(0..145), rig.events()), ("0:not-recorded 140:0".into(), "".into()));
}

#[test]
fn positions_can_be_left_out() {
    let mut rig = one_visit("settings.history.positions = false");
    let playback = rig.ask("playback", 50..51);
    assert_eq!((&playback["people"], &playback["has_positions"]), (&json!([]), &json!(false)));
    assert_eq!(playback["zones"]["bed"], json!([[at(50), 1]]));
}
