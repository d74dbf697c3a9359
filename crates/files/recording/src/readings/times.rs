//! The times of readings: ISO 8601, a time of day, or a number.

use crate::clock::{self, DAY_US, Unit};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use rti_model::Timestamp;
use rti_text::Separator;
use std::ops::Range;

/// The years 2001 to 2096, as Unix time in milliseconds.
const UNIX_MS: Range<f64> = 1e12..4e12;
/// Timestamps below this, in microseconds, count from a node's start. It is the year 2001.
pub(super) const FIRST_DATE_US: i64 = 1_000_000_000_000_000;
/// A link is read every 0.02 s to 20 s, so an interval from this size on is in milliseconds. From a
/// thousand times that on it is in microseconds, and so on.
const MIN_INTERVAL_MS: f64 = 20.0;

/// Why a text is no time: what was expected, and whether the fault is in its date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct NoTime {
    pub meaning: &'static str,
    pub is_of_date: bool,
}

impl From<&'static str> for NoTime {
    fn from(meaning: &'static str) -> Self {
        Self { meaning, is_of_date: false }
    }
}

/// What a cell says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Time {
    Date(Timestamp),
    /// Microseconds since midnight.
    OfDay(i64),
    Number(f64),
}

impl Time {
    pub fn parse(cell: &str, separator: Separator) -> Result<Self, NoTime> {
        if let Ok(number) = separator.number(cell) {
            // A spreadsheet shows 1784077165749 as 1.78408E+12, and saves what it shows.
            let digits = cell.split_once(['e', 'E']).map(|(digits, _)| digits.len());
            let is_cut = digits.is_some_and(|digits| digits < 12) && number >= 1e9;
            return if is_cut {
                Err("a time with all its digits; save the column as a plain number".into())
            } else {
                Ok(Self::Number(number))
            };
        }
        let (cell, is_pm) = without_half_of_day(cell.trim_matches(['[', ']']));
        let (date, time) = cell.split_once(['T', ' ']).unwrap_or(("", &cell));
        let mut time = time.trim().replace(',', ".");
        if let Some(is_pm) = is_pm {
            let (hour, rest) = time.split_once(':').ok_or("a time")?;
            let hour = hour.parse().ok().filter(|hour| (1..=12u8).contains(hour));
            time = format!(
                "{}:{rest}",
                hour.ok_or("a time with an hour from 1 to 12")? % 12 + 12 * u8::from(is_pm)
            );
        }
        if date.is_empty() {
            let time = NaiveTime::parse_from_str(&time, "%H:%M:%S%.f").map_err(|_| "a time")?;
            let seconds = i64::from(time.num_seconds_from_midnight());
            return Ok(Self::OfDay(seconds * 1_000_000 + i64::from(time.nanosecond() / 1000)));
        }
        let day = day(date.trim_end_matches(','), is_pm.is_some());
        let text =
            format!("{} {time}", day.map_err(|meaning| NoTime { meaning, is_of_date: true })?);
        let zoned = DateTime::parse_from_str(&text, "%F %H:%M:%S%.f%#z").map(|time| time.to_utc());
        let plain =
            || NaiveDateTime::parse_from_str(&text, "%F %H:%M:%S%.f").map(|time| time.and_utc());
        let time = zoned.or_else(|_| plain()).map_err(|_| "a date with a time to the second")?;
        Ok(Self::Date(Timestamp(time.timestamp_micros())))
    }

    /// The number itself, or else microseconds.
    pub fn number(self) -> f64 {
        match self {
            Self::Number(number) => number,
            Self::Date(Timestamp(us)) | Self::OfDay(us) => us as f64,
        }
    }
}

/// Whether a word is AM or PM, in any spelling.
pub(super) fn is_half_of_day(word: &str) -> bool {
    matches!(without_half_of_day(word), (rest, Some(_)) if rest.is_empty())
}

/// The text before AM or PM, and whether it is PM.
fn without_half_of_day(text: &str) -> (String, Option<bool>) {
    let upper = text.to_ascii_uppercase();
    let endings = [("AM", false), ("A.M.", false), ("PM", true), ("P.M.", true)];
    let found = endings.iter().find_map(|&(end, is_pm)| Some((upper.strip_suffix(end)?, is_pm)));
    found.map_or((text.into(), None), |(rest, is_pm)| (rest.trim_end().into(), Some(is_pm)))
}

