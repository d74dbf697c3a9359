//! What a client counts.

use crate::lock;
use std::{
    fmt::Display,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

/// The upper bounds of the lag histogram's buckets, in seconds.
pub(crate) const LAG_BOUNDS_S: [f64; 9] =
    [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.5, 2.0, f64::INFINITY];
const LOG_EVERY: Duration = Duration::from_secs(10);
/// Topics and causes can quote a message, which can be long.
const MAX_LOGGED_CHARS: usize = 300;

#[derive(Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    /// Returns the new total.
    pub fn add(&self, amount: u64) -> u64 {
        self.0.fetch_add(amount, Relaxed).wrapping_add(amount)
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// Lets one log line through every [`LOG_EVERY`].
#[derive(Default)]
struct Throttle(Mutex<Option<Instant>>);

impl Throttle {
    fn admits(&self) -> bool {
        let mut last = lock(&self.0);
        let due = last.is_none_or(|last| last.elapsed() >= LOG_EVERY);
        if due {
            *last = Some(Instant::now());
        }
        due
    }
}

/// Totals since a service started, over all of its connections.
#[derive(Default)]
pub(crate) struct Counters {
    pub received: Counter,
    pub published: Counter,
    pub bad: Counter,
    pub dropped: Counter,
    pub connections: Counter,
    pub lag_buckets: [Counter; LAG_BOUNDS_S.len()],
    pub lag_sum_us: Counter,
    bad_log: Throttle,
    dropped_log: Throttle,
}

impl Counters {
    pub fn count_bad(&self, source: &str, cause: impl Display) {
        let total = self.bad.add(1);
        if self.bad_log.admits() {
            let text = format!("{source}: {cause}");
            let text: String = text
                .chars()
                .take(MAX_LOGGED_CHARS)
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect();
            tracing::warn!(total, "skipped a bad message from {text}");
        }
    }

    pub fn count_dropped(&self, count: usize) {
        if count > 0 {
            let total = self.dropped.add(count as u64);
            if self.dropped_log.admits() {
                tracing::warn!(total, "dropped the oldest messages of a queue that fell behind");
            }
        }
    }

    pub fn count_lag(&self, lag: Duration) {
        let bucket = LAG_BOUNDS_S.partition_point(|&bound| bound < lag.as_secs_f64());
        self.lag_buckets[bucket].add(1);
        self.lag_sum_us.add(lag.as_micros() as u64);
    }
}
