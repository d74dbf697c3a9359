//! The areas of a floor in which nobody is reported.

use rti_model::Point;
use rti_site::Polygon;
use rti_wire::pb;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A track must be this far outside, in metres, to be reported again. A fan's position wanders.
const HYSTERESIS_M: f64 = 0.3;

/// The tracks that are in such an area.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Ignored(BTreeSet<u64>);

impl Ignored {
    /// Takes those who are in the `areas` out of `people`, and returns their places.
    pub fn take_out(&mut self, areas: &[Polygon], people: &mut Vec<pb::Person>) -> Vec<pb::Place> {
        let is_ignored = |person: &mut pb::Person| {
            let reach_m = if self.0.contains(&person.track) { HYSTERESIS_M } else { 0.0 };
            areas.iter().any(|area| area.signed_distance(Point::new(person.x, person.y)) <= reach_m)
        };
        let ignored: Vec<_> = people.extract_if(.., is_ignored).collect();
        self.0 = ignored.iter().map(|person| person.track).collect();
        ignored.into_iter().map(|pb::Person { x, y, .. }| pb::Place { x, y }).collect()
    }
}
