//! The `[metrics]` table.

use serde::{Deserialize, Serialize};

/// What `/metrics` shows. Anybody can read that page without a login.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MetricsSettings {
    /// Whether the console's `/metrics` has the number of people in each zone, group and floor.
    pub occupancy: bool,
}
