//! Wall-clock times, as people write and read them in the local time zone.

use chrono::{DateTime, Datelike, Days, NaiveDate, NaiveTime, SecondsFormat};
use rti_settings::internal::Calendar;
use std::ops::Range;

pub(crate) const MINUTE_MS: i64 = 60_000;
pub(crate) const HOUR_MS: i64 = 60 * MINUTE_MS;
pub(crate) const DAY_MS: i64 = 24 * HOUR_MS;
/// The times that are taken: the years 1970 to 2199.
pub(crate) const VALID_MS: Range<i64> = 0..7_258_118_400_000;

/// A wall clock that moves by more than this against the steady clock has been set.
pub(crate) const CLOCK_STEP_MS: i64 = 2000;

/// A text that is no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "expected a time from 1970 to 2199, such as 2026-03-01, \"2026-03-01 22:30\", 22:30 (today), \
     2026-03-01T22:30:00Z, now, today, yesterday, or 90m, 8h or 7d ago"
)]
#[non_exhaustive]
pub struct InvalidTime;

/// What a history is summed up by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// An hour of the local clock.
    Hour,
    /// From midnight to midnight, which is not always 24 hours.
    Day,
    /// A quarter of an hour of the local clock.
    QuarterHour,
    /// From the start of one Monday to that of the next.
    Week,
}

/// The wall clock, in milliseconds of Unix time.
pub fn unix_ms() -> i64 {
    rti_cadence::unix_time().0 / 1000
}

/// As in `2026-03-01T22:30:00.000+01:00`.
pub fn local_time(time_ms: i64) -> String {
    time_in(Calendar::default(), time_ms)
}

/// Like [`local_time`], in any time zone.
pub fn time_in(calendar: Calendar, time_ms: i64) -> String {
    calendar.local(time_ms).to_rfc3339_opts(SecondsFormat::Millis, false)
}

/// Reads a time as [`InvalidTime`] describes it. Without a time zone, it is local.
pub fn parse_time(text: &str, now_ms: i64) -> Result<i64, InvalidTime> {
    parse_time_in(Calendar::default(), text, now_ms)
}

/// Like [`parse_time`], with any time zone as the local one.
pub fn parse_time_in(calendar: Calendar, text: &str, now_ms: i64) -> Result<i64, InvalidTime> {
    let (text, today) = (text.trim(), calendar.local(now_ms).date_naive());
    let midnight = |date| calendar.midnight(date);
    let clock = |text| {
        ["%H:%M", "%H:%M:%S%.f"].iter().find_map(|it| NaiveTime::parse_from_str(text, it).ok())
    };
    let date = |text| NaiveDate::parse_from_str(text, "%Y-%m-%d").ok();
    let ago = || {
        let text = text.strip_suffix("ago").unwrap_or(text).trim_end();
        let units = [('s', 1000), ('m', MINUTE_MS), ('h', HOUR_MS), ('d', DAY_MS)];
        let (count, unit_ms) =
            units.iter().find_map(|&(unit, ms)| Some((text.strip_suffix(unit)?, ms)))?;
        Some(now_ms - i64::from(count.parse::<u32>().ok()?) * unit_ms)
    };
    let dated = || {
        let (day, time) = text.split_once(['T', ' '])?;
        calendar.moment(date(day)?.and_time(clock(time)?))
    };
    let time_ms = match text {
        "now" => Some(now_ms),
        "today" => midnight(today),
        "yesterday" => today.pred_opt().and_then(midnight),
        _ => (DateTime::parse_from_rfc3339(text).ok().map(|time| time.timestamp_millis()))
            .or_else(dated)
            .or_else(|| midnight(date(text)?))
            .or_else(|| calendar.moment(today.and_time(clock(text)?)))
            .or_else(ago),
    };
    time_ms.filter(|time_ms| VALID_MS.contains(time_ms)).ok_or(InvalidTime)
}

impl Unit {
    /// Each one, with its name in flags and queries.
    pub(crate) const NAMED: [(&str, Self); 4] = [
        ("15m", Self::QuarterHour),
        ("hour", Self::Hour),
        ("day", Self::Day),
        ("week", Self::Week),
    ];

    /// The two ends of `period`, and between them every start of a unit.
    pub(crate) fn edges_ms(
        self,
        calendar: Calendar,
        period: Range<i64>,
    ) -> impl Iterator<Item = i64> {
        let next = move |&time_ms: &i64| {
            let time = calendar.local(time_ms);
            let local_ms = time_ms + 1000 * i64::from(time.offset().local_minus_utc());
            let by_the_clock =
                |length_ms: i64| time_ms + length_ms - local_ms.rem_euclid(length_ms);
            let midnight_in = |days: u32| {
                let date = time.date_naive().checked_add_days(Days::new(days.into()))?;
                Some(calendar.midnight(date)?.max(time_ms + 1))
            };
            let next_ms = match self {
                Self::QuarterHour => by_the_clock(HOUR_MS / 4),
                Self::Hour => by_the_clock(HOUR_MS),
                Self::Day => midnight_in(1)?,
                Self::Week => midnight_in(7 - time.weekday().num_days_from_monday())?,
            };
            (time_ms < period.end).then_some(next_ms.min(period.end))
        };
        std::iter::successors(Some(period.start), next)
    }
}
