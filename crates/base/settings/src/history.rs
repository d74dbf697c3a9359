//! The `[history]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// What the historian keeps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HistorySettings {
    /// Whether `rti up` runs the historian.
    pub enabled: bool,
    /// For how many days anything is kept.
    pub keep_days: f64,
    /// Whether positions are kept, beside the zones' states and events.
    pub positions: bool,
}

impl Default for HistorySettings {
    fn default() -> Self {
        Self { enabled: false, keep_days: 30.0, positions: true }
    }
}

impl HistorySettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("history.keep_days", self.keep_days, 0.01..=3660.0)
    }
}
