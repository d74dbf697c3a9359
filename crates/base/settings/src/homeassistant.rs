//! The `[homeassistant]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// Discovery by Home Assistant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HomeAssistantSettings {
    /// Whether `rti up` runs the bridge.
    pub enabled: bool,
    /// The topic under which Home Assistant looks for devices.
    pub discovery_prefix: String,
    /// The topic on which Home Assistant says `online` when it starts.
    pub birth_topic: String,
    /// Whether each floor gets a sensor with people's coordinates.
    pub coordinates: bool,
    /// The least time between two updates of coordinates, in seconds.
    pub coordinates_every_s: f64,
}

impl Default for HomeAssistantSettings {
    fn default() -> Self {
        Self {
            enabled: false,
            discovery_prefix: "homeassistant".into(),
            birth_topic: "homeassistant/status".into(),
            coordinates: false,
            coordinates_every_s: 5.0,
        }
    }
}

impl HomeAssistantSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        plain_topic("homeassistant.discovery_prefix", &self.discovery_prefix)?;
        plain_topic("homeassistant.birth_topic", &self.birth_topic)?;
        within("homeassistant.coordinates_every_s", self.coordinates_every_s, 1.0..=3600.0)
    }
}

/// These topics also stand in a broker's access rules, where a wildcard or a line break
/// would grant more than was meant.
fn plain_topic(key: &'static str, topic: &str) -> Result<(), Invalid> {
    let plain = |level: &str| {
        !level.is_empty() && level.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    if topic.len() <= 128 && topic.split('/').all(plain) && topic.split('/').next() != Some("rti") {
        return Ok(());
    }
    let reason =
        "must be a topic outside rti/, of up to 128 letters, digits, `-`, `_`, `.` and `/`";
    Err(Invalid { key, reason: reason.into() })
}
