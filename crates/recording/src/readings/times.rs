//! The times of readings: ISO 8601, a time of day, or a number.

use crate::{TimeUnit, clock};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use rti_model::Timestamp;
use rti_text::Separator;

const DAY_US: i64 = 86_400_000_000;
/// From this size on, a number is Unix time in milliseconds, microseconds or nanoseconds.
const UNIX_MS: f64 = 1e11;
/// A link is read every 0.02 s to 20 s, so an interval from this size on is in milliseconds.
const MIN_INTERVAL_MS: f64 = 20.0;

/// What a cell says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Time {
    Date(Timestamp),
    /// Microseconds since midnight.
    OfDay(i64),
    Number(f64),
}

impl Time {
    /// Gives what the cell is not, if it is no time.
    pub fn parse(cell: &str, separator: Separator) -> Result<Self, &'static str> {
        if let Ok(number) = separator.number(cell) {
            // A spreadsheet shows 1784077165749 as 1.78408E+12, and saves what it shows.
            let digits = cell.split_once(['e', 'E']).map(|(digits, _)| digits.len());
            let is_cut = digits.is_some_and(|digits| digits < 12) && number >= 1e9;
            return if is_cut {
                Err("a time with all its digits; save the column as a plain number")
            } else {
                Ok(Self::Number(number))
            };
        }
        let cell = cell.replace(',', ".");
        let (date, time) = cell.split_once(['T', ' ']).unwrap_or(("", &cell));
        if date.is_empty() {
            let time = NaiveTime::parse_from_str(time, "%H:%M:%S%.f").map_err(|_| "a time")?;
            let seconds = i64::from(time.num_seconds_from_midnight());
            return Ok(Self::OfDay(seconds * 1_000_000 + i64::from(time.nanosecond() / 1000)));
        }
        let text = format!("{} {}", day(date)?, time.trim());
        let zoned = DateTime::parse_from_str(&text, "%F %H:%M:%S%.f%#z").map(|time| time.to_utc());
        let plain =
            || NaiveDateTime::parse_from_str(&text, "%F %H:%M:%S%.f").map(|time| time.and_utc());
        let time = zoned.or_else(|_| plain()).map_err(|_| "a date with a time to the second")?;
        Ok(Self::Date(Timestamp(time.timestamp_micros())))
    }
}

/// A date in any order that leaves no doubt.
fn day(text: &str) -> Result<NaiveDate, &'static str> {
    let read = |format| NaiveDate::parse_from_str(text, format).ok();
    if text.get(..4).is_some_and(|year| year.bytes().all(|byte| byte.is_ascii_digit())) {
        return read("%Y-%m-%d").or_else(|| read("%Y/%m/%d")).ok_or("a date");
    }
    match (read("%d.%m.%Y").or_else(|| read("%d/%m/%Y")), read("%m/%d/%Y")) {
        (Some(one), Some(other)) if one != other => {
            Err("a date whose day and month can be told apart; write it as 2026-07-15")
        }
        (one, other) => one.or(other).ok_or("a date"),
    }
}

/// The unit of numbers, going by the first one and by the usual interval of a link's readings.
pub(super) fn unit(first: f64, interval: Option<f64>) -> TimeUnit {
    let is_seconds = match interval {
        _ if first >= UNIX_MS => false,
        Some(interval) => interval < MIN_INTERVAL_MS,
        None => first >= 1e9 || first.fract() != 0.0,
    };
    if is_seconds { TimeUnit::Seconds } else { TimeUnit::Milliseconds }
}

/// Turns a file's times into timestamps.
pub(super) struct Clock {
    unit: TimeUnit,
    last_of_day_us: Option<i64>,
}

impl Clock {
    pub fn new(unit: TimeUnit) -> Self {
        Self { unit, last_of_day_us: None }
    }

    /// `None` if a number is too large to be a time.
    pub fn timestamp(&mut self, time: Time) -> Option<Timestamp> {
        match time {
            Time::Date(time) => Some(time),
            // It is on the day that brings it nearest to the line above.
            Time::OfDay(us) => {
                let days = self
                    .last_of_day_us
                    .map_or(0, |last| (last - us + DAY_US / 2).div_euclid(DAY_US));
                Some(Timestamp(*self.last_of_day_us.insert(us + days * DAY_US)))
            }
            Time::Number(number @ 1e17..) => clock::timestamp(number / 1e6, TimeUnit::Milliseconds),
            Time::Number(number @ 1e14..) => clock::timestamp(number / 1e3, TimeUnit::Milliseconds),
            Time::Number(number) => clock::timestamp(number, self.unit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(clock: &mut Clock, cell: &str) -> Result<i64, &'static str> {
        Ok(clock.timestamp(Time::parse(cell, Separator::Semicolon)?).ok_or("too large")?.0)
    }

    #[test]
    fn every_spelling_gives_the_same_moment() {
        for cell in [
            "2026-07-15T00:59:25.750+00:00",
            "2026-07-15T02:59:25.75+0200",
            "2026-07-15T00:59:25.750Z",
            "2026-07-15 00:59:25,750",
            "15.07.2026 00:59:25,750",
            "7/15/2026 0:59:25.750",
            "1784077165750",
            "1784077165750000",
        ] {
            assert_eq!(
                read(&mut Clock::new(TimeUnit::Milliseconds), cell),
                Ok(1_784_077_165_750_000),
                "{cell}"
            );
        }
    }

    #[test]
    fn doubtful_times_are_refused() {
        for cell in
            ["01/02/2026 00:59:25", "1.78408E+12", "2026-07-15 00:59", "59:25.7", "noon", "1e300"]
        {
            assert!(read(&mut Clock::new(TimeUnit::Seconds), cell).is_err(), "{cell}");
        }
    }

    #[test]
    fn a_time_of_day_passes_midnight() {
        let mut clock = Clock::new(TimeUnit::Seconds);
        let times =
            ["23:59:59.5", "00:00:00.5", "23:59:59.9"].map(|cell| read(&mut clock, cell).unwrap());
        assert_eq!(times, [-500_000, 500_000, -100_000].map(|us| DAY_US + us));
    }
}
