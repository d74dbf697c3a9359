//! What is known of a whole region: its change bits, and whether it has been heard.

use crate::tunables::TUNABLES;
use rti_model::{AreaEvidence, Count, SWEEP_PERIOD_S};
use serde::{Deserialize, Serialize};

/// The last sweep of one region.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub(crate) group: usize,
    /// The last sweep's changes, if the region counts any.
    pub(crate) changes: Option<Count>,
    /// For how long it has been heard without an outage, in seconds. A slow sweep counts as a usual one.
    pub(crate) watched_s: f64,
    /// How many pairs and channels have lately been heard in a sweep.
    pub(crate) usual_pairs: f64,
    /// How complete the outage was that ended with the last sweep, from 0 to 1.
    pub(crate) outage: f64,
    /// The metres from the place in question to the nearest entrance, if the floor has any.
    pub(crate) entrance_m: Option<f64>,
    /// The same for each kind of [`Door`](crate::internal::Door), where the sensors of doors are asked.
    #[serde(skip)]
    pub(crate) doors_m: Option<[f64; 3]>,
    /// The metres from that place to the edge of the network.
    pub(crate) edge_m: f64,
    pub(crate) time_s: Option<f64>,
    /// The time of the sweep before, if it is known. It matters only during the last one.
    #[serde(skip)]
    pub(crate) before_s: Option<f64>,
    /// The share of the region's links that came back with the last sweep. It also matters only during that
    /// sweep.
    #[serde(skip)]
    pub(crate) returned: f64,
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

    /// Takes a sweep's evidence, if the region gives any.
    pub fn add(&mut self, time_s: f64, evidence: Option<AreaEvidence>) {
        let elapsed_s = self.time_s.map_or(0.0, |last| time_s - last);
        let unheard_s = if elapsed_s > SWEEP_PERIOD_S.1 { elapsed_s } else { 0.0 };
        add_after_outage(self, time_s, evidence, unheard_s);
    }

    /// How much it has lately gone unheard, from 0 to 1.
    pub(crate) fn unheard(&self) -> f64 {
        (-self.watched_s.powi(2)).exp()
    }
}

/// Like [`Scene::add`], for a sweep before which nothing was heard for `unheard_s`.
pub fn add_after_outage(
    scene: &mut Scene,
    time_s: f64,
    evidence: Option<AreaEvidence>,
    unheard_s: f64,
) {
    scene.before_s = scene.time_s.replace(time_s);
    let elapsed_s = scene.before_s.map_or(0.0, |last| time_s - last);
    let pairs_of = |scene: &Scene| scene.changes.map_or(0.0, |changes| f64::from(changes.of));
    let last_pairs = pairs_of(scene);
    scene.changes = evidence.map(|evidence| evidence.changes);
    // Getting up and leaving takes about as long as the longest sweep period.
    scene.outage = (unheard_s / SWEEP_PERIOD_S.1).clamp(0.0, 1.0).powi(2);
    // Nodes that fall silent, or come back, are an outage of their links.
    let pairs = pairs_of(scene);
    scene.returned = ((pairs - last_pairs).max(0.0) / pairs.max(1.0)).powi(2).max(scene.outage);
    let share = (elapsed_s / (6.0 * TUNABLES.settling_s)).min(1.0);
    scene.usual_pairs = pairs.max(scene.usual_pairs + share * (pairs - scene.usual_pairs));
    let silent = (scene.usual_pairs - pairs) / scene.usual_pairs.max(1.0);
    // A short outage can hide an arrival, because it only needs to hide the last few steps.
    let unheard = (unheard_s / TUNABLES.persistence_s)
        .clamp(0.0, 1.0)
        .powi(3)
        .max(silent.powi(3))
        .max(scene.returned.powi(2));
    scene.watched_s =
        (scene.watched_s + elapsed_s.min(TUNABLES.usual_period_s.1)).min((-unheard.ln()).sqrt());
}

/// The `scene` as seen from a place this many metres from the nearest entrance with each kind of [`Door`](crate::internal::Door).
pub fn with_doors(scene: Scene, doors_m: Option<[f64; 3]>) -> Scene {
    Scene { entrance_m: doors_m.and_then(|it| it.into_iter().reduce(f64::min)), doors_m, ..scene }
}

/// The `scene` as seen from a place this many metres inside the edge of the network.
pub fn with_edge(scene: Scene, edge_m: f64) -> Scene {
    Scene { edge_m, ..scene }
}

/// What a `scene` carries from one sweep to the next, to store or to restore.
pub fn scene_fields(scene: &mut Scene) -> (&mut Option<Count>, [&mut f64; 3], &mut Option<f64>) {
    let Scene {
        changes,
        watched_s,
        outage,
        usual_pairs,
        time_s,
        group: _,
        entrance_m: _,
        doors_m: _,
        edge_m: _,
        before_s: _,
        returned: _,
    } = scene;
    (changes, [watched_s, outage, usual_pairs], time_s)
}
