//! What only rti's own crates call. It carries no promise, and may change in any release.

use crate::snapshot::Sender;
use rti_settings::Settings;
use rti_site::Name;
use rti_wire::{Outbox, Rejected, pb};
use std::time::Duration;

/// Publishes the snapshot that `take` gives, with these `settings`, unless `sender` has just done so.
pub fn send_snapshot(
    sender: &mut Sender,
    now: Duration,
    name: Name,
    settings: &Settings,
    take: impl FnOnce() -> pb::Snapshot,
    out: &mut Outbox,
) -> Result<(), Rejected> {
    sender.publish(now, name, settings, || Ok(take()), out)
}
