//! Where a track has been.

use crate::tunables::TUNABLES;
use rti_model::Point;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The places that are kept.
const MAX_PLACES: usize = 16;

/// The place where a track stays, and those before it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trail {
    place: Point,
    /// The seconds for which it has been there.
    pub stayed_s: f64,
    /// The earlier places, the latest first, each with the seconds that it stayed.
    earlier: VecDeque<(Point, f64)>,
}

impl Trail {
    pub fn new(place: Point) -> Self {
        Self { place, stayed_s: 0.0, earlier: VecDeque::new() }
    }

    /// Takes the track's position. Returns whether it has left its place.
    pub fn add(&mut self, position: Point, elapsed_s: f64) -> bool {
        self.stayed_s += elapsed_s;
        let has_left = position.distance(self.place) > TUNABLES.step_m;
        if has_left {
            self.earlier.truncate(MAX_PLACES - 1);
            self.earlier.push_front((self.place, self.stayed_s));
            (self.place, self.stayed_s) = (position, 0.0);
        }
        has_left
    }

    /// The seconds since the track was far from where it is now, if it ever was.
    pub fn since_elsewhere_s(&self) -> Option<f64> {
        let far = self
            .earlier
            .iter()
            .position(|(place, _)| place.distance(self.place) > TUNABLES.elsewhere_m)?;
        Some(self.stayed_s + self.earlier.iter().take(far).map(|(_, seconds)| seconds).sum::<f64>())
    }

    /// Forgets the earlier places, as they were somebody else's.
    pub fn forget(&mut self) {
        self.earlier.clear();
    }
}
