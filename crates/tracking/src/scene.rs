//! What the change bits of a whole region show.

use crate::tunables::TUNABLES;
use rti_model::{AreaEvidence, Count, Motion};
use serde::{Deserialize, Serialize};

/// The recent motion in one region.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Scene {
    pub(crate) group: usize,
    pub(crate) motion: Motion,
    /// The last sweep's changes, if the region counts any.
    pub(crate) changes: Option<Count>,
    pub(crate) breadth: f32,
    pub(crate) change_rate: f32,
    /// For how long it has been watched without a pause, in seconds.
    pub(crate) watched_s: f64,
    /// For how much of that nothing has moved.
    pub(crate) quiet_s: f64,
    /// The metres from the place in question to the nearest entrance, if the floor has any.
    pub(crate) entrance_m: Option<f64>,
    time_s: Option<f64>,
}

impl Scene {
    /// A region that has not been watched yet. Regions that share links have the same `group`.
    pub fn new(group: usize) -> Self {
        Self { group, ..Self::default() }
    }

    /// The same region, whose `group` has changed with an edit of the site.
    #[must_use]
    pub fn in_group(self, group: usize) -> Self {
        Self { group, ..self }
    }

    /// The scene as seen from a place this many metres from the nearest entrance, if there is any.
    #[must_use]
    pub fn with_entrance(self, entrance_m: Option<f64>) -> Self {
        Self { entrance_m, ..self }
    }

    /// Takes a sweep's evidence, if the region gives any.
    pub fn add(&mut self, time_s: f64, evidence: Option<AreaEvidence>) {
        let changes = evidence.map(|evidence| evidence.changes);
        let elapsed_s =
            self.time_s.map(|last| time_s - last).filter(|&gap| gap <= TUNABLES.max_pause_s);
        if elapsed_s.is_none() || changes.is_none() {
            *self = Self::new(self.group);
        }
        let elapsed_s = elapsed_s.unwrap_or(0.0);
        (self.time_s, self.changes) = (Some(time_s), changes);
        self.motion.add(changes.unwrap_or_default(), elapsed_s);
        self.change_rate = evidence.map_or(0.0, |evidence| evidence.change_rate);
        self.breadth = evidence.map_or(1.0, |evidence| evidence.breadth);
        self.watched_s += elapsed_s;
        self.quiet_s = if self.motion.is_on() { 0.0 } else { self.quiet_s + elapsed_s };
    }

    /// Whether the changes keep to a few pairs, which change in most sweeps.
    pub(crate) fn flutters(&self) -> bool {
        self.is_confined() && self.change_rate > TUNABLES.max_change_rate
    }

    /// Whether the changes keep to a few pairs.
    pub(crate) fn is_confined(&self) -> bool {
        self.changes.is_some() && self.breadth < TUNABLES.min_breadth
    }
}
