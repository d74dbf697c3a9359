//! The time between two sweeps, which a step of the clock does not disturb.

use rti_model::Timestamp;

/// A longer gap between sweeps, in seconds, is an outage or a step of the clock. The slowest networks
/// sweep every 5 s.
const CLOCK_STEP_S: f64 = 10.0;
/// Where sweeps were lost, the gap may be this many times as long as their periods add up to.
const EXPECTED_FACTOR: f64 = 5.0;
/// The seconds that a sweep counts for if the clock stands still, and before any period is known.
const MIN_PERIOD_S: f64 = 0.001;
const FIRST_PERIOD_S: f64 = 1.0;

/// The seconds from one of a gateway's sweeps to a `later` one, unless its clock has stood still or
/// stepped. `expected_s` is what their sequence numbers suggest, or zero.
pub fn elapsed_s(earlier: Timestamp, later: Timestamp, expected_s: f64) -> Option<f64> {
    let seconds = later.seconds_since(earlier);
    (seconds > 0.0 && seconds <= CLOCK_STEP_S.max(EXPECTED_FACTOR * expected_s)).then_some(seconds)
}

/// Turns the timestamps of consecutive sweeps into the time that each took.
#[derive(Debug, Default)]
pub struct SweepClock {
    last: Option<Timestamp>,
    period_s: Option<f64>,
}

impl SweepClock {
    /// The seconds since the previous sweep; across a step, the last plausible period.
    pub fn advance(&mut self, time: Timestamp) -> f64 {
        let Some(last) = self.last.replace(time) else { return 0.0 };
        if let Some(period_s) = elapsed_s(last, time, 0.0).or((last == time).then_some(0.0)) {
            self.period_s = Some(period_s.max(MIN_PERIOD_S));
        }
        self.period_s.unwrap_or(FIRST_PERIOD_S)
    }
}
