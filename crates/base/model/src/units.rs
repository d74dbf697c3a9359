//! Ids and times.

use core::fmt;

/// The signal strength that stands for a lost packet. Every other `i8` is a value in dBm.
pub const NOT_HEARD: i8 = 127;

/// The least and the most seconds that one sweep counts for. The slowest networks sweep every 5 s, so a
/// longer gap is an outage or a step of the clock.
pub const SWEEP_PERIOD_S: (f64, f64) = (0.001, 10.0);

/// A radio's number, unique within a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Microseconds on the clock of one gateway or recording. It displays as milliseconds.
///
/// Clocks may disagree and may step, so compare only timestamps of one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(pub i64);

impl Timestamp {
    /// The nearest timestamp to a time in milliseconds.
    pub fn from_millis(ms: f64) -> Self {
        Self(libm::round(ms * 1e3) as i64)
    }

    /// The time in milliseconds.
    pub fn millis(self) -> f64 {
        self.0 as f64 / 1e3
    }

    /// Seconds from `earlier` to this time; negative if the clock went back.
    pub fn seconds_since(self, earlier: Self) -> f64 {
        self.0.saturating_sub(earlier.0) as f64 / 1e6
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let size = self.0.unsigned_abs();
        match (size / 1000, size % 1000) {
            (ms, 0) => write!(f, "{sign}{ms}"),
            (ms, us) => write!(f, "{sign}{ms}.{us:03}"),
        }
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use std::string::ToString;

    #[test]
    fn timestamps_display_as_milliseconds() {
        assert_eq!(Timestamp(1_500_000).to_string(), "1500");
        assert_eq!(Timestamp::from_millis(12.05).to_string(), "12.050");
        assert_eq!(Timestamp(-500).to_string(), "-0.500");
    }
}
