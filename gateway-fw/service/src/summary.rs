//! When to send a summary, and whether it was answered.

use crate::{
    detector::LatestSweep,
    movement::Movement,
    tally::{LEVEL_SWEEPS, MAX_SWEEPS, Tally},
    tunables::TUNABLES,
};
use rti_calibration::Retry;
use rti_site::Network;
use rti_wire::pb;
use std::time::Duration;

/// The sweeps from a check that finds baselines moved to the second check. By then the move also
/// shows in the median that a summary reports.
const CONFIRM_SWEEPS: u16 = LEVEL_SWEEPS as u16 / 2 + 1;
/// How many sweeps a summary waits for nodes that send bits to send signal strengths.
const RSS_TIMEOUT_SWEEPS: u16 = 4 * LEVEL_SWEEPS as u16;
/// After this long without an answer a summary is too old to act on.
const GIVE_UP_AFTER: Duration = Duration::from_secs(10);

#[derive(Debug)]
struct Unanswered {
    summary: pb::Summary,
    sent: Duration,
    retry: Retry,
    /// Whether it is probably lost, so that it is sent again without the timer's wait.
    is_lost: bool,
    /// The version that the calibrator's report named, once that has come.
    answer: Option<u32>,
}

/// A gateway's summaries.
#[derive(Debug)]
pub(crate) struct Summaries {
    tally: Tally,
    movement: Movement,
    /// The first summary comes early, because the calibration may be stale.
    first: bool,
    tokens: f64,
    since_check_s: f64,
    /// The tally's number of sweeps at the last check, if that found baselines moved.
    moved_at: Option<u16>,
    /// Sweeps without signal strengths since the summary fell due.
    overdue: u16,
    unanswered: Option<Unanswered>,
}

impl Summaries {
    pub fn new(network: &Network) -> Self {
        Self {
            tally: Tally::new(network.bit_count()),
            movement: Movement::new(network),
            first: true,
            tokens: TUNABLES.max_early,
            since_check_s: 0.0,
            moved_at: None,
            overdue: 0,
            unanswered: None,
        }
    }

    /// Starts afresh, for a new window's calibration.
    pub fn restart(&mut self) {
        self.tally.take();
        (self.first, self.overdue, self.moved_at, self.unanswered) = (true, 0, None, None);
    }

    /// Takes a sweep. Gives a summary if one is due.
    pub fn add(
        &mut self,
        period_s: f64,
        sweep: &LatestSweep,
        summary_period_s: f64,
    ) -> Option<pb::Summary> {
        let rss = sweep.measured_rss();
        self.tally.add_flags(period_s, sweep);
        self.tokens = (self.tokens + TUNABLES.early_per_s * period_s).min(TUNABLES.max_early);
        self.since_check_s += period_s;
        let due = self.tally.seconds >= summary_period_s || (self.first && rss.is_some());
        self.overdue += u16::from(due && rss.is_none());
        let mut early = false;
        if let Some(rss) = rss {
            self.tally.add_rss(rss);
            early = !due && self.tokens >= 1.0 && self.keeps_moving(rss);
        }
        let ready = (due || early) && self.tally.has_levels();
        if !ready && self.overdue < RSS_TIMEOUT_SWEEPS && self.tally.sweeps < MAX_SWEEPS {
            return None;
        }
        self.tokens -= f64::from(early);
        (self.first, self.overdue, self.moved_at) = (false, 0, None);
        let summary = self.tally.take();
        self.movement.reported(&summary.level);
        Some(summary)
    }

    /// Whether baselines had moved at two checks in a row, which noise rarely causes.
    fn keeps_moving(&mut self, rss: &[i8]) -> bool {
        let is_time = match self.moved_at {
            Some(first) => self.tally.sweeps >= first + CONFIRM_SWEEPS,
            None => self.since_check_s >= TUNABLES.check_period_s,
        };
        if !is_time {
            return false;
        }
        self.since_check_s = 0.0;
        let moved = self.movement.has_moved(rss);
        let had_moved = self.moved_at.is_some();
        self.moved_at = moved.then_some(self.moved_at.unwrap_or(self.tally.sweeps));
        had_moved && moved
    }

    /// Whether a summary is waiting for signal strengths.
    pub fn lacks_rss(&self) -> bool {
        self.overdue > 0
    }

    /// Notes that `summary` went out.
    pub fn sent(&mut self, now: Duration, summary: pb::Summary) {
        let retry = Retry::after(now);
        self.unanswered =
            Some(Unanswered { summary, sent: now, retry, is_lost: false, answer: None });
    }

    /// Takes the calibrator's report, which names the last summary that it took in.
    pub fn reported(&mut self, report: &pb::CalibrationReport) {
        if let Some(Unanswered { summary, answer, .. }) = &mut self.unanswered
            && report.summary_boot_id == summary.boot_id
            && report.summary_sequence == summary.sequence
        {
            *answer = Some(report.version);
        } else {
            // A calibrator reports when it has connected.
            self.may_be_lost();
        }
    }

    /// Notes that the gateway or the calibrator was disconnected, so the last summary may be lost.
    pub fn may_be_lost(&mut self) {
        self.unanswered.iter_mut().for_each(|last| last.is_lost = true);
    }

    /// Whether the last summary has had its full effect, with `version` in force.
    pub fn is_answered(&self, version: u32) -> bool {
        self.unanswered.as_ref().is_none_or(|last| last.answer.is_some_and(|v| v <= version))
    }

    /// The summary to send again now, if any.
    pub fn repeat(&mut self, now: Duration, version: u32) -> Option<pb::Summary> {
        let answered = self.is_answered(version);
        self.unanswered.take_if(|last| answered || now.saturating_sub(last.sent) >= GIVE_UP_AFTER);
        let last = self.unanswered.as_mut()?;
        (last.retry.due(now) | std::mem::take(&mut last.is_lost)).then(|| last.summary.clone())
    }
}
