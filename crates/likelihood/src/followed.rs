//! A peak that the imager looks for again in the next sweep.

use crate::{
    geometry::Spot,
    search::{Estimate, Prior},
    tunables::TUNABLES,
};
use rti_model::{Covariance, Peak};
use serde::{Deserialize, Serialize};

/// A peak of the last image. It may be a person, a change in the room, or noise.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct FollowedPeak {
    pub estimate: Estimate,
    /// Its recent evidence.
    pub strength: f32,
    /// The ring that it is in, for each pair.
    #[serde(skip)]
    pub rings: Vec<u8>,
    last_stride: Spot,
    /// The sweeps in which it showed.
    shown: u32,
    /// The seconds and sweeps since it last did.
    missing: (f32, u32),
}

impl FollowedPeak {
    pub fn new(estimate: Estimate, rings: Vec<u8>) -> Self {
        let (strength, last_stride) = (estimate.evidence, estimate.spot);
        Self { estimate, strength, rings, last_stride, shown: 0, missing: (0.0, 0) }
    }

    pub fn prior(&self, elapsed_s: f32) -> Prior<'static> {
        let known = (self.estimate.xx + self.estimate.yy) / 2.0;
        Prior::Around(
            self.estimate.spot,
            known + (TUNABLES.spread_m_per_s * elapsed_s).powi(2) + TUNABLES.jitter_m.powi(2),
        )
    }

    pub fn follow(&mut self, estimate: Estimate) {
        self.estimate = estimate;
        self.strength += TUNABLES.strength_smoothing * (estimate.evidence - self.strength);
    }

    /// Notes whether it `shows` in this sweep.
    pub fn note(&mut self, shows: bool, elapsed_s: f32) {
        self.shown = self.shown.saturating_add(shows.into());
        self.missing = if shows {
            (0.0, 0)
        } else {
            (self.missing.0 + elapsed_s, self.missing.1.saturating_add(1))
        };
    }

    /// Whether it has shown more than once, and so is more than one sweep's noise.
    pub fn has_recurred(&self) -> bool {
        self.shown > 1
    }

    /// Whether it is no longer worth the time of an image.
    pub fn is_gone(&self) -> bool {
        let (seconds, sweeps) = self.missing;
        if self.has_recurred() {
            seconds >= TUNABLES.missing_s_sweeps.0 && sweeps >= TUNABLES.missing_s_sweeps.1
        } else {
            sweeps > 0
        }
    }

    /// Whether it has moved by a stride since this last said so.
    pub fn has_moved(&mut self) -> bool {
        let has_moved = self.has_recurred()
            && self.estimate.spot.distance(self.last_stride) > TUNABLES.stride_m;
        if has_moved {
            self.last_stride = self.estimate.spot;
        }
        has_moved
    }

    /// Whether its numbers are ones that imaging can give.
    pub fn is_valid(&self) -> bool {
        let Estimate { spot, xx, xy, yy, evidence } = self.estimate;
        [spot.x, spot.y, xx, xy, yy, evidence, self.strength].iter().all(|it| it.abs() < 1e9)
            && xx.min(yy) >= 0.0
    }

    pub fn peak(&self, evidence: f32) -> Peak {
        let Estimate { spot, xx, xy, yy, .. } = self.estimate;
        Peak {
            position: spot.into(),
            covariance: Covariance { xx: xx.into(), xy: xy.into(), yy: yy.into() },
            evidence: evidence.into(),
        }
    }
}
