//! The unit of times that are plain numbers, which the formats leave open.

use crate::TimeUnit;
use rti_model::Timestamp;
use std::{ops::Range, str::FromStr};

/// The years 2001 to 2286. As milliseconds, these are 12 to 116 days since a computer started.
const UNIX_SECONDS: Range<f64> = 1e9..1e10;
/// Sweeps are taken to be 0.1 s to 5 s apart, so the steps of the two units do not overlap.
const LONGEST_STEP_S: f64 = 5.0;
const SHORTEST_STEP_MS: f64 = 50.0;
/// If all first steps of a matrix are at least this large, its times are microseconds. If they are a
/// thousand times larger still, its times are nanoseconds.
const SHORTEST_STEP_US: f64 = 50_000.0;
pub(crate) const DAY_US: i64 = 86_400_000_000;
/// Every timestamp is nearer to zero than this many microseconds, which is 3,000 years.
pub(crate) const MAX_US: i64 = 100_000_000_000_000_000;
/// The most times that are read to decide the unit. Repeats, gaps and steps back do not show it.
const MAX_TIMES: usize = 6;

/// A unit of time. The released [`TimeUnit`] lacks the two smallest, and cannot get new variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// `s`
    Seconds,
    /// `ms`
    Milliseconds,
    /// `us`
    Microseconds,
    /// `ns`
    Nanoseconds,
}

impl From<TimeUnit> for Unit {
    fn from(unit: TimeUnit) -> Self {
        match unit {
            TimeUnit::Seconds => Self::Seconds,
            TimeUnit::Milliseconds => Self::Milliseconds,
        }
    }
}

impl FromStr for Unit {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "us" => Ok(Self::Microseconds),
            "ns" => Ok(Self::Nanoseconds),
            _ => name.parse::<TimeUnit>().map(Into::into).map_err(|_| "expected s, ms, us or ns"),
        }
    }
}

impl Unit {
    /// The unit of a number so large that it can only be Unix time in microseconds or nanoseconds.
    pub(crate) fn of_size(number: f64) -> Option<Self> {
        match number {
            1e17.. => Some(Self::Nanoseconds),
            1e14.. => Some(Self::Microseconds),
            _ => None,
        }
    }
}

/// The unit of a matrix, from its first times. `None` means that another time is needed, and is only
/// given while there are `more`.
pub(crate) fn unit(times: &[f64], more: bool) -> Option<Unit> {
    let steps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let shortest = steps.fold(f64::INFINITY, f64::min);
    match times.first().copied().and_then(Unit::of_size) {
        Some(unit) => Some(unit),
        None if shortest < SHORTEST_STEP_US => seconds_or_ms(times, more),
        None if more && times.len() < MAX_TIMES => None,
        // One or two long steps may be gaps.
        None if times.len() <= 3 => seconds_or_ms(times, false),
        None if shortest < 1e3 * SHORTEST_STEP_US => Some(Unit::Microseconds),
        None => Some(Unit::Nanoseconds),
    }
}

/// Whether a time is Unix milliseconds, or too small for the microseconds of a node that has started.
pub(crate) fn is_likely_ms(time: f64) -> bool {
    time < 1e6 || UNIX_SECONDS.contains(&(time / 1e3))
}

fn seconds_or_ms(times: &[f64], more: bool) -> Option<Unit> {
    // A clock that is set from the network jumps here from near zero, but cannot be foreseen.
    if times.first().is_some_and(|first| !UNIX_SECONDS.contains(first)) {
        return Some(Unit::Milliseconds);
    }
    let fractional = times.iter().any(|time| time.fract() != 0.0);
    let longest = if fractional { SHORTEST_STEP_MS } else { LONGEST_STEP_S };
    let mut steps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
    if steps.clone().any(|step| step <= longest) {
        Some(Unit::Seconds)
    } else if more && times.len() < MAX_TIMES {
        None
    } else if fractional && steps.next().is_none() {
        Some(Unit::Seconds)
    } else {
        Some(Unit::Milliseconds)
    }
}

