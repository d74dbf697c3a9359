//! Decides, from change bits over several sweeps, whether something moves.

use crate::Count;

/// The share of pairs that change in both directions: at most this in the real empty rooms, and
/// about this with one walker, on all five sites.
const QUIET_SHARE: f32 = 0.015;
const WALKER_SHARE: f32 = 0.1;
/// ln(`WALKER_SHARE` / `QUIET_SHARE`).
const EVIDENCE_PER_CHANGE: f32 = 1.9;
/// The most that one sweep moves the score. A step changes links once and a glitch twice, and
/// neither may reach `ON`.
const MAX_STEP: f32 = 3.0;
/// A sweep that takes longer than this, in seconds, may hold a whole walk and counts for more.
const SLOW_SWEEP_S: f32 = 1.5;
/// The score from which there is motion, until it is back at zero.
const ON: f32 = 7.0;
/// The highest score, which bounds how long motion outlasts the walker.
const MAX_SCORE: f32 = 12.0;

/// A cumulative-sum test for a walker's rate of changes, with hysteresis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Motion {
    score: f32,
    is_on: bool,
}

impl Motion {
    /// Adds the changes of a sweep that came `elapsed_s` after the one before.
    pub fn add(&mut self, changes: Count, elapsed_s: f64) {
        let limit = MAX_STEP * (elapsed_s as f32 / SLOW_SWEEP_S).max(1.0);
        let evidence =
            EVIDENCE_PER_CHANGE * changes.set - (WALKER_SHARE - QUIET_SHARE) * changes.of;
        // A sweep without any usable pair must not keep the last answer for ever.
        let evidence = if changes.of > 0.0 { evidence } else { -(elapsed_s as f32) };
        self.score = (self.score + evidence.max(-limit).min(limit)).clamp(0.0, MAX_SCORE);
        self.is_on = self.score >= ON || self.is_on && self.score > 0.0;
    }

    /// Whether something moves.
    pub fn is_on(self) -> bool {
        self.is_on
    }

    /// The log-likelihood ratio of a walker against none, over the last sweeps.
    pub fn evidence(self) -> f64 {
        if self.is_on { self.score.into() } else { 0.0 }
    }
}
