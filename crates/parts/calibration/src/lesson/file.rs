//! A lesson's file, which is also what travels over MQTT.
//!
//! It is `RTIL`, the format as a little-endian `u32`, a [`pb::Lesson`], and the CRC-32 of all that.

use super::LessonError;
use prost::Message as _;
use rti_model::bits;
use rti_site::Name;
use rti_storage::checksum;
use rti_wire::{Message, Packet, TextTopic, pb};

const MAGIC: [u8; 4] = *b"RTIL";
pub(super) const FORMAT: u32 = 1;
/// The largest file. It fits into one message on every broker.
pub const MAX_BYTES: usize = 1_000_000;
/// The most steps of a lesson: twenty minutes at four sweeps a second.
pub const MAX_STEPS: usize = 5_000;
/// No place is as many metres from the origin.
const MAX_COORDINATE_M: f32 = 1e6;
/// The most channels of a network.
const MAX_CHANNELS: usize = 16;

/// The bytes of a lesson's file.
pub fn encode(lesson: &pb::Lesson) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &FORMAT.to_le_bytes(), &lesson.encode_to_vec()].concat();
    bytes.extend(checksum(&bytes).to_le_bytes());
    bytes
}

/// The lesson in the bytes of a file.
pub fn decode(bytes: &[u8]) -> Result<pb::Lesson, LessonError> {
    let rest = bytes.strip_prefix(&MAGIC).ok_or(LessonError::Foreign)?;
    let (format, rest) = rest.split_first_chunk().ok_or(LessonError::Damaged)?;
    match u32::from_le_bytes(*format) {
        FORMAT if bytes.len() > MAX_BYTES => return Err(LessonError::TooLarge),
        FORMAT => {}
        other => return Err(LessonError::Format(other)),
    }
    let (content, sum) = rest.split_last_chunk().ok_or(LessonError::Damaged)?;
    let is_whole = u32::from_le_bytes(*sum) == checksum(&bytes[..bytes.len() - sum.len()]);
    let lesson = is_whole.then(|| pb::Lesson::decode(content).ok()).flatten();
    lesson.filter(is_sound).ok_or(LessonError::Damaged)
}

/// What tells one file from another: its checksum, or zero for no file.
pub fn revision(file: &[u8]) -> u32 {
    file.last_chunk().map_or(0, |sum| u32::from_le_bytes(*sum))
}

/// The message that carries a gateway's `file` on [`TextTopic::Teach`] or [`TextTopic::Lesson`].
pub fn message(topic: TextTopic, site: &Name, gateway: &Name, file: Vec<u8>) -> Message {
    Message::Foreign(Packet {
        topic: topic.topic(site, gateway.as_str()),
        payload: file,
        retain: topic == TextTopic::Lesson,
        reliable: true,
    })
}

fn is_sound(lesson: &pb::Lesson) -> bool {
    let len = bits::byte_len(lesson.receivers.len() * lesson.channels.len());
    let fits = |step: &pb::LessonStep| {
        [step.x, step.y].iter().all(|it| it.abs() < MAX_COORDINATE_M)
            && [&step.usable, &step.detecting, &step.changed].iter().all(|it| it.len() == len)
    };
    lesson.receivers.len() == lesson.transmitters.len()
        && lesson.channels.len() <= MAX_CHANNELS
        && (1..=MAX_STEPS).contains(&lesson.steps.len())
        && lesson.steps.iter().all(fits)
}
