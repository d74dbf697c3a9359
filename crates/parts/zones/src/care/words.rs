//! Times and causes, in a carer's words.

use rti_model::internal::{counted, list_up_to};
use rti_settings::internal::Calendar;
use rti_wire::pb;

const MINUTE_MS: i64 = 60_000;
/// A sentence names no more radios or rooms than this.
const MAX_NAMED: usize = 5;

/// As in "40 seconds", "12 minutes", "2 hours 5 minutes" and "3 days".
pub fn duration(ms: i64) -> String {
    let minutes = ms.max(0) / MINUTE_MS;
    match (minutes / 60, minutes % 60) {
        (0, 0) => counted(ms.max(0) / 1000, "second"),
        (0, minutes) => counted(minutes, "minute"),
        (hours @ 48.., _) => counted(hours / 24, "day"),
        (hours, 0) => counted(hours, "hour"),
        (hours, minutes) => format!("{} {}", counted(hours, "hour"), counted(minutes, "minute")),
    }
}

/// As in "14:05", with its day unless that is the one of `now_ms`.
pub fn moment(calendar: Calendar, time_ms: i64, now_ms: i64) -> String {
    let (time, now) = (calendar.local(time_ms), calendar.local(now_ms));
    let format = match (now.date_naive() - time.date_naive()).num_days() {
        0 => "%H:%M",
        1 => "yesterday, %H:%M",
        2..7 => "%A, %H:%M",
        _ => "%-d %B, %H:%M",
    };
    time.format(format).to_string()
}

/// As in "a", "a and b" and "a, b and c".
pub fn list(items: &[String]) -> String {
    list_up_to(items, MAX_NAMED)
}

/// Why a state is not available, as in "radio 4 is silent".
pub fn cause(state: &pb::ZoneState) -> String {
    match (&state.silent_nodes[..], state.reason.as_str()) {
        ([node], _) => format!("radio {node} is silent"),
        (nodes @ [_, ..], _) => format!("radios {} are silent", list_up_to(nodes, MAX_NAMED)),
        (_, "blind") => "no radios cover it".into(),
        (_, "weak-links") => "the radios hear each other too badly".into(),
        (_, "starting") => "rti has only just started".into(),
        (_, "no-tracker") => "a part of rti is not running".into(),
        _ => "nothing arrives from the radios".into(),
    }
}

/// The text with a capital at its start.
pub fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_people_say_them() {
        let expected = ["1 second", "1 minute", "1 hour", "2 hours 5 minutes", "2 days"];
        assert_eq!([1, 119, 3600, 7500, 200_000].map(|seconds| duration(1000 * seconds)), expected);
        let (berlin, now_ms) = (Calendar::named("Europe/Berlin").unwrap(), 1_800_000_000_000);
        let expected = ["08:00", "yesterday, 23:00", "Tuesday, 09:00", "5 January, 09:00"];
        assert_eq!(
            [1, 10, 72, 240].map(|hours| moment(berlin, now_ms - hours * 3_600_000, now_ms)),
            expected
        );
    }
}
