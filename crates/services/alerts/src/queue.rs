//! The messages that wait for one target, and when to try again.

use crate::{
    letters::{REMINDER, TEST},
    record::Letter,
};
use rti_settings::{Notify, NotifyKind};
use rti_site::{Name, internal::target_id};
use rti_wire::pb;
use std::{collections::VecDeque, time::Duration};

/// The shortest and the longest wait after a failure. Each further failure doubles the wait.
const BACKOFF: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];
/// The most messages in a queue, which limits the state file's size. A home takes weeks to fill it.
pub(crate) const MAX_LETTERS: usize = 1000;

pub(crate) struct Queue {
    pub id: Name,
    pub target: Notify,
    /// The oldest first, which is the one that is tried. Order matters: an alert ends after it begins.
    pub letters: VecDeque<Letter>,
    /// How many were dropped for lack of room.
    pub dropped: u64,
    pub failure: Option<String>,
    /// Since when every attempt has failed.
    pub failing_since: Option<Duration>,
    is_under_way: bool,
    due: Duration,
    backoff: Duration,
    delivered_ms: Option<i64>,
}

impl Queue {
    pub fn new(target: &Notify) -> Self {
        Self {
            id: Name::lossy(&target_id(target)),
            target: target.clone(),
            letters: VecDeque::new(),
            dropped: 0,
            failure: None,
            failing_since: None,
            is_under_way: false,
            due: Duration::ZERO,
            backoff: BACKOFF[0],
            delivered_ms: None,
        }
    }

    pub fn is_heartbeat(&self) -> bool {
        self.target.speaks() == NotifyKind::Heartbeat
    }

    /// Adds a message, unless it would only repeat one that still waits.
    pub fn add(&mut self, letter: &Letter) {
        let repeats = [REMINDER, TEST].contains(&letter.kind.as_str());
        if self.is_heartbeat() || repeats && self.letters.iter().any(|it| it.id == letter.id) {
            return;
        }
        if self.letters.len() >= MAX_LETTERS {
            // The second oldest is dropped, because the oldest may be on its way.
            self.letters.remove(1);
            self.dropped += 1;
        }
        self.letters.push_back(letter.clone());
    }

    /// Makes the next attempt due at once, for example after the user has corrected the target.
    pub fn hurry(&mut self) {
        (self.due, self.backoff) = (Duration::ZERO, BACKOFF[0]);
    }

    /// Whether to make an attempt now. If so, it counts as under way.
    pub fn start(&mut self, now: Duration) -> bool {
        let starts = !self.is_under_way
            && now >= self.due
            && (self.is_heartbeat() || !self.letters.is_empty());
        self.is_under_way |= starts;
        starts
    }

    /// Takes the `outcome` of the attempt. A heartbeat is due again after `heartbeat_every`.
    pub fn finish(
        &mut self,
        now: Duration,
        now_ms: i64,
        outcome: Result<(), String>,
        heartbeat_every: Duration,
    ) {
        if !std::mem::take(&mut self.is_under_way) {
            return;
        }
        let Err(cause) = outcome else {
            self.letters.pop_front();
            self.dropped *= u64::from(!self.letters.is_empty());
            (self.failure, self.failing_since, self.delivered_ms) = (None, None, Some(now_ms));
            self.hurry();
            self.due = if self.is_heartbeat() { now + heartbeat_every } else { now };
            return;
        };
        if self.failure.as_ref() != Some(&cause) {
            tracing::warn!("cannot deliver to `{}`: {cause}; trying again", self.id);
        }
        self.failing_since.get_or_insert(now);
        (self.failure, self.due) = (Some(cause), now + self.backoff);
        self.backoff = BACKOFF[1].min(2 * self.backoff);
    }

    pub fn delivery(&self) -> pb::Delivery {
        pb::Delivery {
            waiting: self.letters.len() as u32,
            delivered_us: self.delivered_ms.map(|ms| ms.saturating_mul(1000)),
            failure: self.failure.clone().unwrap_or_default(),
        }
    }
}
