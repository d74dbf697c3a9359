//! The time that a terminal or a logger writes before each line.

use rti_text::Line;

/// What the Arduino IDE's serial monitor writes after the time.
const ARROW: &[u8] = b" ->";
/// The longest such time, as in `10:00:00.000`, or with a date.
const MAX_TIME_BYTES: usize = 32;

/// Splits `10:00:00.000 -> text` into the time and the text.
pub(crate) fn split(bytes: &[u8]) -> (Option<&str>, &[u8]) {
    let start = &bytes[..bytes.len().min(MAX_TIME_BYTES + ARROW.len())];
    let is_time = |time: &&str| {
        time.contains(':')
            && time.bytes().all(|byte| byte.is_ascii_digit() || b":.,-/ T".contains(&byte))
    };
    let end = start.windows(ARROW.len()).position(|window| window == ARROW);
    match end.and_then(|end| str::from_utf8(&bytes[..end]).ok()).filter(is_time) {
        Some(time) => (Some(time.trim()), bytes[time.len() + ARROW.len()..].trim_ascii_start()),
        None => (None, bytes),
    }
}

/// The line without such a time.
pub(crate) fn strip(line: Line) -> Line {
    Line { bytes: split(line.bytes).1, ..line }
}
