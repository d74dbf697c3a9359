//! Gives the sweeps of a walk their places, from where and when the user tapped.

use crate::Refusal;
use rti_model::{Point, Segment, internal::walls_between};
use rti_site::Name;
use rti_wire::pb;
use serde::Deserialize;
use std::time::Instant;

const MAX_TAPS: usize = 5_000;
/// Between two taps that are more seconds apart than this, nobody knows where the user was.
const LONGEST_GAP_S: f64 = 8.0;
/// Nobody walks faster than this many metres a second. Two taps that say so are not joined.
const FASTEST_M_PER_S: f64 = 3.0;
/// A tap this many metres from the origin, or more, is refused.
const MAX_COORDINATE_M: f64 = 1e5;

/// All that a browser knows of a walk.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Taps {
    pub walk: u32,
    /// The only room that is taught. Without it, the walk replaces the whole lesson.
    pub room: Option<Name>,
    /// The oldest first.
    taps: Vec<Tap>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tap {
    x: f64,
    y: f64,
    /// How long before the request it was. So the phone's clock need not be the console's.
    age_s: f64,
}

impl Taps {
    /// Those of the `sweeps` that lie between two taps, each with its place. The taps came at `now`.
    pub(super) fn place(
        &self,
        sweeps: Vec<(Instant, pb::LessonStep)>,
        walls: &[Segment],
        now: Instant,
    ) -> Result<Vec<pb::LessonStep>, Refusal> {
        let is_sound = |tap: &Tap| tap.x.abs().max(tap.y.abs()) < MAX_COORDINATE_M;
        if self.taps.len() > MAX_TAPS || !self.taps.iter().all(is_sound) {
            return Err(Refusal::Invalid(format!(
                "a walk has at most {MAX_TAPS} taps, all on its floor"
            )));
        }
        let age_s = |at: &Instant| now.saturating_duration_since(*at).as_secs_f64();
        let first_after = |tap: &Tap| sweeps.partition_point(|(at, _)| age_s(at) > tap.age_s);
        let mut places = vec![None; sweeps.len()];
        for (earlier, later) in self.taps.iter().zip(self.taps.iter().skip(1)) {
            let (from, to) = (Point::new(earlier.x, earlier.y), Point::new(later.x, later.y));
            let (gap_s, between) =
                (earlier.age_s - later.age_s, first_after(earlier)..first_after(later));
            // Sweeps may come in bunches, but are measured at an even pace. So their count gives the place.
            let (count, is_near) =
                (between.len() as f64, from.distance(to) < FASTEST_M_PER_S * gap_s.max(1.0));
            if gap_s <= LONGEST_GAP_S && is_near && walls_between(walls, from, to) == 0 {
                for (index, number) in between.zip(0..) {
                    let share = (f64::from(number) + 0.5) / count;
                    places[index] =
                        Some([from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)]);
                }
            }
        }
        let placed = sweeps.into_iter().zip(places).filter_map(|((_, step), place)| {
            place.map(|[x, y]| pb::LessonStep { x: x as f32, y: y as f32, ..step })
        });
        Ok(placed.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn only_sweeps_between_taps_that_a_walker_can_join_get_places() {
        let start = Instant::now();
        let sweep = |half: u64| {
            (start + Duration::from_millis(250 + 500 * half), pb::LessonStep::default())
        };
        // A walk, a locked screen, a walk, a wall and a jump.
        let taps = [(0.0, 0.0), (2.0, 1.0), (3.0, 11.0), (4.0, 12.0), (6.0, 14.0), (30.0, 16.0)];
        let taps = taps.map(|(x, at_s)| Tap { x, y: 1.0, age_s: 20.0 - at_s }).into();
        let wall = Segment { from: Point::new(5.0, 0.0), to: Point::new(5.0, 2.0) };
        let now = start + Duration::from_secs(20);
        let steps =
            Taps { walk: 0, room: None, taps }.place((0..40).map(sweep).collect(), &[wall], now);
        assert_eq!(Vec::from_iter(steps.unwrap().iter().map(|it| it.x)), [0.5, 1.5, 3.25, 3.75]);
    }
}
