//! Keeps a reported position from passing through a wall.
//!
//! The filter itself follows the peaks wherever they go. If a wall kept a track from its peak, the track would
//! lose its person and stay as a ghost. So walls change where somebody is reported, but never whether.

use crate::{
    track::{Stopped, Track},
    tunables::TUNABLES,
};
use rti_model::{Point, Segment, internal::stop_at_walls};

impl Track {
    /// Its position, unless a wall has stopped it.
    pub fn reported_position(&self) -> Point {
        self.stopped.map_or(self.motion.position, |it| it.position)
    }

    /// Notes whether one of the `walls` lies in its way from where it was `before`. Somebody who keeps
    /// showing behind one has gone through a door unseen.
    pub(crate) fn stop_at(&mut self, walls: &[Segment], before: Point) {
        let last = self.stopped.unwrap_or(Stopped { position: before, behind_s: 0.0 });
        let position = stop_at_walls(walls, last.position, self.motion.position);
        let gap_m = position.distance(self.motion.position);
        let surely = (gap_m / self.uncertainty_m()).powi(2).min(1.0);
        let behind_s = last.behind_s + self.period_s * surely;
        let is_stopped = self.id.is_some() && gap_m > 0.0 && behind_s < TUNABLES.persistence_s;
        self.stopped = is_stopped.then_some(Stopped { position, behind_s });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_model::Peak;

    #[test]
    fn a_wall_stops_a_stray_position_and_not_somebody_who_stays_behind_it() {
        let wall = [Segment { from: Point::new(2.0, 0.0), to: Point::new(2.0, 3.0) }];
        let peak =
            Peak { position: Point::new(1.5, 1.0), covariance: Default::default(), evidence: 9.0 };
        let mut track = Track { id: Some(1), period_s: 0.25, ..Track::new(&peak, 1.0) };
        let mut reported_x = |x: f64, sweeps: usize| {
            for _ in 0..sweeps {
                let before = std::mem::replace(&mut track.motion.position, Point::new(x, 1.0));
                track.stop_at(&wall, before);
            }
            track.reported_position().x
        };
        assert!(reported_x(3.0, 8) < 2.0);
        assert_eq!(reported_x(1.0, 1), 1.0);
        assert!(reported_x(3.0, 8) < 2.0);
        assert_eq!(reported_x(3.0, 8), 3.0);
    }
}
