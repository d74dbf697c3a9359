//! Settings from TOML, the environment and flags.
//!
//! Each table has a module of its own. `docs/reference/settings.md` lists every key.
//!
//! A site carries its settings, and hands them to every service.

mod alerts;
mod areas;
mod breathing;
mod broker;
mod calendar;
mod calibration;
mod gateway;
mod history;
mod homeassistant;
mod imaging;
mod layers;
mod likelihood;
mod metrics;
mod tracking;
mod zones;

pub use alerts::*;
pub use areas::*;
pub use breathing::*;
pub use broker::*;
pub use calibration::*;
pub use gateway::*;
pub use history::*;
pub use homeassistant::*;
pub use imaging::*;
pub use layers::{Layers, SettingsError};
pub use likelihood::*;
pub use metrics::*;
pub use rti_model::error::ErrorKind;
pub use tracking::*;
pub use zones::*;

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::calendar::Calendar;
}

use rti_model::Address;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, ops::RangeInclusive};

/// Every setting. The defaults serve all sites.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How bits become positions.
    pub method: Method,
    /// The site's time zone, such as `Europe/Berlin`. If it is empty, that of each machine.
    pub time_zone: String,
    /// The image.
    pub imaging: ImagingSettings,
    /// The default method's first assumptions.
    pub likelihood: LikelihoodSettings,
    /// Thresholds, blacklists and drift.
    pub calibration: CalibrationSettings,
    /// The motion of people.
    pub tracking: TrackingSettings,
    /// Whether breathing rates are published.
    pub breathing: BreathingSettings,
    /// Entering and leaving zones.
    pub zones: ZoneSettings,
    /// The gateway's input.
    pub gateway: GatewaySettings,
    /// The connection to the broker.
    pub broker: BrokerSettings,
    /// Discovery by Home Assistant.
    pub homeassistant: HomeAssistantSettings,
    /// What the historian keeps.
    pub history: HistorySettings,
    /// Alerts, and where their messages go.
    pub alerts: AlertSettings,
    /// What `/metrics` shows.
    pub metrics: MetricsSettings,
    /// The address of each node's chip, by the node's id. A site file gives it with the node, and
    /// no other source can.
    #[serde(skip)]
    pub addresses: BTreeMap<u32, Address>,
    /// What the site file says of its areas, beyond the regions and the zones' outlines.
    #[serde(skip)]
    pub areas: Areas,
}

/// How bits become positions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Back-projected log-likelihoods, with presence, tracking and self-calibration.
    #[default]
    Likelihood,
    /// The paper as written: no smoothing, and a position whenever any link detects.
    Paper,
}

/// A setting whose value cannot work.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key} {reason}")]
pub struct Invalid {
    /// The dotted key.
    pub key: &'static str,
    /// What the value must be.
    pub reason: String,
}

impl Settings {
    /// Whether both lead from the same signals to the same peaks and tracks. They may differ in
    /// zones, in other areas, in the nodes' addresses, and in what is done with the results.
    pub fn senses_like(&self, other: &Self) -> bool {
        let sensing_only = |settings: &Self| Self {
            zones: Default::default(),
            homeassistant: Default::default(),
            history: Default::default(),
            alerts: Default::default(),
            metrics: Default::default(),
            time_zone: Default::default(),
            addresses: Default::default(),
            areas: Default::default(),
            ..settings.clone()
        };
        sensing_only(self) == sensing_only(other)
    }

    /// Checks every value.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.imaging.validate()?;
        self.likelihood.validate()?;
        self.calibration.validate()?;
        self.tracking.validate()?;
        self.zones.validate()?;
        self.gateway.validate()?;
        self.broker.validate()?;
        self.history.validate()?;
        self.alerts.validate()?;
        if calendar::Calendar::named(&self.time_zone).is_none() {
            let reason = "must be the name of a time zone, such as Europe/Berlin".into();
            return Err(Invalid { key: "time_zone", reason });
        }
        self.homeassistant.validate()
    }
}

fn within(key: &'static str, value: f64, range: RangeInclusive<f64>) -> Result<(), Invalid> {
    if range.contains(&value) {
        return Ok(());
    }
    let reason = format!("is {value}, but must be from {} to {}", range.start(), range.end());
    Err(Invalid { key, reason })
}
