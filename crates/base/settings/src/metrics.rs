//! The `[metrics]` table.

use serde::{Deserialize, Serialize};

/// What `/metrics` tells. It needs no login.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MetricsSettings {
    /// Whether the console's has the number of people in each zone, group and floor.
    pub occupancy: bool,
}
