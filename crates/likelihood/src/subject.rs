//! A peak that the imager looks for again in the next sweep.

use crate::{
    geometry::Spot,
    search::{Estimate, Prior},
};
use rti_model::{Covariance, Peak};
use serde::{Deserialize, Serialize};

/// How fast the uncertainty of a body's place grows along each axis.
const WANDER_M_PER_S: f32 = 0.55;
/// How far a body's image shifts between sweeps, however fast they come.
const SWAY_M: f32 = 0.3;
/// The weight of the latest sweep in a peak's strength.
const SMOOTHING: f32 = 0.3;
/// A body that has come this far disturbs its links afresh.
const STRIDE_M: f32 = 0.27;
/// A peak is dropped when it has been missing for this many seconds, and for this many sweeps.
const MISSING: (f32, u32) = (0.6, 5);

/// A peak of the last image. It may be a person, a change in the room, or noise.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Subject {
    pub estimate: Estimate,
    /// Its recent evidence.
    pub strength: f32,
    /// The ring that it is in, for each pair.
    #[serde(skip)]
    pub rings: Vec<u8>,
    footprint: Spot,
    /// The sweeps in which it showed.
    shown: u32,
    /// The seconds and sweeps since it last did.
    missing: (f32, u32),
}

impl Subject {
    pub fn new(estimate: Estimate, rings: Vec<u8>) -> Self {
        let (strength, footprint) = (estimate.evidence, estimate.spot);
        Self { estimate, strength, rings, footprint, shown: 0, missing: (0.0, 0) }
    }

    pub fn prior(&self, elapsed_s: f32) -> Prior<'static> {
        let known = (self.estimate.xx + self.estimate.yy) / 2.0;
        Prior::Around(
            self.estimate.spot,
            known + (WANDER_M_PER_S * elapsed_s).powi(2) + SWAY_M.powi(2),
        )
    }

    pub fn follow(&mut self, estimate: Estimate) {
        self.estimate = estimate;
        self.strength += SMOOTHING * (estimate.evidence - self.strength);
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
        if self.has_recurred() { seconds >= MISSING.0 && sweeps >= MISSING.1 } else { sweeps > 0 }
    }

    /// Whether it has moved by a stride since this last said so.
    pub fn strode(&mut self) -> bool {
        let strode = self.has_recurred() && self.estimate.spot.distance(self.footprint) > STRIDE_M;
        if strode {
            self.footprint = self.estimate.spot;
        }
        strode
    }

    /// Whether its numbers are ones that imaging can give.
    pub fn is_sound(&self) -> bool {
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