/// A date in any order that leaves no doubt. Beside AM or PM, slashes are taken to be the `american` way.
fn day(text: &str, american: bool) -> Result<NaiveDate, &'static str> {
    let read = |format| NaiveDate::parse_from_str(text, format).ok();
    if text.get(..4).is_some_and(|year| year.bytes().all(|byte| byte.is_ascii_digit())) {
        return read("%Y-%m-%d").or_else(|| read("%Y/%m/%d")).ok_or("a date");
    }
    match (read("%d.%m.%Y").or_else(|| read("%d/%m/%Y")), read("%m/%d/%Y")) {
        (_, Some(month_first)) if american => Ok(month_first),
        (Some(one), Some(other)) if one != other => {
            Err("a date whose day and month can be told apart; write it as 2026-07-15")
        }
        (one, other) => one.or(other).ok_or("a date"),
    }
}

/// The unit of numbers, going by the first one and by the usual interval of a link's readings.
pub(super) fn unit(first: f64, interval: Option<f64>) -> Unit {
    match interval.map(|interval| interval / MIN_INTERVAL_MS) {
        _ if UNIX_MS.contains(&first) => Unit::Milliseconds,
        _ if UNIX_MS.contains(&(first / 1e3)) => Unit::Microseconds,
        Some(1e6..) => Unit::Nanoseconds,
        Some(1e3..) => Unit::Microseconds,
        Some(1.0..) => Unit::Milliseconds,
        _ if first >= 1e11 => Unit::Milliseconds,
        None if first < 1e9 && first.fract() == 0.0 => Unit::Milliseconds,
        _ => Unit::Seconds,
    }
}

/// Turns a file's times into timestamps.
pub(super) struct Clock {
    unit: Unit,
    last_of_day_us: Option<i64>,
}

impl Clock {
    pub fn new(unit: Unit) -> Self {
        Self { unit, last_of_day_us: None }
    }

    /// `None` if a number is too large to be a time.
    pub fn timestamp(&mut self, time: Time) -> Option<Timestamp> {
        match time {
            Time::Date(time) => Some(time).filter(|time| time.0.abs() < clock::MAX_US),
            // A time of day gets the date that brings it nearest to the previous line.
            Time::OfDay(us) => {
                let days = self
                    .last_of_day_us
                    .map_or(0, |last| (last - us + DAY_US / 2).div_euclid(DAY_US));
                Some(Timestamp(*self.last_of_day_us.insert(us + days * DAY_US)))
            }
            // Nanoseconds since a node's start pass 10¹⁴ within two days.
            Time::Number(number) if self.unit == Unit::Nanoseconds => {
                clock::timestamp(number, self.unit)
            }
            Time::Number(number) => {
                clock::timestamp(number, Unit::of_size(number).unwrap_or(self.unit))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(clock: &mut Clock, cell: &str) -> Result<i64, NoTime> {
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
            "7/15/2026 12:59:25.750 AM",
            "7/15/2026, 12:59:25.750\u{202f}a.m.",
            "[2026-07-15 00:59:25.750]",
            "1784077165750",
            "1784077165750000",
        ] {
            assert_eq!(
                read(&mut Clock::new(Unit::Milliseconds), cell),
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
            assert!(read(&mut Clock::new(Unit::Seconds), cell).is_err(), "{cell}");
        }
    }

    #[test]
    fn noon_and_midnight_are_twelve() {
        for (cell, hour) in
            [("12:00:00 AM", 0), ("1:00:00am", 1), ("12:00:00 PM", 12), ("11:00:00 pm", 23)]
        {
            assert_eq!(
                read(&mut Clock::new(Unit::Seconds), cell),
                Ok(hour * DAY_US / 24),
                "{cell}"
            );
        }
        assert!(read(&mut Clock::new(Unit::Seconds), "13:00:00 PM").is_err());
    }

    #[test]
    fn a_time_of_day_passes_midnight() {
        let mut clock = Clock::new(Unit::Seconds);
        let times =
            ["23:59:59.5", "00:00:00.5", "23:59:59.9"].map(|cell| read(&mut clock, cell).unwrap());
        assert_eq!(times, [-500_000, 500_000, -100_000].map(|us| DAY_US + us));
    }
}
