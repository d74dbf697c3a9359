//! Whether the links around a place are disturbed as a body disturbs them.
//!
//! A body lowers the links through one place. A stale calibration moves links all over the room,
//! half of them upwards, and a knocked node moves only its own.

use rti_model::{Count, PeakEvidence};
use serde::{Deserialize, Serialize};

/// The time constant of the shares, in seconds.
const MEMORY_S: f64 = 5.0;
/// With fewer pairs through a place, a real body may shadow none of them.
const MIN_PAIRS: f32 = 4.0;
/// The share of detections far from a place is taken to be at least this, which is what a real
/// body's own echoes cause.
const MIN_SCATTER: f32 = 0.03;
/// With fewer pairs off their baselines, the way that they moved says nothing.
const MIN_MOVED_PAIRS: f32 = 3.0;
/// Through a real body, 64% to 100% of the links that moved have fallen.
const MIN_FALLEN: f32 = 0.5;

/// The *contrast* of a place is how many times more often the links through it detect than those far
/// from it, without the links of any one node. With nothing there it is about 1. Real stale
/// calibrations and knocked nodes reach 3.7, and real still people have 4 to 30.
const VACANT_CONTRAST: f32 = 1.5;
const NO_BODY_CONTRAST: f32 = 2.5;
const BODY_CONTRAST: f32 = 4.0;
/// Without its most affected node, a real body keeps more than this part of its share of detections.
const MIN_WITHOUT_NODE: f32 = 0.78;
/// Links that flutter by 3 dB detect less often than this.
const MIN_SHADOW: f32 = 0.25;

/// How much a place is like a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likeness {
    /// Its links are no more disturbed than any others, or they have risen.
    Vacant,
    NoBody,
    Doubtful,
    Body,
}

/// The recent detections through a place and far from it, per sweep.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Shape {
    pub shadow: Count,
    pub without_node: Count,
    pub elsewhere: Count,
    /// The highest share of `elsewhere` while nothing moved. The calibrator learns those links,
    /// which would make whatever is left look like a body.
    pub scatter: f32,
    pub sweeps: u32,
    /// The summaries in a row in which the links through it had mostly risen.
    rises: u32,
    /// Its evidence in a sweep.
    pub strength: f64,
}

impl Shape {
    pub fn add(&mut self, evidence: &PeakEvidence, is_quiet: bool, elapsed_s: f64) {
        self.sweeps = self.sweeps.saturating_add(1);
        let weight = (elapsed_s / MEMORY_S).max(1.0 / f64::from(self.sweeps)).min(1.0) as f32;
        for (mean, new) in [
            (&mut self.shadow, evidence.shadow),
            (&mut self.without_node, evidence.shadow_without_node),
            (&mut self.elsewhere, evidence.elsewhere),
        ] {
            *mean = *mean * (1.0 - weight) + new * weight;
        }
        let strength = evidence.peak.evidence + f64::from(evidence.margin);
        self.strength += f64::from(weight) * (strength - self.strength);
        if is_quiet && self.sweeps >= 3 {
            self.scatter = self.scatter.max(self.elsewhere.share());
        }
        if evidence.fallen.of > 0.0 {
            let has_risen =
                evidence.fallen.of >= MIN_MOVED_PAIRS && evidence.fallen.share() < MIN_FALLEN;
            self.rises = if has_risen { self.rises.saturating_add(1) } else { 0 };
        }
    }

    /// Forgets what held only for the place that the track has left.
    pub fn moved(&mut self) {
        (self.scatter, self.rises) = (0.0, 0);
    }

    /// Whether the links through it detect more than flutter explains.
    pub fn is_shadowed(&self) -> bool {
        self.shadow.share() >= MIN_SHADOW
    }

    /// `None` if too few pairs pass through it to tell.
    pub fn likeness(&self, has_walkers: bool) -> Option<Likeness> {
        // One summary is not enough, as it may hold a gain that is about to be corrected.
        if self.rises >= 2 {
            return Some(Likeness::Vacant);
        }
        if self.sweeps < 2 || self.without_node.of < MIN_PAIRS {
            return None;
        }
        let scatter = self.scatter.max(self.elsewhere.share()).max(MIN_SCATTER);
        let leans_on_a_node = self.without_node.share() < MIN_WITHOUT_NODE * self.shadow.share();
        Some(match self.without_node.share() / scatter {
            ..VACANT_CONTRAST => Likeness::Vacant,
            // Walkers add detections everywhere, which lowers a still person's contrast.
            _ if has_walkers && !leans_on_a_node => Likeness::Body,
            ..NO_BODY_CONTRAST => Likeness::NoBody,
            ..BODY_CONTRAST => Likeness::Doubtful,
            _ => Likeness::Body,
        })
    }
}
