//! What only rti's own crates call. It carries no promise, and may change in any release.

pub use crate::envelope::{Envelope, Unreadable};

use crate::{
    checksum,
    snapshot::{MAX_BYTES, Sender, encode},
};
use prost::Message as _;
use rti_settings::Settings;
use rti_site::Name;
use rti_wire::{Outbox, Output, Rejected, TextTopic, internal::message_on, pb};
use std::time::Duration;

const PART_BYTES: usize = 512 << 10;
/// One region or floor gives a snapshot at most this often.
const MIN_INTERVAL: Duration = Duration::from_secs(1);

/// Publishes the snapshot that `take` gives, with these `settings`, unless `sender` has just done so.
pub fn send_snapshot(
    sender: &mut Sender,
    now: Duration,
    name: Name,
    settings: &Settings,
    take: impl FnOnce() -> Result<pb::Snapshot, Rejected>,
    out: &mut Outbox,
) -> Result<(), Rejected> {
    sender.sent.retain(|_, at| now.saturating_sub(*at) < MIN_INTERVAL);
    if sender.sent.contains_key(&name) {
        return Err(Rejected(format!("a snapshot of {name} was sent less than a second ago")));
    }
    sender.sent.insert(name.clone(), now);
    let whole = pb::Snapshot { settings: encode(settings)?, ..take()? }.encode_to_vec();
    if whole.len() > MAX_BYTES {
        return Err(Rejected(format!("the snapshot of {name} would exceed {MAX_BYTES} bytes")));
    }
    let (checksum, length) = (checksum(&whole), whole.len() as u32);
    for (bytes, offset) in whole.chunks(PART_BYTES).zip((0..).step_by(PART_BYTES)) {
        let payload =
            pb::SnapshotPart { checksum, length, offset, bytes: bytes.into() }.encode_to_vec();
        out.push(Output::Publish(message_on(TextTopic::Snapshot, &sender.site, &name, payload)));
    }
    Ok(())
}
