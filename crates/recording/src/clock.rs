//! The unit of a matrix's times, which the format leaves open.

use crate::TimeUnit;
use rti_model::Timestamp;
use std::ops::Range;

/// The years 2001 to 2286. As milliseconds, these are 12 to 116 days since a computer started.
const UNIX_SECONDS: Range<f64> = 1e9..1e10;
/// Sweeps are taken to be 0.1 s to 5 s apart, so the steps of the two units do not overlap.
const LONGEST_STEP_S: f64 = 5.0;
const SHORTEST_STEP_MS: f64 = 50.0;
/// Repeats, gaps and steps back tell nothing, so it may take a few lines to decide.
const MAX_TIMES: usize = 6;

/// The unit, going by the first times. `None` asks for one more, unless there is no `more`.
pub(crate) fn unit(times: &[f64], more: bool) -> Option<TimeUnit> {
    // A clock that is set from the network jumps here from near zero, but cannot be foreseen.
    if times.first().is_some_and(|first| !UNIX_SECONDS.contains(first)) {
        return Some(TimeUnit::Milliseconds);
    }
    let fractional = times.iter().any(|time| time.fract() != 0.0);
    let longest = if fractional { SHORTEST_STEP_MS } else { LONGEST_STEP_S };
    let mut steps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
    if steps.clone().any(|step| step <= longest) {
        Some(TimeUnit::Seconds)
    } else if more && times.len() < MAX_TIMES {
        None
    } else if fractional && steps.next().is_none() {
        Some(TimeUnit::Seconds)
    } else {
        Some(TimeUnit::Milliseconds)
    }
}

/// The timestamp of a number, unless it is too large for one.
pub(crate) fn timestamp(value: f64, unit: TimeUnit) -> Option<Timestamp> {
    let ms = if unit == TimeUnit::Seconds { value * 1e3 } else { value };
    // Whole milliseconds stay exact where their microseconds would not fit a float.
    let micros = || ms.trunc() as i64 * 1000 + (ms.fract() * 1e3).round() as i64;
    (ms.abs() < 1e14).then(|| Timestamp(micros()))
}

/// Notices times that were read as milliseconds, but are too close together for that.
#[derive(Default)]
pub(crate) struct PaceCheck {
    previous: Option<Timestamp>,
    steps: u32,
    longest_ms: f64,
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
    use TimeUnit::*;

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
    fn seconds_from_zero_raise_one_doubt() {
        let doubts = |step_us: i64| {
            let mut check = PaceCheck::default();
            (0..20).filter_map(|sweep| check.warning(Timestamp(sweep * step_us))).count()
        };
        assert_eq!((doubts(200), doubts(100_000)), (1, 0));
    }
}