/// The timestamp of a number, unless it is too large for one.
pub(crate) fn timestamp(value: f64, unit: Unit) -> Option<Timestamp> {
    let ms = match unit {
        Unit::Seconds => value * 1e3,
        Unit::Milliseconds => value,
        Unit::Microseconds => value / 1e3,
        Unit::Nanoseconds => value / 1e6,
    };
    // Whole milliseconds stay exact where their microseconds would not fit a float.
    let micros = || ms.trunc() as i64 * 1000 + (ms.fract() * 1e3).round() as i64;
    (ms.abs() < (MAX_US / 1000) as f64).then(|| Timestamp(micros()))
}

/// Notices times that were read as milliseconds, but are too close together or too far apart for that.
#[derive(Default)]
pub(crate) struct PaceCheck {
    previous: Option<Timestamp>,
    steps: u32,
    longest_ms: f64,
    long_steps: u32,
}

impl PaceCheck {
    const STEPS: u32 = 4;

    /// A warning, at most once.
    pub fn warning(&mut self, time: Timestamp) -> Option<String> {
        let step_ms = time.seconds_since(self.previous.replace(time)?) * 1e3;
        if self.steps == Self::STEPS || step_ms <= 0.0 {
            return None;
        }
        self.steps += 1;
        self.longest_ms = self.longest_ms.max(step_ms);
        self.long_steps += u32::from(step_ms >= SHORTEST_STEP_US);
        if self.long_steps == Self::STEPS {
            return Some(format!(
                "read as milliseconds, sweeps are {:.0} s apart; if the times are microseconds, pass --time-unit us",
                step_ms / 1e3
            ));
        }
        (self.steps == Self::STEPS && self.longest_ms <= LONGEST_STEP_S).then(|| {
            format!(
                "read as milliseconds, sweeps are only {step_ms:.3} ms apart; \
                 if the times are seconds, pass --time-unit s"
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Unit::*;

    #[test]
    fn the_unit_follows_from_size_and_steps() {
        let unix = 1_466_021_911.0;
        for (start, steps, expected) in [
            (0.0, &[0.0, 400.0][..], Milliseconds),
            (9.99, &[0.0, 10.0], Milliseconds),
            (unix * 1e3, &[0.0, 100.0], Milliseconds),
            (unix, &[0.0, 100.0, 200.0], Milliseconds),
            (unix, &[0.5, 100.25, 200.75], Milliseconds),
            (unix, &[0.41, 0.51], Seconds),
            (unix, &[0.41, 0.41, 90.0, 95.3], Seconds),
            (unix, &[0.0, 0.0, 1.0], Seconds),
            (unix, &[0.41], Seconds),
            (41e6, &[0.0, 2e5, 4e5, 6e5], Microseconds),
            (41e9, &[0.0, 2e8, 4e8, 6e8], Nanoseconds),
            (unix * 1e6, &[0.0], Microseconds),
            (0.0, &[0.0, 9e4, 18e4, 180_200.0], Milliseconds),
        ] {
            let times: Vec<_> = steps.iter().map(|step| start + step).collect();
            assert_eq!(unit(&times, false), Some(expected), "{times:?}");
        }
        assert_eq!(unit(&[unix + 0.41], true), None);
    }

    #[test]
    fn times_keep_their_microseconds() {
        assert_eq!(timestamp(1_466_021_911.41, Seconds), Some(Timestamp(1_466_021_911_410_000)));
        assert_eq!(timestamp(-12.0625, Milliseconds), Some(Timestamp(-12_063)));
        assert_eq!(timestamp(1e300, Milliseconds), None);
    }

    #[test]
    fn another_unit_from_zero_raises_one_doubt() {
        let doubts = |step_us: i64| {
            let mut check = PaceCheck::default();
            (0..20).filter_map(|sweep| check.warning(Timestamp(sweep * step_us))).count()
        };
        assert_eq!((doubts(200), doubts(100_000), doubts(200_000_000)), (1, 0, 1));
    }
}
