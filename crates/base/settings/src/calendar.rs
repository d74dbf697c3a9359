//! Dates and times of day in a site's time zone. Moments are milliseconds of Unix time.

use chrono::{
    DateTime, FixedOffset, Local, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone,
};
use chrono_tz::Tz;

/// The clocks skip at most a day, as Samoa's did in 2011. In minutes.
const LONGEST_SKIP: i64 = 24 * 60;

/// A time zone. The default is the machine's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Calendar(Option<Tz>);

impl Calendar {
    /// The zone with a name such as `Europe/Berlin`, or the machine's if the name is empty.
    pub fn named(name: &str) -> Option<Self> {
        // A container may name its zone, and still lack the files from which the system reads it.
        let machine = || Self(std::env::var("TZ").ok().and_then(|name| name.parse().ok()));
        if name.is_empty() { Some(machine()) } else { name.parse().ok().map(|it| Self(Some(it))) }
    }

    /// The zone of a site with these `settings`.
    pub fn of(settings: &crate::Settings) -> Self {
        Self::named(&settings.time_zone).unwrap_or_default()
    }

    /// What the clocks show at a moment.
    pub fn local(self, time_ms: i64) -> DateTime<FixedOffset> {
        let time = DateTime::from_timestamp_millis(time_ms).unwrap_or_default();
        match self.0 {
            Some(zone) => time.with_timezone(&zone).fixed_offset(),
            None => time.with_timezone(&Local).fixed_offset(),
        }
    }

    /// The moment at which the clocks show `time`. Of a time that occurs twice, it is the first. Of
    /// one that the clocks skip, it is the end of the skip.
    pub fn moment(self, time: NaiveDateTime) -> Option<i64> {
        fn first(zone: &impl TimeZone, time: NaiveDateTime) -> Option<i64> {
            let found = zone.from_local_datetime(&time).map(|it| it.timestamp_millis());
            Some(found.earliest()?.min(found.latest()?))
        }
        let later = (0..=LONGEST_SKIP).map(TimeDelta::minutes);
        later.filter_map(|delta| time.checked_add_signed(delta)).find_map(|time| match &self.0 {
            Some(zone) => first(zone, time),
            None => first(&Local, time),
        })
    }

    /// The moment at which a day begins.
    pub fn midnight(self, date: NaiveDate) -> Option<i64> {
        self.moment(date.and_time(NaiveTime::MIN))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_skipped_time_is_the_end_of_the_skip_and_a_repeated_one_the_first() {
        let berlin = Calendar::named("Europe/Berlin").unwrap();
        let shown = |time: &str| berlin.local(berlin.moment(time.parse().unwrap()).unwrap());
        assert_eq!(shown("2027-03-28T02:10:00").to_rfc3339(), "2027-03-28T03:00:00+02:00");
        assert_eq!(shown("2027-10-31T02:10:00").to_rfc3339(), "2027-10-31T02:10:00+02:00");
        assert_eq!(Calendar::named("Europe/Atlantis"), None);
    }
}
