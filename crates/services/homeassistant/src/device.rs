//! Devices, and the discovery messages that describe them.

use crate::Topics;
use rti_settings::Method;
use rti_site::{Name, Site, internal::Scope};
use rti_zones::internal::Rule;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

/// An entity is unavailable when its state has not come for this many seconds.
const EXPIRE_AFTER_S: u32 = 30;

/// What a device stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Zone,
    Gateway,
    /// The coordinates of a floor's people.
    Floor,
    /// A group, a floor or the site, by its name in a topic.
    Total,
    Alert,
}

impl Subject {
    fn word(self) -> &'static str {
        match self {
            Self::Zone => "zone",
            Self::Gateway => "gateway",
            Self::Floor => "floor",
            Self::Total => "total",
            Self::Alert => "alert",
        }
    }

    /// The ids of its entities.
    fn entities(self) -> &'static [&'static str] {
        match self {
            Self::Zone => &[
                "occupancy",
                "count",
                "motion",
                "unsure",
                "probability",
                "breathing",
                "moved",
                "clear",
            ],
            Self::Gateway => &["problem", "recalibrate"],
            Self::Floor => &["people"],
            Self::Total => &["occupancy", "count", "motion", "unsure", "probability", "moved"],
            Self::Alert => &["alert", "acknowledge"],
        }
    }

    /// The topic level of the device with this id.
    pub fn key(self, id: &Name) -> Name {
        Name::lossy(&format!("{}-{id}", self.word()))
    }
}

/// Home Assistant's platform for the entity with this id.
fn platform(entity: &str) -> &'static str {
    match entity {
        "occupancy" | "motion" | "unsure" | "problem" | "alert" => "binary_sensor",
        "clear" | "recalibrate" | "acknowledge" => "button",
        _ => "sensor",
    }
}

#[derive(PartialEq)]
pub(crate) struct Device {
    pub subject: Subject,
    pub id: Name,
    label: String,
    /// Whether people have states and probabilities. With the paper's method they have neither.
    has_states: bool,
    /// Whether breathing rates are published.
    has_rates: bool,
}

impl Device {
    /// Every device of a site, by its key.
    pub fn all(site: &Site) -> BTreeMap<Name, Self> {
        let has_states = site.settings.method != Method::Paper;
        let has_rates = has_states && site.settings.breathing.publish_rate;
        let mut devices = BTreeMap::new();
        let mut add = |subject: Subject, id: &Name, label: String| {
            let device = Self { subject, id: id.clone(), label, has_states, has_rates };
            devices.insert(device.key(), device);
        };
        for zone in &site.zones {
            add(Subject::Zone, &zone.id, zone.label.clone());
        }
        for network in &site.networks {
            add(Subject::Gateway, &network.gateway, format!("Gateway {}", network.gateway));
        }
        for scope in Scope::totals(site) {
            let label = scope.label(site);
            let is_only_id = label == scope.id(site).as_str();
            let noun = match scope {
                Scope::Site if is_only_id => "Site ",
                Scope::Floor(_) if is_only_id => "Floor ",
                _ => "",
            };
            add(Subject::Total, &scope.name(), format!("{noun}{label}"));
        }
        for rule in Rule::all(site) {
            add(Subject::Alert, &rule.id, rule.label);
        }
        for floor in site.floors.iter().filter(|_| site.settings.homeassistant.coordinates) {
            let label = floor.label.clone().filter(|label| !label.is_empty());
            add(Subject::Floor, &floor.id, label.unwrap_or_else(|| format!("Floor {}", floor.id)));
        }
        devices
    }

    pub fn key(&self) -> Name {
        self.subject.key(&self.id)
    }

    /// The discovery message. A label is the user's text, so it is used only as a name, and never in a
    /// template or an id.
    pub fn config(&self, topics: &Topics) -> Value {
        self.discovery(topics, |id| self.entity(id, topics))
    }

    /// A discovery message that removes each entity of the device with this key. Home Assistant
    /// 2024.11 ignores an empty message on a topic like ours, so this goes first.
    pub fn removal(key: &Name, topics: &Topics) -> Option<Value> {
        let (word, id) = key.as_str().split_once('-')?;
        let subject =
            [Subject::Zone, Subject::Gateway, Subject::Floor, Subject::Total, Subject::Alert]
                .into_iter()
                .find(|it| it.word() == word)?;
        let device = Self {
            subject,
            id: id.parse().ok()?,
            label: id.into(),
            has_states: false,
            has_rates: false,
        };
        Some(device.discovery(topics, |_| None))
    }

