//! A resident's days: when they got up and went to bed, and how long they were out and moved.

mod nights;
mod text;

pub(crate) use text::{as_json, as_message};

use crate::{
    Error, History,
    entry::key_of,
    time::{HOUR_MS, MINUTE_MS},
    times::Times,
};
use chrono::{Days, NaiveDate, NaiveTime};
use nights::Nights;
use rti_settings::{Method, internal::Calendar};
use rti_site::{Site, internal::Scope};
use std::ops::Range;

/// The usual range is that of so many days before.
const USUAL_DAYS: usize = 28;
/// With fewer values there is no usual range.
const MIN_USUAL_DAYS: usize = 3;
/// A day with more unknown time has too small totals to be compared.
const MAX_UNKNOWN_MS: i64 = HOUR_MS;
/// A shorter time without anybody at home is a lost track, and no outing.
const MIN_OUT_MS: i64 = MINUTE_MS;

/// What is measured of each day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// When they got up, in seconds after midnight by the clock.
    GotUp,
    /// When they went to bed that evening. After midnight, that is over 86,400.
    WentToBed,
    /// The seconds in bed, in the night before.
    InBed,
    /// The visits to a bathroom in that night.
    NightVisits,
    /// The seconds in which nobody was at home.
    Out,
    /// The seconds in which somebody moved.
    Moving,
}

impl Measure {
    pub(crate) const ALL: [Self; 6] =
        [Self::GotUp, Self::WentToBed, Self::InBed, Self::NightVisits, Self::Out, Self::Moving];
}

/// One day in the site's time zone. Its arrays have an entry for each [`Measure`].
#[derive(Clone, Debug, PartialEq)]
pub struct Day {
    /// Its date.
    pub date: NaiveDate,
    /// What is known of it.
    pub values: [Option<i64>; 6],
    /// The lowest and the highest value of the days before, without the outer tenths.
    pub usual: [Option<[i64; 2]>; 6],
    /// The seconds so far in which nothing was known.
    pub unknown_s: i64,
    /// Whether it is over, and was known nearly throughout.
    is_whole: bool,
}

impl Day {
    /// A value, unless it is the total of only a part of the day.
    fn comparable(&self, measure: Measure) -> Option<i64> {
        self.values[measure as usize]
            .filter(|_| self.is_whole || !matches!(measure, Measure::Out | Measure::Moving))
    }
}

/// The days that overlap `period`. It is `now_ms` now.
pub fn days(
    history: &History,
    site: &Site,
    period: Range<i64>,
    now_ms: i64,
) -> Result<Vec<Day>, Error> {
    let calendar = Calendar::of(&site.settings);
    let [first, last] =
        [period.start, period.end.min(now_ms) - 1].map(|it| calendar.local(it).date_naive());
    let earliest = first - Days::new(USUAL_DAYS as u64);
    let midnight = |date| calendar.midnight(date).unwrap_or(0);
    let whole = midnight(earliest - Days::new(1))..midnight(last + Days::new(2));
    let unknown = history.times(&[Scope::Site], &whole, |count| count.is_none())?;
    let out = history.times(&[Scope::Site], &whole, |count| count == Some(0))?.lasting(MIN_OUT_MS);
    let moving = Times::from_iter(history.motion(&key_of(&Scope::Site), whole.clone())?);
    let nights = Nights::read(history, site, &whole, &moving)?;

    let mut days: Vec<Day> = Vec::new();
    for date in earliest.iter_days().take_while(|date| *date <= last) {
        let next = date + Days::new(1);
        let hours = midnight(date)..midnight(next).min(now_ms);
        let unknown_ms = unknown.total_ms(hours.clone());
        let total_s = |times: &Times| {
            (unknown_ms < hours.end - hours.start).then(|| times.total_ms(hours.clone()) / 1000)
        };
        let clock_s = |time_ms| {
            (calendar.local(time_ms).naive_local() - date.and_time(NaiveTime::MIN)).num_seconds()
        };
        let [before, after] = [date, next].map(|morning| nights.around(midnight(morning)));
        let values = [
            before.got_up_ms.filter(|time_ms| hours.contains(time_ms)).map(clock_s),
            after.went_to_bed_ms.filter(|&time_ms| time_ms >= hours.start).map(clock_s),
            before.in_bed_ms.map(|ms| ms / 1000),
            before.visits,
            total_s(&out),
            total_s(&moving).filter(|_| site.settings.method != Method::Paper),
        ];
        let earlier = &days[days.len().saturating_sub(USUAL_DAYS)..];
        let usual = Measure::ALL
            .map(|it| usual_range(earlier.iter().filter_map(|day| day.comparable(it)).collect()));
        let is_whole = hours.end == midnight(next) && unknown_ms <= MAX_UNKNOWN_MS;
        days.push(Day { date, values, usual, unknown_s: unknown_ms / 1000, is_whole });
    }
    days.retain(|day| day.date >= first);
    Ok(days)
}

fn usual_range(mut values: Vec<i64>) -> Option<[i64; 2]> {
    values.sort_unstable();
    let outer = values.len() / 10;
    (values.len() >= MIN_USUAL_DAYS).then(|| [values[outer], values[values.len() - 1 - outer]])
}
