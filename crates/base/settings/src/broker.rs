//! The `[broker]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// The connection to the broker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BrokerSettings {
    /// The MQTT keep-alive interval, in seconds.
    pub keep_alive_s: f64,
    /// The most sweeps, frames and positions that wait in one queue. Beyond it the oldest goes.
    pub queue_messages: u32,
    /// How long one of them may wait before it is dropped as stale, in seconds.
    pub stale_after_s: f64,
}

impl Default for BrokerSettings {
    fn default() -> Self {
        Self { keep_alive_s: 3.0, queue_messages: 8192, stale_after_s: 2.0 }
    }
}

impl BrokerSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("broker.keep_alive_s", self.keep_alive_s, 1.0..=600.0)?;
        within("broker.queue_messages", self.queue_messages.into(), 16.0..=1_000_000.0)?;
        within("broker.stale_after_s", self.stale_after_s, 0.05..=3600.0)
    }
}
