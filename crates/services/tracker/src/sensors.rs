//! What a floor's other sensors say: those on doors, and those for occupancy.

use crate::tunables::TUNABLES;
use rti_model::Point;
use rti_site::{Name, Polygon, Site};
use rti_tracking::internal::{Door, Filter};
use rti_wire::{Packet, Rejected, pb};
use serde_json::Value;
use std::time::Duration;

/// Zigbee2MQTT's messages have a few hundred bytes.
const MAX_BYTES: usize = 16 << 10;

/// What a sensor watches.
enum Watched {
    /// The entrance with this index on the floor.
    Entrance(usize),
    Zone,
}

struct Sensor {
    topic: String,
    watched: Watched,
    area: Polygon,
    silent_after_s: f64,
    /// Its last message. The times in it are ages as of the machine's time zero, so adding `now` gives the present
    /// age.
    last: Option<pb::SensorState>,
}

/// The sensors of one floor.
#[derive(Default)]
pub(crate) struct Sensors(Vec<Sensor>);

impl Sensors {
    /// Takes those that a site has on `floor`, and keeps what it has heard of them.
    pub fn follow_site(&mut self, site: &Site, floor: &Name) {
        let entrances =
            Vec::from_iter(site.entrances().into_iter().filter(|it| it.floor == *floor));
        let mut old = std::mem::take(&mut self.0);
        for sensor in &site.settings.areas.sensors {
            let is = |id: &Name, wanted: &Option<String>| Some(id.as_str()) == wanted.as_deref();
            let entrance = entrances.iter().enumerate().find(|it| is(&it.1.id, &sensor.entrance));
            let entrance = entrance.map(|(index, it)| (Watched::Entrance(index), &it.polygon));
            let zone = site.zones.iter().find(|it| it.floor == *floor && is(&it.id, &sensor.zone));
            let zone = zone.map(|it| (Watched::Zone, &it.polygon));
            let Some((watched, area)) = entrance.or(zone) else { continue };
            let earlier = old.iter_mut().find(|it| it.topic == sensor.topic);
            self.0.push(Sensor {
                area: area.clone(),
                topic: sensor.topic.clone(),
                watched,
                silent_after_s: sensor.silent_after_s.unwrap_or(TUNABLES.sensor_silent_s),
                last: earlier.and_then(|it| it.last.take()),
            });
        }
    }

    pub fn topics(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|sensor| sensor.topic.as_str())
    }

    /// Takes a message. It tells the `filter` of a door that has opened, and of somebody who has come into view.
    ///
    /// A retained message is ignored, as it may be of any age. One that repeats the last state tells the filter
    /// nothing, as the sensor may be stuck.
    pub fn take(
        &mut self,
        now: Duration,
        packet: &Packet,
        filter: Option<&mut Filter>,
    ) -> Result<(), Rejected> {
        let sensor = self.0.iter_mut().find(|it| it.topic == packet.topic && !packet.retain);
        let Some(Sensor { watched, area, last, .. }) = sensor else { return Ok(()) };
        let Some(on) = read(&packet.payload, matches!(watched, Watched::Entrance(_)))? else {
            return Ok(());
        };
        let (heard_s, has_changed) =
            (-now.as_secs_f64(), last.as_ref().is_some_and(|last| last.on != on));
        let changed_s =
            if has_changed { Some(heard_s) } else { last.as_ref().and_then(|it| it.changed_s) };
        *last = Some(pb::SensorState { topic: packet.topic.clone(), on, heard_s, changed_s });
        let (min, max) = area.bounds();
        let middle = Point::new(min.x.midpoint(max.x), min.y.midpoint(max.y));
        match (watched, filter.filter(|_| on && has_changed)) {
            (Watched::Entrance(_), Some(filter)) => filter.open_door(middle),
            (Watched::Zone, Some(filter)) => filter.sense(|place| area.contains(place), middle),
            (_, None) => {}
        }
        Ok(())
    }

    /// Forgets what it heard. A door may have opened while the broker was away.
    pub fn forget(&mut self) {
        self.0.iter_mut().for_each(|sensor| sensor.last = None);
    }

    /// Sets what is known at `now` of each of the floor's `doors`.
    pub fn tell(&self, now: Duration, doors: &mut [Door]) {
        doors.fill(Door::Unknown);
        for sensor in &self.0 {
            let (Watched::Entrance(index), Some(last)) = (&sensor.watched, &sensor.last) else {
                continue;
            };
            let age_s = |at_zero_s: f64| at_zero_s + now.as_secs_f64();
            let door = match last.changed_s.map(age_s) {
                Some(changed_s) if changed_s < TUNABLES.door_used_s => Door::Used,
                _ if last.on || age_s(last.heard_s) > sensor.silent_after_s => continue,
                Some(changed_s) if changed_s < TUNABLES.sensor_stuck_s => Door::Shut,
                _ => continue,
            };
            if let Some(known) = doors.get_mut(*index).filter(|it| **it != Door::Used) {
                *known = door;
            }
        }
    }

    /// What it has heard, with the ages at `now`.
    pub fn states(&self, now: Duration) -> Vec<pb::SensorState> {
        self.0
            .iter()
            .filter_map(|it| it.last.clone())
            .map(|it| aged(it, now.as_secs_f64()))
            .collect()
    }

    /// Carries on from what [`Sensors::states`] gave at `now`.
    pub fn resume(&mut self, now: Duration, states: Vec<pb::SensorState>) {
        for state in states {
            if let Some(sensor) = self.0.iter_mut().find(|sensor| sensor.topic == state.topic) {
                sensor.last = Some(aged(state, -now.as_secs_f64()));
            }
        }
    }
}

