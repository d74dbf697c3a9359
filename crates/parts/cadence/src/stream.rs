//! The order and the period of one gateway's sweeps.

use crate::clock::elapsed_s;
use rti_model::Timestamp;
use rti_wire::pb;
use std::{collections::VecDeque, time::Duration};

/// The period that is assumed until two sweeps have shown the real one.
const USUAL_PERIOD_S: f64 = 0.2;
const LONGEST_PERIOD_S: f64 = 5.0;
/// A gateway is silent after this many periods without a sweep, but no sooner than below.
const SILENT_AFTER_PERIODS: f64 = 3.0;
const SILENT_AFTER_S: f64 = 2.0;
/// Sweeps that seem old but keep coming in order for this long are the real stream. What made
/// them seem old was a stray sweep with a wrong number.
const RESUME_AFTER: Duration = Duration::from_millis(1500);
const RESUME_AFTER_SWEEPS: u32 = 3;
const REMEMBERED_BOOTS: usize = 4;
/// A longer gap in the sequence is a wrong number, and not counted as loss.
const LONGEST_GAP: u64 = 1_000_000;

/// A sweep's identity and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// A random number that the gateway chooses when it starts.
    pub boot_id: u32,
    /// Counts sweeps since then.
    pub sequence: u64,
    /// The gateway's clock.
    pub time: Timestamp,
}

impl Stamp {
    /// The id of this sweep of `gateway`.
    pub fn sweep_id(self, gateway: &str) -> pb::SweepId {
        let Self { boot_id, sequence, time } = self;
        pb::SweepId { gateway: gateway.to_owned(), boot_id, sequence, time_us: time.0 }
    }
}

impl From<&pb::Sweep> for Stamp {
    fn from(sweep: &pb::Sweep) -> Self {
        Self { boot_id: sweep.boot_id, sequence: sweep.sequence, time: Timestamp(sweep.time_us) }
    }
}

impl From<&pb::SweepId> for Stamp {
    fn from(id: &pb::SweepId) -> Self {
        Self { boot_id: id.boot_id, sequence: id.sequence, time: Timestamp(id.time_us) }
    }
}

/// How a sweep follows on the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// The time between them, in seconds. It is above zero and free of clock steps, and it does
    /// not depend on when they arrived, so a fast replay gives what a slow one gives.
    pub elapsed_s: f64,
    /// The sweeps in between, which never arrived.
    pub missed: u64,
}

/// The state of one gateway's stream of sweeps.
#[derive(Clone, Debug, Default)]
pub struct Cadence {
    /// The newest sweep of each recent boot, the current one first.
    boots: VecDeque<Stamp>,
    arrived: Duration,
    clock_period: Period,
    arrival_period: Period,
    refused: Option<Run>,
}

/// Refused sweeps that came in order, with no accepted one between them.
#[derive(Clone, Copy, Debug)]
struct Run {
    since: Duration,
    sweeps: u32,
    last: Stamp,
}

impl Cadence {
    /// Takes a sweep that arrived at `now`, or returns `None` if it is repeated or late.
    pub fn accept(&mut self, now: Duration, stamp: Stamp) -> Option<Step> {
        if self.is_old(stamp) && !self.resumes(now, stamp) {
            return None;
        }
        let previous = self.boots.front().filter(|last| last.boot_id == stamp.boot_id).copied();
        let sweeps = previous.map(|last| stamp.sequence.saturating_sub(last.sequence));
        let mut step = Step { elapsed_s: self.period_s(), missed: 0 };
        if let (Some(last), Some(sweeps @ 1..=LONGEST_GAP)) = (previous, sweeps) {
            let count = sweeps as f64;
            let expected = self.period_s() * count;
            step = Step { elapsed_s: expected, missed: sweeps - 1 };
            if let Some(by_clock) = elapsed_s(last.time, stamp.time, expected) {
                step.elapsed_s = by_clock;
                self.clock_period.observe(by_clock / count);
            }
            self.arrival_period.observe(now.saturating_sub(self.arrived).as_secs_f64() / count);
        }
        self.boots.retain(|last| last.boot_id != stamp.boot_id);
        self.boots.truncate(REMEMBERED_BOOTS - 1);
        self.boots.push_front(stamp);
        (self.arrived, self.refused) = (now, None);
        Some(step)
    }

    /// The newest sweep that it took.
    pub fn last(&self) -> Option<Stamp> {
        self.boots.front().copied()
    }

    /// The time between two sweeps on the gateway's clock, in seconds.
    pub fn period_s(&self) -> f64 {
        self.clock_period.0.unwrap_or(USUAL_PERIOD_S)
    }

    /// For how long after a sweep the gateway still counts as live.
    pub fn patience(&self) -> Duration {
        let observed =
            self.clock_period.0.into_iter().chain(self.arrival_period.0).reduce(f64::max);
        let period = observed.unwrap_or(LONGEST_PERIOD_S);
        Duration::from_secs_f64((SILENT_AFTER_PERIODS * period).max(SILENT_AFTER_S))
    }

