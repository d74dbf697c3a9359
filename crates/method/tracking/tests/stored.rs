//! `Tracks` as they are serialised, now and by the release bf03e17.
#![cfg(test)]

use rti_tracking::Tracks;
use serde_json::{Value, json};

/// Two people who are reported, one of them missing, a change in the room, and a resting place.
/// Most fields that are no longer read are left out.
fn released() -> Tracks {
    let at = |x: f64| json!({ "x": x, "y": 1.0 });
    let track = |id: Option<u64>, x, dismissed: Value| {
        json!({
            "id": id,
            "motion": { "position": at(x), "velocity": at(0.0) },
            "history": { "origin": "Walked", "dismissed": dismissed, "shape": { "strength": 9.0 } },
            "passage": { "is_reported": true },
        })
    };
    let memory = |id: u64, x, is_person: bool| {
        let memory =
            json!({ "id": id, "position": at(x), "strength": 5.0, "is_person": is_person });
        json!({ "memory": memory, "vacant_s": 0.0 })
    };
    let person = json!({ "id": 5, "position": at(5.0), "velocity": at(0.0), "uncertainty_m": 0.5 });
    let tracks = json!({
        "speed_m_per_s": 1.0,
        "tracks": [
            track(Some(3), 3.0, Value::Null),
            track(Some(4), 4.0, json!("NoBody")),
            track(None, 8.0, Value::Null),
        ],
        "memories": [memory(3, 2.9, true), memory(6, 6.0, false)],
        "missing": [{ "person": person, "missing_s": 2.0 }],
        "last_id": 9,
        "last_time_s": 13.0,
    });
    serde_json::from_value(tracks).unwrap()
}

#[test]
fn those_of_the_release_keep_their_people_and_their_changes() {
    let kept = Vec::from_iter(released().memories().map(|it| (it.id, it.position.x, it.is_person)));
    assert_eq!(kept, [(3, 3.0, true), (4, 4.0, false), (5, 5.0, true), (6, 6.0, false)]);
    assert_eq!(Vec::from_iter(released().people().map(|person| person.id)), [3, 5]);
}

#[test]
fn they_survive_being_written_and_read_again() {
    let written = serde_json::to_value(released()).unwrap();
    assert_eq!(written["last_id"], 9);
    let read: Tracks = serde_json::from_value(written).unwrap();
    assert_eq!(Vec::from_iter(read.memories()), Vec::from_iter(released().memories()));
}
