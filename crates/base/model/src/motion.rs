//! Decides, from change bits over several sweeps, whether something moves.

use crate::{
    Count,
    tunables::{TUNABLES, Tunables},
};

/// A cumulative-sum test for a walker's rate of changes, with hysteresis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Motion {
    pub(crate) score: f32,
    pub(crate) is_on: bool,
}

impl Motion {
    /// Adds the changes of a sweep that came `elapsed_s` after the one before.
    pub fn add(&mut self, changes: Count, elapsed_s: f64) {
        let Tunables { quiet_share, walker_share, sweep_nats, slow_sweep_s } = TUNABLES;
        let limit = sweep_nats * (elapsed_s as f32 / slow_sweep_s).max(1.0);
        let evidence = libm::logf(walker_share / quiet_share) * changes.set
            - (walker_share - quiet_share) * changes.of;
        // A sweep without any usable pair must not keep the last answer for ever.
        let evidence = if changes.of > 0.0 { evidence } else { -(elapsed_s as f32) };
        self.score = (self.score + evidence.max(-limit).min(limit)).clamp(0.0, 4.0 * sweep_nats);
        self.is_on = self.score > 2.0 * sweep_nats + 1.0 || self.is_on && self.score > 0.0;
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
