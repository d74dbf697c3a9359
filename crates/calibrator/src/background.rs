//! How often each bit detects with nobody near it. Imaging gives a bit less weight for that.

use crate::model::Channel;
use rti_model::Count;

/// The packets that are remembered.
const MEMORY_PACKETS: f32 = 200.0;
/// The rate that is assumed of a network until it is measured, and the packets' worth of belief in it.
const ASSUMED: Count = Count { set: 2.0, of: 100.0 };
/// The packets' worth of belief that a bit is like the others of its network.
const NETWORK_PACKETS: f32 = 3.0;

/// Adds detections to a bit's `background`, and forgets the oldest.
pub(crate) fn add(background: &mut Count, detections: Count) {
    *background += detections;
    *background = *background * (MEMORY_PACKETS / background.of).min(1.0);
}

/// The detections behind a byte of `Calibration.background`, as far as they can be told.
pub(crate) fn of_rate(byte: u8) -> Count {
    Count { set: f32::from(byte) / 255.0, of: 1.0 } * (MEMORY_PACKETS / 4.0)
}

/// The false-alarm rate of each bit.
pub(crate) fn rates(channels: &[Channel]) -> impl Iterator<Item = f32> {
    let usual = channels.iter().fold(ASSUMED, |sum, channel| sum + channel.background).share();
    let prior = Count { set: usual, of: 1.0 } * NETWORK_PACKETS;
    channels.iter().map(move |channel| (channel.background + prior).share())
}
