//! The `[breathing]` table.

use serde::{Deserialize, Serialize};

/// What rti publishes about breathing. It uses breathing to find still people, whatever is set here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BreathingSettings {
    /// Whether rates and waves, which are health data, are published and stored.
    pub publish_rate: bool,
}
