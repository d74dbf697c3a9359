//! Whether something moves at one place.

use crate::scene::Scene;
use rti_model::{Count, Motion};
use serde::{Deserialize, Serialize};

/// The time constant of the shares of changes, in seconds.
const MEMORY_S: f64 = 3.0;
/// A walker's echoes change links everywhere. Those near a real walker change two to four times
/// as often as the rest, and those near a thing no more often.
const STANDS_OUT: f32 = 1.5;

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
            let kept = (-elapsed_s / MEMORY_S).exp() as f32;
            self.near = self.near * kept + near;
            self.far = self.far * kept + (scene.changes.unwrap_or_default() - near);
        }
    }

    /// Whether the links near it change, and more than the others do.
    pub fn stands_out(&self) -> bool {
        self.motion.is_on() && self.near.share() > STANDS_OUT * self.far.share()
    }
}
