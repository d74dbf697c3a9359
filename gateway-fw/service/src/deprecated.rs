//! What a release made public, and rti no longer uses.

use crate::Gateway;
use rti_model::Timestamp;
use rti_wire::{Outbox, Rejected};
use std::time::Duration;

impl Gateway {
    /// Like [`Gateway::bits_with_changes`], for nodes that do not detect changes.
    #[deprecated(note = "use `bits_with_changes`, with an empty `changed`")]
    pub fn bits(
        &mut self,
        now: Duration,
        time: Timestamp,
        calibration_version: u32,
        detecting: &[u8],
        heard: &[u8],
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.bits_with_changes(now, time, calibration_version, [detecting, heard, &[]], out)
    }
}
