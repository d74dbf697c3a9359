//! The `[calibration]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// Thresholds, blacklists and drift.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CalibrationSettings {
    /// The length of a calibration window, in seconds.
    pub window_s: f64,
    /// The share of the amplitude that a body reflects (Γ).
    pub reflection_coefficient: f64,
    /// The path-loss exponent (η).
    pub path_loss_exponent: f64,
    /// Whether η is fitted to the baselines instead.
    pub fit_path_loss_exponent: bool,
    /// The fade level at or below which a channel is in a deep fade (P_d), in decibels.
    pub deep_fade_db: f64,
    /// Whether baselines and blacklists follow changes after the window. The paper's method
    /// never does.
    pub follow_drift: bool,
    /// The time between a gateway's summaries, in seconds. They come sooner during drift.
    pub summary_period_s: f64,
}

impl Default for CalibrationSettings {
    fn default() -> Self {
        Self {
            window_s: 30.0,
            reflection_coefficient: 0.35,
            path_loss_exponent: 2.0,
            fit_path_loss_exponent: false,
            deep_fade_db: -20.0,
            follow_drift: true,
            summary_period_s: 15.0,
        }
    }
}

impl CalibrationSettings {
    /// The lengths that a window may have, in seconds.
    pub const WINDOW_RANGE_S: RangeInclusive<f64> = 0.1..=3600.0;

    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("calibration.window_s", self.window_s, Self::WINDOW_RANGE_S)?;
        within("calibration.reflection_coefficient", self.reflection_coefficient, 0.01..=0.99)?;
        within("calibration.path_loss_exponent", self.path_loss_exponent, 0.5..=8.0)?;
        within("calibration.summary_period_s", self.summary_period_s, 1.0..=600.0)?;
        within("calibration.deep_fade_db", self.deep_fade_db, -100.0..=0.0)
    }
}
