//! When a region asks the tracker for predictions, and for how long it waits for the answer.
//!
//! While a region waits, its next sweeps are held back. So the imager gets each answer between the
//! same two sweeps, however fast they come.

use rti_wire::{internal::is_amount, pb};
use std::{collections::VecDeque, time::Duration};

/// Seconds of sweep time between two questions, while the region has peaks or tracks. Chosen: it
/// adds one message to ten at the usual rate of sweeps.
const BUSY_INTERVAL_S: f64 = 1.0;
/// The same while it has neither. The tracker may know of a sleeper who casts no shadow. Chosen.
const IDLE_INTERVAL_S: f64 = 5.0;
/// How long it waits for an answer. That is twice as long as a tracker waits for a dead region,
/// and half as long as a tracker trusts a silent one.
const TIMEOUT: Duration = Duration::from_secs(1);
/// The most questions to which a late answer is still taken. Chosen.
const MAX_OPEN: usize = 8;

fn is_same(a: &pb::SweepId, b: &pb::SweepId) -> bool {
    (a.sequence, a.boot_id, &a.gateway) == (b.sequence, b.boot_id, &b.gateway)
}

/// One region's questions.
#[derive(Default)]
pub(crate) struct Questions {
    /// Seconds of sweep time since the last question, if there was one.
    since_last_s: Option<f64>,
    /// Whether the last answer had tracks.
    has_tracks: bool,
    /// The sweeps after which it has asked since the last answer, the oldest first.
    open: VecDeque<pb::SweepId>,
    /// Whether sweeps are held back until an answer comes. That stops when an answer is overdue.
    waits: bool,
    waiting_since: Option<Duration>,
}

impl Questions {
    pub fn new() -> Self {
        Self { waits: true, ..Self::default() }
    }

    pub fn state(&self) -> pb::QuestionsState {
        let Self { since_last_s, has_tracks, ref open, waits, waiting_since: _ } = *self;
        pb::QuestionsState { since_last_s, has_tracks, open: open.clone().into(), waits }
    }

    /// The questions in a snapshot, if they are possible.
    pub fn from_state(state: pb::QuestionsState) -> Option<Self> {
        let pb::QuestionsState { since_last_s, has_tracks, open, waits } = state;
        let is_possible = open.len() <= MAX_OPEN && since_last_s.is_none_or(is_amount);
        is_possible.then(|| Self {
            since_last_s,
            has_tracks,
            open: open.into(),
            waits,
            waiting_since: None,
        })
    }

    /// Counts the sweep time of an image, and returns whether to ask after its `sweep`.
    pub fn ask_if_due(&mut self, sweep: &pb::SweepId, elapsed_s: f64, has_peaks: bool) -> bool {
        let is_busy = has_peaks || self.has_tracks;
        let interval_s = if is_busy { BUSY_INTERVAL_S } else { IDLE_INTERVAL_S };
        if let Some(since_last_s) = &mut self.since_last_s {
            *since_last_s += elapsed_s;
            if *since_last_s < interval_s {
                return false;
            }
        }
        self.since_last_s = Some(0.0);
        if self.open.len() >= MAX_OPEN {
            self.open.pop_front();
        }
        self.open.push_back(sweep.clone());
        true
    }

    /// Begins to wait, if the newest open question is about `sweep`. In a replay, that question may
    /// come from the snapshot.
    pub fn wait_after(&mut self, now: Duration, sweep: &pb::SweepId) {
        if self.waits && self.open.back().is_some_and(|question| is_same(question, sweep)) {
            self.waiting_since = Some(now);
        }
    }

    /// Whether it still waits. It gives up if the answer is overdue.
    pub fn is_waiting(&mut self, now: Duration) -> bool {
        if self.waiting_since.is_some_and(|since| now.saturating_sub(since) >= TIMEOUT) {
            self.give_up();
        }
        self.waiting_since.is_some()
    }

    /// Ends the wait, if there is one. It does not wait again until an answer has come in time.
    pub fn give_up(&mut self) {
        if self.waiting_since.take().is_some() {
            self.waits = false;
        }
    }

    /// Notes an answer, and returns whether to take it. It is not taken if it is repeated, if a
    /// newer one was, or if it is for the question of a replica.
    pub fn take_answer(&mut self, sweep: &pb::SweepId, has_tracks: bool) -> bool {
        let Some(index) = self.open.iter().position(|question| is_same(question, sweep)) else {
            return false;
        };
        self.open.drain(..=index);
        self.has_tracks = has_tracks;
        if self.open.is_empty() {
            self.waiting_since = None;
            // If the answer came before the next image, waiting for it would have delayed nothing. So the region
            // waits again from now on.
            self.waits |= self.since_last_s == Some(0.0);
        }
        true
    }
}