    /// Whether sweeps are arriving.
    pub fn is_live(&self, now: Duration) -> bool {
        !self.boots.is_empty() && now.saturating_sub(self.arrived) <= self.patience()
    }

    /// The time since the last sweep arrived, in periods, once the period is known.
    pub fn periods_since_last(&self, now: Duration) -> Option<f64> {
        Some(now.saturating_sub(self.arrived).as_secs_f64() / self.arrival_period.0?)
    }

    fn is_old(&self, stamp: Stamp) -> bool {
        match self.boots.iter().position(|last| last.boot_id == stamp.boot_id) {
            None => false,
            Some(0) => stamp.sequence <= self.boots[0].sequence,
            Some(earlier) => {
                stamp.sequence <= self.boots[earlier].sequence || stamp.time <= self.boots[0].time
            }
        }
    }

    fn resumes(&mut self, now: Duration, stamp: Stamp) -> bool {
        let same_boot = self.refused.filter(|run| run.last.boot_id == stamp.boot_id);
        let run = match same_boot {
            // A standby, or another region, reports the same sweep.
            Some(run) if run.last.sequence == stamp.sequence => return false,
            Some(run) if run.last.sequence < stamp.sequence => {
                Run { sweeps: run.sweeps.saturating_add(1), last: stamp, ..run }
            }
            _ => Run { since: now, sweeps: 1, last: stamp },
        };
        self.refused = Some(run);
        run.sweeps >= RESUME_AFTER_SWEEPS && now.saturating_sub(run.since) >= RESUME_AFTER
    }
}

/// A running mean of intervals, in seconds. Each interval is limited, so that one outage changes it little.
#[derive(Clone, Copy, Debug, Default)]
struct Period(Option<f64>);

impl Period {
    fn observe(&mut self, seconds: f64) {
        let seconds = seconds.clamp(1e-4, 4.0 * LONGEST_PERIOD_S);
        self.0 = Some(self.0.map_or(seconds, |mean| mean + (seconds.min(5.0 * mean) - mean) / 4.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(ms: u64) -> Duration {
        Duration::from_millis(ms)
    }

    fn stamp(boot_id: u32, sequence: u64, ms: i64) -> Stamp {
        Stamp { boot_id, sequence, time: Timestamp(ms * 1000) }
    }

    /// Ten sweeps of boot 1, from time zero on.
    fn steady(period_ms: u64) -> Cadence {
        let mut cadence = Cadence::default();
        for n in 0..10 {
            cadence.accept(at(n * period_ms), stamp(1, n, (n * period_ms) as i64)).unwrap();
        }
        cadence
    }

    #[test]
    fn repeated_and_late_sweeps_are_refused_and_lost_ones_counted() {
        let mut cadence = steady(100);
        let step = cadence.accept(at(1200), stamp(1, 12, 1200));
        assert_eq!(step, Some(Step { elapsed_s: 0.3, missed: 2 }));
        for sequence in 0..=12 {
            assert_eq!(cadence.accept(at(9000), stamp(1, sequence, 0)), None);
        }
    }

    #[test]
    fn a_restart_is_followed_and_the_old_boot_is_not() {
        let mut cadence = steady(100);
        assert_eq!(cadence.accept(at(2000), stamp(2, 0, 2000)).unwrap().missed, 0);
        assert_eq!(cadence.accept(at(2001), stamp(1, 10, 1000)), None);
        assert!(cadence.accept(at(2100), stamp(2, 1, 2100)).is_some());
    }

    #[test]
    fn a_clock_step_takes_one_period() {
        for ms in [-3_600_000, 900, 3_600_000, i64::MAX / 1000] {
            let step = steady(100).accept(at(1000), stamp(1, 10, ms)).unwrap();
            assert!((step.elapsed_s - 0.1).abs() < 1e-9, "{ms}");
        }
    }

    #[test]
    fn a_stray_sequence_number_blocks_the_stream_only_briefly() {
        let mut cadence = steady(100);
        assert_eq!(cadence.accept(at(950), stamp(1, u64::MAX, 0)).unwrap().missed, 0);
        let refused = (10..60).filter(|&n| cadence.accept(at(n * 100), stamp(1, n, 0)).is_none());
        assert_eq!(refused.collect::<Vec<_>>(), (10..25).collect::<Vec<_>>());
    }

    #[test]
    fn patience_follows_the_period() {
        assert!(!Cadence::default().is_live(at(0)));
        assert!(steady(100).is_live(at(2800)) && !steady(100).is_live(at(3000)));
        assert!(steady(5000).is_live(at(59_000)) && !steady(5000).is_live(at(61_000)));
    }
}
