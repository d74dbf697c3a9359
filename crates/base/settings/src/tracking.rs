//! The `[tracking]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// The motion of people.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TrackingSettings {
    /// A typical walking speed, in metres per second.
    pub speed_m_per_s: f64,
}

impl Default for TrackingSettings {
    fn default() -> Self {
        Self { speed_m_per_s: 1.0 }
    }
}

impl TrackingSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("tracking.speed_m_per_s", self.speed_m_per_s, 0.05..=10.0)
    }
}
