//! The settings that the set-up page changes.

use rti_settings::Settings;
use serde::{Deserialize, Serialize};
use toml_edit::Value;

/// Their values. In a change, those that are left out stay as they are.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Switches {
    history: Option<bool>,
    homeassistant: Option<bool>,
    weekly: Option<bool>,
    time_zone: Option<String>,
    console_url: Option<String>,
}

impl Switches {
    pub fn of(settings: &Settings) -> Self {
        Self {
            history: Some(settings.history.enabled),
            homeassistant: Some(settings.homeassistant.enabled),
            weekly: Some(settings.alerts.weekly),
            time_zone: Some(settings.time_zone.clone()),
            console_url: Some(settings.alerts.console_url.clone()),
        }
    }

    /// Changes `settings`, and gives the dotted key and the new value of each change.
    pub(super) fn apply(self, settings: &mut Settings) -> Vec<(&'static str, Value)> {
        fn set<T: Clone + PartialEq + Into<Value>>(
            key: &'static str,
            old: &mut T,
            new: Option<T>,
        ) -> Option<(&'static str, Value)> {
            *old = new.filter(|new| new != old)?;
            Some((key, old.clone().into()))
        }
        let changes = [
            set("time_zone", &mut settings.time_zone, self.time_zone),
            set("history.enabled", &mut settings.history.enabled, self.history),
            set("homeassistant.enabled", &mut settings.homeassistant.enabled, self.homeassistant),
            set("alerts.weekly", &mut settings.alerts.weekly, self.weekly),
            set("alerts.console_url", &mut settings.alerts.console_url, self.console_url),
        ];
        changes.into_iter().flatten().collect()
    }
}