    /// Where `entity` gives nothing, the component has only its platform. Home Assistant then removes it.
    fn discovery(&self, topics: &Topics, entity: impl Fn(&str) -> Option<Value>) -> Value {
        let key = self.key();
        // No id contains a colon, so no two sites or devices can come out alike.
        let identifier = format!("rti:{}:{}:{}", topics.site, self.subject.word(), self.id);
        let mut components = Map::new();
        for &id in self.subject.entities() {
            let mut component = entity(id).map_or(json!({}), |mut entity| {
                entity["unique_id"] = format!("{identifier}:{id}").into();
                entity
            });
            component["platform"] = platform(id).into();
            components.insert(id.into(), component);
        }
        let version = env!("CARGO_PKG_VERSION");
        json!({
            "dev": {
                "identifiers": [identifier],
                "name": self.label,
                "manufacturer": "rti",
                "model": self.subject.word(),
            },
            "o": { "name": "rti", "sw_version": version },
            "cmps": components,
            "state_topic": topics.state(key.as_str()),
            "availability": [
                { "topic": topics.bridge() },
                { "topic": topics.availability(key.as_str()) },
            ],
            "availability_mode": "all",
            "qos": 1,
        })
    }

    fn entity(&self, id: &str, topics: &Topics) -> Option<Value> {
        let (state, press) =
            (topics.live_state(self.key().as_str()), topics.press(self.key().as_str()));
        let sensor = |template: String, mut own: Value| {
            (own["state_topic"], own["expire_after"]) =
                (state.as_str().into(), EXPIRE_AFTER_S.into());
            own["value_template"] = template.into();
            own
        };
        let flag =
            |field, own| sensor(format!("{{{{ 'ON' if value_json.{field} else 'OFF' }}}}"), own);
        let mut count = sensor(
            "{{ value_json.count }}".into(),
            json!({
                "name": "People",
                "icon": "mdi:account-multiple",
                "state_class": "measurement",
                "suggested_display_precision": 0,
            }),
        );
        // A zone can be cleared while it is unavailable.
        let button = |name, icon| json!({ "name": name, "icon": icon, "command_topic": press, "availability": [{ "topic": topics.bridge() }] });
        Some(match id {
            "occupancy" => flag("occupied", json!({ "device_class": "occupancy" })),
            "count" => count,
            "motion" if self.has_states => flag("motion", json!({ "device_class": "motion" })),
            "unsure" if self.has_states => flag(
                "unsure",
                json!({ "name": "Unsure", "icon": "mdi:account-question", "entity_category": "diagnostic" }),
            ),
            // A tracker of an earlier release gives none. `None` then makes the sensor unknown.
            "probability" if self.has_states => sensor(
                "{{ (100 * value_json.probability) | round | int if 'probability' in value_json else None }}".into(),
                json!({ "name": "Probability", "icon": "mdi:percent", "unit_of_measurement": "%", "state_class": "measurement", "suggested_display_precision": 0 }),
            ),
            "breathing" if self.has_rates => sensor(
                "{{ value_json.breaths_per_min if 'breaths_per_min' in value_json else None }}".into(),
                json!({ "name": "Breathing rate", "icon": "mdi:lungs", "unit_of_measurement": "breaths/min", "state_class": "measurement", "suggested_display_precision": 0 }),
            ),
            "moved" if self.has_states => sensor(
                "{{ value_json.last_moved if 'last_moved' in value_json else None }}".into(),
                json!({ "name": "Last moved", "device_class": "timestamp" }),
            ),
            "alert" => sensor(
                "{{ {'on': 'ON', 'off': 'OFF'}.get(value_json.state) }}".into(),
                json!({ "name": null, "device_class": "problem", "json_attributes_topic": state }),
            ),
            "acknowledge" => button("Acknowledge", "mdi:check"),
            "clear" => button("Nobody is here", "mdi:account-off"),
            "problem" => flag(
                "problem",
                json!({ "device_class": "problem", "entity_category": "diagnostic", "json_attributes_topic": state }),
            ),
            "recalibrate" => button("Recalibrate", "mdi:tune"),
            "people" => {
                count["json_attributes_topic"] = state.as_str().into();
                count
            }
            _ => return None,
        })
    }
}
