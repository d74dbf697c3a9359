//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::{Scene, Tracks, belief::MIN_PROBABILITY, track::Track};
use rti_model::Point;

impl Tracks {
    /// Where somebody may be who is too improbable to be reported.
    #[deprecated(note = "each `Place` has its probability")]
    pub fn vacant_resting_places(&self) -> impl Iterator<Item = Point> + '_ {
        let may_be =
            |it: &&Track| (it.belief.thing()..MIN_PROBABILITY).contains(&it.belief.person());
        self.0.tracks.iter().filter(may_be).map(|track| track.motion.position)
    }
}

impl Scene {
    /// The scene as seen from a place this many metres from the nearest entrance, if there is any.
    #[deprecated(note = "the tracker gives the filter the entrances of the site")]
    #[must_use]
    pub fn with_entrance(self, entrance_m: Option<f64>) -> Self {
        Self { entrance_m, doors_m: None, ..self }
    }
}
