//! How often each bit detects with nobody near it. Imaging gives a bit less weight for that.

use crate::{channel::Channel, tunables::TUNABLES};
use rti_model::Count;

/// The rate that is assumed of a network until it is measured, with its weight in packets.
const ASSUMED: Count = Count { set: 2.0, of: 100.0 };
/// After a lasting change of its level, a link's count starts again with this. It keeps a single summary from
/// deciding the rate.
pub(crate) const AFTER_STEP: Count = Count { set: 0.0, of: 10.0 };

/// Adds detections to a bit's `background`, and forgets the oldest.
pub(crate) fn add(background: &mut Count, detections: Count) {
    *background += detections;
    *background = *background * (TUNABLES.background_memory_packets / background.of).min(1.0);
}

/// A count that has the rate in a byte of `Calibration.background`. The byte does not tell the number of packets,
/// so that is assumed.
pub(crate) fn of_rate(byte: u8) -> Count {
    Count { set: f32::from(byte) / 255.0, of: 1.0 } * (TUNABLES.background_memory_packets / 4.0)
}

/// The false-alarm rate of each bit.
pub(crate) fn rates(channels: &[Channel]) -> impl Iterator<Item = f32> {
    let usual = channels.iter().fold(ASSUMED, |sum, channel| sum + channel.background).share();
    // The network's rate counts as three packets of each bit.
    let prior = Count { set: usual, of: 1.0 } * 3.0;
    channels.iter().map(move |channel| (channel.background + prior).share())
}
