//! How the times in a file relate to the order of its lines.

use rti_model::Timestamp;
use std::collections::BTreeMap;

/// A receiver whose times are always this many of a link's intervals behind has a clock of its own.
const MAX_LAG_INTERVALS: f64 = 1.5;
/// A receiver that falls this many microseconds behind the others has restarted, or has drifted.
const MAX_LAG_US: i64 = 2_000_000;

pub(super) enum Order {
    /// The oldest comes first.
    Sorted,
    /// There is one clock, and some readings come late.
    Late,
    /// Each receiver has a clock of its own.
    OwnClocks(OwnClocks),
}

impl Order {
    /// Judges by the receiver and the time of the first readings, and by a link's usual interval.
    pub fn of(readings: &[(usize, f64)], interval: Option<f64>) -> Self {
        // Each receiver's least lag behind the latest time. It is measured anew when a receiver
        // appears.
        let mut lags = BTreeMap::<usize, Option<f64>>::new();
        let (mut latest, mut late_count) = (f64::MIN, 0);
        let mut before = (usize::MAX, f64::MIN);
        let mut last_times = BTreeMap::new();
        for &(receiver, time) in readings {
            // If one receiver's own times go back, its clock was set, and the lines are still in order.
            if last_times.insert(receiver, time).is_some_and(|last| time < last) {
                return Self::Sorted;
            }
            if !lags.contains_key(&receiver) {
                lags.values_mut().for_each(|lag| *lag = None);
            }
            late_count += usize::from(receiver != before.0 && time < before.1);
            (latest, before) = (latest.max(time), (receiver, time));
            let lag = lags.entry(receiver).or_default();
            *lag = Some(lag.unwrap_or(f64::MAX).min(latest - time));
        }
        let lags = Vec::from_iter(lags.into_values().flatten());
        let most = interval.map_or(f64::MAX, |interval| MAX_LAG_INTERVALS * interval);
        match lags.len() > 1 && lags.iter().any(|&lag| lag > most) {
            true => Self::OwnClocks(OwnClocks::default()),
            false if late_count > 0 => Self::Late,
            false => Self::Sorted,
        }
    }
}

/// Joins receivers' clocks into one, which begins as that of the first line.
#[derive(Default)]
pub(super) struct OwnClocks {
    offsets_us: BTreeMap<u8, i64>,
    latest_us: Option<i64>,
}

impl OwnClocks {
    /// A receiver's `own` time on the common clock. The lines are in the order of their arrival, so the
    /// result never goes back.
    pub fn time(&mut self, receiver: u8, own: Timestamp) -> Timestamp {
        let latest_us = self.latest_us.get_or_insert(own.0);
        let offset_us = self.offsets_us.entry(receiver).or_insert(*latest_us - own.0);
        if own.0.saturating_add(*offset_us) < *latest_us - MAX_LAG_US {
            *offset_us = *latest_us - own.0;
        }
        *latest_us = own
            .0
            .saturating_add(*offset_us)
            .clamp(*latest_us, crate::clock::MAX_US.max(*latest_us));
        Timestamp(*latest_us)
    }
}
