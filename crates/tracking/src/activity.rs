//! Whether something moves at one place.

use crate::{scene::Scene, tunables::TUNABLES};
use rti_model::{Count, Motion};
use serde::{Deserialize, Serialize};

/// The recent changes near a place, and in the rest of its region.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Activity {
    motion: Motion,
    pub near: Count,
    pub far: Count,
}

impl Activity {
    /// Takes the changes `near` the place in one sweep, if it had a peak.
    pub fn add(&mut self, near: Option<Count>, scene: &Scene, elapsed_s: f64) {
        self.motion.add(near.unwrap_or_default(), elapsed_s);
        if let Some(near) = near {
            let kept = (-elapsed_s / TUNABLES.activity_memory_s).exp() as f32;
            self.near = self.near * kept + near;
            self.far = self.far * kept + (scene.changes.unwrap_or_default() - near);
        }
    }

    /// Whether the links near it change, and more than the others do.
    pub fn is_above_background(&self) -> bool {
        self.motion.is_on() && self.near.share() > TUNABLES.activity_ratio * self.far.share()
    }
}
