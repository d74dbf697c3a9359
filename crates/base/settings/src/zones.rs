//! The `[zones]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// Entering and leaving zones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ZoneSettings {
    /// How far beyond a zone's edge a person must be to have left it, in metres.
    pub hysteresis_m: f64,
    /// How long a person must be in a zone to have entered it, in seconds.
    pub enter_s: f64,
    /// How long a person must be seen outside a zone to have left it, in seconds.
    pub leave_s: f64,
    /// How long a person whose track vanished in a zone still counts, in seconds.
    pub hold_s: f64,
    /// The probability from which a track is reported as a person. A lower value misses fewer
    /// people and gives more ghosts.
    pub min_probability: f64,
    /// The time between updates of an occupied zone's dwell time, in seconds.
    pub dwell_every_s: f64,
    /// The share of a zone that links must cover for it to be available.
    pub min_coverage: f64,
    /// The time without positions after which zones are unavailable, in seconds.
    pub stale_after_s: f64,
}

impl Default for ZoneSettings {
    fn default() -> Self {
        Self {
            hysteresis_m: 0.3,
            enter_s: 0.5,
            leave_s: 1.0,
            hold_s: 5.0,
            min_probability: 0.3,
            dwell_every_s: 30.0,
            min_coverage: 0.6,
            stale_after_s: 12.0,
        }
    }
}

impl ZoneSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("zones.hysteresis_m", self.hysteresis_m, 0.0..=5.0)?;
        within("zones.enter_s", self.enter_s, 0.0..=3600.0)?;
        within("zones.leave_s", self.leave_s, 0.0..=3600.0)?;
        within("zones.hold_s", self.hold_s, 0.0..=3600.0)?;
        within("zones.min_probability", self.min_probability, 0.01..=0.99)?;
        within("zones.dwell_every_s", self.dwell_every_s, 1.0..=86_400.0)?;
        within("zones.min_coverage", self.min_coverage, 0.01..=1.0)?;
        within("zones.stale_after_s", self.stale_after_s, 0.1..=3600.0)
    }
}
