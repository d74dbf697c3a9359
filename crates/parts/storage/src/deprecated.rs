//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::{
    internal::send_snapshot,
    snapshot::{Sender, encode},
};
use rti_settings::Settings;
use rti_site::Name;
use rti_wire::{Outbox, Rejected, pb};
use serde::Serialize;
use std::time::Duration;

impl Sender {
    /// Publishes the sweeps and the state that `take` gives, unless it has just done so. The state goes
    /// as MessagePack.
    #[deprecated(note = "rti's services send their state as protobuf")]
    pub fn send<S: Serialize>(
        &mut self,
        now: Duration,
        name: Name,
        settings: &Settings,
        take: impl FnOnce() -> (Vec<pb::SweepId>, S),
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let take = || {
            let (sweeps, state) = take();
            Ok(pb::Snapshot { sweeps, state: encode(&state)?, ..Default::default() })
        };
        send_snapshot(self, now, name, settings, take, out)
    }
}
