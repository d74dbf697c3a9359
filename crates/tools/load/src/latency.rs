//! Percentiles in constant memory.

use std::time::Duration;

const BIN: Duration = Duration::from_micros(100);
/// Latencies of ten seconds and more share the last bin.
const BINS: usize = 100_000;

pub(crate) struct Latencies {
    bins: Vec<u64>,
    pub count: u64,
}

impl Latencies {
    pub fn new() -> Self {
        Self { bins: vec![0; BINS], count: 0 }
    }

    pub fn add(&mut self, latency: Duration) {
        self.bins[((latency.as_micros() / BIN.as_micros()) as usize).min(BINS - 1)] += 1;
        self.count += 1;
    }

    /// The milliseconds within which `share` of them lie, rounded up to a whole bin.
    pub fn percentile_ms(&self, share: f64) -> Option<f64> {
        let wanted = ((self.count as f64 * share).ceil() as u64).max(1);
        let mut seen = 0;
        let bin = self.bins.iter().position(|&count| {
            seen += count;
            seen >= wanted
        })?;
        Some(((bin as u128 + 1) * BIN.as_micros()) as f64 / 1e3)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_never_understate() {
        let mut latencies = Latencies::new();
        assert_eq!(latencies.percentile_ms(0.5), None);
        (1..=99).for_each(|ms| latencies.add(Duration::from_millis(ms)));
        latencies.add(Duration::from_secs(60));
        let percentiles = [0.5, 0.99, 1.0].map(|share| latencies.percentile_ms(share).unwrap());
        assert_eq!(percentiles, [50.1, 99.1, 10_000.0]);
    }
}
