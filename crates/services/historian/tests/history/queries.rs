//! What the console asks.

use crate::{recording::one_visit, rig::at};
use serde_json::{Value, json};

#[test]
fn a_step_of_the_timeline_is_empty_only_if_all_of_it_is_known() {
    let mut rig = one_visit("");
    // 288 steps of 4 s. The third begins before the recording does.
    let zone = rig.ask("timeline", -9..1143)["zones"]["bed"].take();
    assert_eq!(
        zone["counts"].as_array().unwrap()[..5],
        json!([null, null, null, 0, 1]).as_array().unwrap()[..]
    );
    assert_eq!([&zone["visits"], &zone["most"]], [1, 1]);
    assert!(zone["occupied_ms"].as_i64().unwrap().abs_diff(120_000) < 10);
}

#[test]
fn a_still_person_has_few_rows_and_is_there_at_every_moment() {
    let mut rig = one_visit("");
    assert_eq!(rig.ask("playback", 0..140)["people"].as_array().unwrap().len(), 3);
    for (second, people) in [(9, 0), (11, 1), (69, 1), (129, 1), (131, 0)] {
        assert_eq!(
            rig.ask("playback", second..second + 1)["people"].as_array().unwrap().len(),
            people,
            "{second}"
        );
    }
}

#[test]
fn the_heat_map_has_the_time_spent_in_each_place() {
    let mut rig = one_visit("");
    let heat = rig.ask("heat", 100..1000);
    let seconds = heat["seconds"].as_array().unwrap().iter().enumerate();
    let spent: Vec<_> = seconds.filter(|(_, seconds)| **seconds != 0).collect();
    let number = |key: &str| heat[key].as_f64().unwrap();
    let [column, row] =
        [2.0 - number("x"), 1.5 - number("y")].map(|it| (it / number("cell_m")) as usize);
    assert_eq!(spent, [(row * number("width") as usize + column, &json!(30))]);
    assert_eq!((number("known_ms") / 1000.0).round(), 40.0);
}

#[test]
fn a_floor_whose_positions_stop_is_unknown_from_the_last_ones_on() {
    let mut rig = one_visit("");
    (0..40).for_each(|_| rig.tick());
    let end = rig.ask("playback", 135..150)["coverage"][2].take();
    assert!(end[1].is_null() && end[0].as_i64().unwrap() < at(140), "{end}");
}

#[test]
fn wrong_queries_are_answered_with_their_cause() {
    let mut rig = one_visit("");
    let error = |answer: Value| answer["error"].as_str().unwrap().to_owned();
    assert!(error(rig.ask("everything", 0..1)).contains("unknown variant"));
    assert!(error(rig.ask("heat", 1..1)).contains("must rise"));
    let attic = r#"{"what":"heat","floor":"attic","from_ms":0,"to_ms":1}"#;
    assert!(error(rig.ask_text(attic)).contains("no floor `attic`"));
}
