//! The `[gateway]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// The gateway's input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GatewaySettings {
    /// The time without a packet after which a node counts as dead, in seconds.
    pub silent_after_s: f64,
}

impl Default for GatewaySettings {
    fn default() -> Self {
        Self { silent_after_s: 15.0 }
    }
}

impl GatewaySettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("gateway.silent_after_s", self.silent_after_s, 0.1..=3600.0)
    }
}
