//! Who has gone to another place. Motion alone does not tell: a body that sways or breathes changes links too.

use crate::tunables::TUNABLES;
use rti_model::{PersonState, Point, internal::between};
use rti_wire::pb;
use std::collections::BTreeMap;

/// The place that each track of a floor last came to.
#[derive(Default)]
pub(crate) struct Walkers(BTreeMap<u64, Place>);

/// Where a walk was last noticed. That can be most of a metre before the walk's end, so once the person
/// rests, it is the mean of their positions at rest.
#[derive(Clone, Copy)]
struct Place {
    at: Point,
    positions_at_rest: f64,
}

impl Place {
    fn rest_at(&mut self, position: Point) {
        self.positions_at_rest += 1.0;
        self.at = between(self.at, position, 1.0 / self.positions_at_rest);
    }
}

impl Walkers {
    /// Those of the `people` who have just come to another place. A position that jumps without motion is no walk.
    pub fn update<'a>(&mut self, people: &'a [pb::Person]) -> Vec<&'a pb::Person> {
        let (earlier, mut walkers) = (std::mem::take(&mut self.0), Vec::new());
        for person in people {
            let (now, before) = (person.position(), earlier.get(&person.track).copied());
            let reach_m = TUNABLES.walk_m + person.uncertainty_m;
            let same_place = before.filter(|it| it.at.distance(now) < reach_m);
            let mut place = same_place.unwrap_or(Place { at: now, positions_at_rest: 0.0 });
            if person.known_state() != Some(PersonState::Moving) {
                place.rest_at(now);
            } else if before.is_some() && same_place.is_none() {
                walkers.push(person);
            }
            self.0.insert(person.track, place);
        }
        walkers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use PersonState::{Moving, Still};

    /// Whether somebody who is at each of these `places_m` in turn counts as walking.
    fn walks(walkers: &mut Walkers, state: PersonState, places_m: &[f64]) -> bool {
        let person = |&x| pb::Person {
            x,
            uncertainty_m: 0.3,
            state: state.as_str().into(),
            ..Default::default()
        };
        places_m
            .iter()
            .map(person)
            .filter(|it| !walkers.update(std::slice::from_ref(it)).is_empty())
            .count()
            > 0
    }

    /// The last place that counted as a walk is 0.8 m before the seat, which is at 1.8 m.
    fn seated() -> Walkers {
        let mut walkers = Walkers::default();
        assert!(walks(&mut walkers, Moving, &[0.0, 0.5, 1.0, 1.4, 1.8]));
        assert!(!walks(&mut walkers, Still, &[1.75, 1.85, 1.8]));
        walkers
    }

    #[test]
    fn a_metre_from_the_seat_is_a_walk_and_a_shift_is_none_in_either_direction() {
        for side in [-1.0, 1.0] {
            assert!(walks(&mut seated(), Moving, &[1.8 + 0.5 * side, 1.8 + side]), "{side}");
            assert!(!walks(&mut seated(), Moving, &[1.8 + 0.5 * side, 1.8]), "{side}");
        }
    }

    #[test]
    fn a_position_that_jumps_without_motion_is_no_walk() {
        let mut walkers = seated();
        assert!(!walks(&mut walkers, Still, &[4.0]));
        assert!(!walks(&mut walkers, Moving, &[4.2]));
    }
}
