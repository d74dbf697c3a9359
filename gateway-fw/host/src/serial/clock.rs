//! Timestamps for live sweeps.

use rti_model::Timestamp;
use std::time::Instant;

/// A span from the radios is corrected towards this clock by at most one part in this many. That is
/// 200 ppm, which is more than two crystals differ.
const SLEW_DIVISOR: i64 = 5000;

/// Unix time as it was at the start, plus the time that has passed since.
///
/// A small board often has no clock of its own, and steps by years once it finds a time
/// server. Sweeps keep their spacing through that.
#[derive(Debug)]
pub struct SteadyClock {
    started: Instant,
    at_start_us: i64,
    last: Timestamp,
}

impl SteadyClock {
    pub fn start() -> Self {
        let at_start_us = rti_cadence::unix_time().0;
        Self { started: Instant::now(), at_start_us, last: Timestamp(0) }
    }

    /// The time now, and later than any that it gave before.
    pub fn stamp(&mut self) -> Timestamp {
        self.stamp_after(None)
    }

    /// Like `stamp`. If the radios measured the span since the last sweep, the time follows that
    /// span, so that delays on the port do not show in it.
    pub fn stamp_after(&mut self, span_us: Option<i64>) -> Timestamp {
        let now_us = self.at_start_us + self.started.elapsed().as_micros() as i64;
        let time_us = span_us.map_or(now_us, |span_us| {
            let (due_us, slew_us) = (self.last.0 + span_us, span_us.abs() / SLEW_DIVISOR);
            now_us.clamp(due_us - slew_us, due_us + slew_us)
        });
        self.last = Timestamp(time_us.max(self.last.0 + 1));
        self.last
    }
}
