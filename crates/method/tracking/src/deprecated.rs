//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::{Tracks, belief::MIN_PROBABILITY, track::Track};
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
