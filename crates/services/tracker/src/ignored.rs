//! The areas of a floor in which nobody is reported.

use crate::tunables::TUNABLES;
use rti_site::Polygon;
use rti_wire::pb;
use std::collections::BTreeSet;

/// The tracks that are in such an area.
#[derive(Default)]
pub(crate) struct Ignored(pub BTreeSet<u64>);

impl Ignored {
    /// Takes those who are in the `areas` out of `people`, and returns their places.
    pub fn take_out(&mut self, areas: &[Polygon], people: &mut Vec<pb::Person>) -> Vec<pb::Place> {
        let is_ignored = |person: &mut pb::Person| {
            let reach_m =
                if self.0.contains(&person.track) { TUNABLES.ignored_hysteresis_m } else { 0.0 };
            areas.iter().any(|area| area.signed_distance(person.position()) <= reach_m)
        };
        let ignored: Vec<_> = people.extract_if(.., is_ignored).collect();
        self.0 = ignored.iter().map(|person| person.track).collect();
        let place =
            |it: &pb::Person| pb::Place { probability: it.probability, ..it.position().into() };
        ignored.iter().map(place).collect()
    }
}
