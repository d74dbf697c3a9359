//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::Zones;
use rti_model::Point;

impl Zones {
    /// Yields nothing. The tracker keeps whoever no link can see among its people.
    #[deprecated(note = "the tracker keeps whoever no link can see among its people")]
    pub fn hidden_places(&self) -> impl Iterator<Item = Point> + '_ {
        std::iter::empty()
    }
}
