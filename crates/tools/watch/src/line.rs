//! One line of output.

use rti_site::Name;
use rti_wire::pb;
use serde_json::{Value, json};
use std::fmt;

/// A later time is taken for Unix time, and an earlier one for the time into a recording.
const YEAR_2001_US: i64 = 978_307_200_000_000;

/// Something that happened. It displays as text.
#[derive(Clone, Debug, PartialEq)]
pub enum Line {
    /// The people on a floor.
    Positions(Name, pb::Positions),
    /// A zone's new state.
    Zone(Name, pb::ZoneState),
    /// An entry to or exit from a zone.
    Event(Name, pb::ZoneEvent),
}

impl Line {
    /// The message's JSON twin, with a `type` and the `floor` or `zone` from its topic.
    pub fn to_json(&self) -> Value {
        let (mut value, kind, key, name) = match self {
            Self::Positions(floor, content) => (json!(content), "positions", "floor", floor),
            Self::Zone(zone, content) => (json!(content), "zone", "zone", zone),
            Self::Event(zone, content) => (json!(content), "event", "zone", zone),
        };
        value["type"] = kind.into();
        value[key] = name.as_str().into();
        value
    }
}

// Text from the broker is escaped, so that it cannot send the terminal control codes.
impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Positions(floor, positions) => {
                write!(f, "{}  floor {floor}: {}", time(positions.time_us), people(positions))
            }
            Self::Zone(zone, state) => {
                write!(f, "{}  zone {zone}: ", time(state.time_us))?;
                match state.count {
                    _ if !state.available => {
                        write!(f, "unavailable ({})", state.reason.escape_debug())
                    }
                    0 => write!(f, "empty"),
                    count => write!(f, "occupied by {count}, for {:.0} s", state.dwell_s),
                }?;
                let flags = [(state.motion, ", motion"), (state.unsure, ", unsure")];
                flags.iter().filter(|flag| flag.0).try_for_each(|flag| f.write_str(flag.1))?;
                f.write_str(&probability(state.probability))
            }
            Self::Event(zone, event) => {
                write!(f, "{}  zone {zone}: track {} ", time(event.time_us), event.track)?;
                match event.event.as_str() {
                    "enter" => write!(f, "enters"),
                    "leave" => write!(f, "leaves after {:.0} s", event.dwell_s),
                    other => write!(f, "{}", other.escape_debug()),
                }
            }
        }
    }
}

fn people(positions: &pb::Positions) -> String {
    let person = |p: &pb::Person| {
        let state = p.known_state().map(|state| format!(", {}", state.as_str()));
        let pb::Person { track, x, y, uncertainty_m, .. } = p;
        format!(
            "track {track} at ({x:.2}, {y:.2}) ±{uncertainty_m:.2} m{}{}",
            state.unwrap_or_default(),
            probability(p.probability)
        )
    };
    let mut parts: Vec<_> = positions.people.iter().map(person).collect();
    if !positions.unknown_regions.is_empty() {
        parts.push(format!("no data from {}", positions.unknown_regions.join(", ").escape_debug()));
    }
    if parts.is_empty() { "nobody".into() } else { parts.join("; ") }
}

fn probability(value: Option<f32>) -> String {
    value.map(|value| format!(", probability {:.0}%", 100.0 * value)).unwrap_or_default()
}

fn time(time_us: i64) -> String {
    let seconds = time_us / 1_000_000;
    match time_us {
        0 => format!("{:>9}", "-"),
        YEAR_2001_US.. => {
            format!("{:02}:{:02}:{:02}Z", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
        }
        _ => format!("{:7.1} s", time_us as f64 / 1e6),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_floor_without_data_is_not_called_empty() {
        let mut positions = pb::Positions { time_us: 12_340_000, ..Default::default() };
        let line =
            |positions: &pb::Positions| Line::Positions(Name::lossy("up"), positions.clone());
        assert_eq!(line(&positions).to_string(), "   12.3 s  floor up: nobody");
        positions.unknown_regions.push("east\u{1b}".into());
        positions.time_us = YEAR_2001_US + 3_723_000_000;
        assert_eq!(line(&positions).to_string(), r"01:02:03Z  floor up: no data from east\u{1b}");
    }

    #[test]
    fn people_and_zones_have_their_probability() {
        let (name, probability) = (Name::lossy("hall"), Some(0.2));
        let state = pb::ZoneState { available: true, probability, ..Default::default() };
        assert!(Line::Zone(name, state).to_string().ends_with("empty, probability 20%"));
        let person = pb::Person { probability, ..Default::default() };
        let positions = pb::Positions { people: vec![person], ..Default::default() };
        assert!(people(&positions).ends_with(" m, probability 20%"));
    }

    #[test]
    fn json_names_the_type_and_the_place() {
        let event = pb::ZoneEvent {
            event: "leave".into(),
            track: 3,
            time_us: 9,
            dwell_s: 2.5,
            id: "hall:7:leave".into(),
        };
        let expected = json!({
            "type": "event", "zone": "hall", "event": "leave", "track": 3, "time_us": 9, "dwell_s": 2.5,
            "id": "hall:7:leave"
        });
        assert_eq!(Line::Event(Name::lossy("hall"), event).to_json(), expected);
    }
}
