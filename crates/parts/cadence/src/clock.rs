//! The wall clock, and the time between two sweeps, which a step of that clock does not disturb.

use rti_model::{SWEEP_PERIOD_S, Timestamp};
use std::time::{Duration, SystemTime};

/// Where sweeps were lost, the gap may be this many times as long as their periods add up to.
const EXPECTED_FACTOR: f64 = 5.0;
/// The seconds that a sweep counts for before any period is known.
const FIRST_PERIOD_S: f64 = 1.0;
/// A [`ReplayClock`] moves by at most this many seconds a sweep, so that no region goes unknown in a pause.
const MAX_REPLAY_STEP_S: f64 = 1.0;

/// The wall clock, as Unix time.
pub fn unix_time() -> Timestamp {
    Timestamp(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as i64)
}

/// The seconds from one of a gateway's sweeps to a `later` one, unless its clock has stood still or
/// stepped. `expected_s` is what their sequence numbers suggest, or zero.
pub fn elapsed_s(earlier: Timestamp, later: Timestamp, expected_s: f64) -> Option<f64> {
    let seconds = later.seconds_since(earlier);
    (seconds > 0.0 && seconds <= SWEEP_PERIOD_S.1.max(EXPECTED_FACTOR * expected_s))
        .then_some(seconds)
}

/// The clock of services that replay a recording. It skips a pause in the recording, so that the pause is no
/// outage. A fast replay through a broker does the same.
#[derive(Debug, Default)]
pub struct ReplayClock {
    last: Option<Timestamp>,
    now: Duration,
}

impl ReplayClock {
    /// The services' time at the sweep with this timestamp.
    pub fn advance(&mut self, time: Timestamp) -> Duration {
        let step_s = self.last.replace(time).map_or(0.0, |last| time.seconds_since(last));
        self.now += Duration::from_secs_f64(step_s.clamp(0.0, MAX_REPLAY_STEP_S));
        self.now
    }
}

/// Turns the timestamps of consecutive sweeps into the time that each took.
#[derive(Debug, Default)]
pub struct SweepClock {
    last: Option<Timestamp>,
    period_s: Option<f64>,
}

impl SweepClock {
    /// The seconds since the previous sweep. If the clock has stepped, it returns the last plausible period.
    pub fn advance(&mut self, time: Timestamp) -> f64 {
        let Some(last) = self.last.replace(time) else { return 0.0 };
        if let Some(period_s) = elapsed_s(last, time, 0.0).or((last == time).then_some(0.0)) {
            self.period_s = Some(period_s.max(SWEEP_PERIOD_S.0));
        }
        self.period_s.unwrap_or(FIRST_PERIOD_S)
    }
}