fn aged(state: pb::SensorState, by_s: f64) -> pb::SensorState {
    pb::SensorState {
        heard_s: state.heard_s + by_s,
        changed_s: state.changed_s.map(|it| it + by_s),
        ..state
    }
}

/// Whether a message says that a door is open, or that somebody is sensed. It may say neither, as when it
/// only tells of the battery.
fn read(payload: &[u8], is_door: bool) -> Result<Option<bool>, Rejected> {
    let word = |text: &str| match text.trim().to_ascii_lowercase().as_str() {
        "on" | "true" | "1" | "open" => Some(true),
        "off" | "false" | "0" | "closed" => Some(false),
        _ => None,
    };
    let unreadable =
        || Rejected(format!("a sensor sends ON, OFF, or a JSON object of up to {MAX_BYTES} bytes"));
    let text =
        str::from_utf8(payload).ok().filter(|it| it.len() <= MAX_BYTES).ok_or_else(unreadable)?;
    if text.is_empty() || word(text).is_some() {
        return Ok(word(text));
    }
    let object = serde_json::from_str(text).ok().filter(Value::is_object).ok_or_else(unreadable)?;
    let field = |name| object[name].as_bool().or_else(|| word(object[name].as_str()?));
    // To Zigbee2MQTT, a door has contact while it is shut.
    let own = if is_door {
        field("contact").map(|shut| !shut)
    } else {
        field("occupancy").or(field("presence"))
    };
    Ok(own.or(field("state")))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHUT: &str = r#"{"battery":100,"contact":true,"linkquality":87}"#;

    #[test]
    fn zigbee2mqtt_and_plain_words_are_read() {
        let read = |text: &str, is_door| read(text.as_bytes(), is_door);
        for (text, is_door, on) in [
            (SHUT, true, Some(false)),
            (r#"{"contact":false}"#, true, Some(true)),
            (r#"{"occupancy":true,"illuminance":3}"#, false, Some(true)),
            (r#"{"presence":false}"#, false, Some(false)),
            (r#"{"contact":null,"battery":9}"#, true, None),
            (SHUT, false, None),
            ("ON", true, Some(true)),
            ("off\r\n", false, Some(false)),
            ("", true, None),
        ] {
            assert_eq!(read(text, is_door), Ok(on), "{text}");
        }
        assert!(["ajar", "[true]", "{"].iter().all(|text| read(text, true).is_err()));
    }

    #[test]
    fn a_door_is_shut_only_by_a_live_sensor_that_was_heard_to_change() {
        let door_after = |messages: &[(u64, &str, bool)], now_s| {
            let watched = Watched::Entrance(0);
            let mut sensors = Sensors(vec![Sensor {
                topic: "door".into(),
                watched,
                area: Polygon::rectangle(Point::default(), Point::new(1.0, 1.0)),
                silent_after_s: 7200.0,
                last: None,
            }]);
            for &(at_s, text, retain) in messages {
                let packet =
                    Packet { topic: "door".into(), payload: text.into(), retain, reliable: false };
                sensors.take(Duration::from_secs(at_s), &packet, None).unwrap();
            }
            let mut doors = [Door::Shut];
            sensors.tell(Duration::from_secs(now_s), &mut doors);
            doors[0]
        };
        let used = [(0, "ON", false), (9, SHUT, false)];
        assert_eq!(
            [20, 600, 7300].map(|now_s| door_after(&used, now_s)),
            [Door::Used, Door::Shut, Door::Unknown]
        );
        let only_retained = [(0, "ON", true), (9, SHUT, true)];
        let never_changed = [(0, SHUT, false), (9, SHUT, false)];
        let left_open = [(0, SHUT, false), (9, "ON", false)];
        for messages in [only_retained, never_changed, left_open] {
            assert_eq!(door_after(&messages, 600), Door::Unknown, "{messages:?}");
        }
        let stuck = [used[0], used[1], (200_000, SHUT, false)];
        assert_eq!(door_after(&stuck, 200_001), Door::Unknown);
    }
}
