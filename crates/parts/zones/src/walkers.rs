//! Who has gone to another place. Motion alone does not tell: a body that sways or breathes changes links too.

use crate::tunables::TUNABLES;
use rti_model::{PersonState, Point};
use rti_wire::pb;
use std::collections::BTreeMap;

/// The place that each track of a floor last came to.
#[derive(Default)]
pub(crate) struct Walkers(BTreeMap<u64, Point>);

impl Walkers {
    /// Those of the `people` who have just come to another place. A position that jumps without motion is no walk.
    pub fn update<'a>(&mut self, people: &'a [pb::Person]) -> Vec<&'a pb::Person> {
        let (earlier, mut walkers) = (std::mem::take(&mut self.0), Vec::new());
        for person in people {
            let (now, before) = (person.position(), earlier.get(&person.track).copied());
            let reach_m = TUNABLES.walk_m + person.uncertainty_m;
            let same_place = before.filter(|it| it.distance(now) < reach_m);
            self.0.insert(person.track, same_place.unwrap_or(now));
            if before != same_place && person.known_state() == Some(PersonState::Moving) {
                walkers.push(person);
            }
        }
        walkers
    }
}
