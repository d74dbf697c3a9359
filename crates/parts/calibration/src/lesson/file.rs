//! A lesson's file, which is also what travels over MQTT.

use super::LessonError;
use prost::Message as _;
use rti_model::bits;
use rti_storage::internal::{Envelope, Unreadable};
use rti_wire::pb;

pub(super) const ENVELOPE: Envelope = Envelope { magic: *b"RTIL", format: 1 };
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
    ENVELOPE.seal(lesson)
}

/// The lesson in the bytes of a file.
pub fn decode(bytes: &[u8]) -> Result<pb::Lesson, LessonError> {
    let lesson = match ENVELOPE.open(bytes) {
        Err(Unreadable::Foreign) => return Err(LessonError::Foreign),
        Err(Unreadable::Format { found, .. }) => return Err(LessonError::Format(found)),
        _ if bytes.len() > MAX_BYTES => return Err(LessonError::TooLarge),
        content => content.ok().and_then(|content| pb::Lesson::decode(content).ok()),
    };
    lesson.filter(is_sound).ok_or(LessonError::Damaged)
}

/// What tells one file from another: its checksum, or zero for no file.
pub fn revision(file: &[u8]) -> u32 {
    file.last_chunk().map_or(0, |sum| u32::from_le_bytes(*sum))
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
