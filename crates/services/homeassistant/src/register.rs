//! The list of announced devices, by which those that have gone are found later.
//!
//! It is kept both in the state folder and on the broker, so either may be lost.

use rti_settings::Settings;
use rti_site::Name;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

const FORMAT: u32 = 1;

/// Why a stored list of devices cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RegisterError {
    /// Another version of the program wrote it.
    #[error(
        "the list of Home Assistant devices has format {0}, but this rti reads format {FORMAT}"
    )]
    Format(u32),
    /// It is not a list of devices.
    #[error("the list of Home Assistant devices is damaged: {0}")]
    Damaged(String),
}

/// Device keys by discovery prefix.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub(crate) struct Register {
    devices: BTreeMap<String, BTreeSet<Name>>,
}

impl Register {
    pub fn parse(bytes: &[u8]) -> Result<Self, RegisterError> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let damaged = |error: serde_json::Error| RegisterError::Damaged(error.to_string());
        let Header { format } = serde_json::from_slice(bytes).map_err(damaged)?;
        if format != FORMAT {
            return Err(RegisterError::Format(format));
        }
        let register: Self = serde_json::from_slice(bytes).map_err(damaged)?;
        // A broker drops a client that publishes to a malformed topic.
        let mut settings = Settings::default();
        for prefix in register.devices.keys() {
            settings.homeassistant.discovery_prefix.clone_from(prefix);
            settings.validate().map_err(|invalid| RegisterError::Damaged(invalid.to_string()))?;
        }
        Ok(register)
    }

    pub fn to_json(&self) -> String {
        serde_json::json!({ "format": FORMAT, "devices": self.devices }).to_string()
    }

    /// Adds a device, and says whether it is new.
    pub fn insert(&mut self, prefix: &str, key: &Name) -> bool {
        self.devices.entry(prefix.into()).or_default().insert(key.clone())
    }

    pub fn contains(&self, prefix: &str, key: &Name) -> bool {
        self.devices.get(prefix).is_some_and(|keys| keys.contains(key))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Name)> {
        self.devices.iter().flat_map(|(prefix, keys)| keys.iter().map(|key| (prefix.as_str(), key)))
    }
}
