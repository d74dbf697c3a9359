//! Whether the links around a place are disturbed as a body disturbs them.
//!
//! A body lowers the links through one place. A stale calibration moves links all over the room,
//! half of them upwards, and a knocked node moves only its own.

use crate::tunables::TUNABLES;
use rti_model::{Count, PeakEvidence};
use serde::{Deserialize, Serialize};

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
        let weight =
            (elapsed_s / TUNABLES.shape_memory_s).max(1.0 / f64::from(self.sweeps)).min(1.0) as f32;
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
            let has_risen = evidence.fallen.of >= TUNABLES.min_moved_pairs
                && evidence.fallen.share() < TUNABLES.min_fallen_share;
            self.rises = if has_risen { self.rises.saturating_add(1) } else { 0 };
        }
    }

    /// Forgets what held only for the place that the track has left.
    pub fn moved(&mut self) {
        (self.scatter, self.rises) = (0.0, 0);
    }

    /// Whether the links through it detect more than flutter explains.
    pub fn is_shadowed(&self) -> bool {
        self.shadow.share() >= TUNABLES.min_shadow_share
    }

    /// `None` if too few pairs pass through it to tell.
    pub fn likeness(&self, has_walkers: bool) -> Option<Likeness> {
        // One summary is not enough, as it may hold a gain that is about to be corrected.
        if self.rises >= 2 {
            return Some(Likeness::Vacant);
        }
        if self.sweeps < 2 || self.without_node.of < TUNABLES.min_pairs {
            return None;
        }
        let scatter = self.scatter.max(self.elsewhere.share()).max(TUNABLES.min_scatter);
        let depends_on_one_node =
            self.without_node.share() < TUNABLES.min_share_without_node * self.shadow.share();
        Some(match self.without_node.share() / scatter {
            contrast if contrast < TUNABLES.vacant_contrast => Likeness::Vacant,
            // Walkers add detections everywhere, which lowers a still person's contrast.
            _ if has_walkers && !depends_on_one_node => Likeness::Body,
            contrast if contrast < TUNABLES.no_body_contrast => Likeness::NoBody,
            contrast if contrast < TUNABLES.body_contrast => Likeness::Doubtful,
            _ => Likeness::Body,
        })
    }
}
