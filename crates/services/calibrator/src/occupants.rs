//! Who may be among one network's links, as the tracker has it.

use crate::{parameters::Parameters, tunables::TUNABLES};
use rti_model::{PersonState, Point, Segment};
use rti_site::{Name, Network};
use rti_wire::pb;

/// Bounds the memory, and the work per summary.
const MAX_PLACES: usize = 32;
const MAX_WALKED: usize = 1024;
/// People this far outside the nodes' rectangle, in metres, still disturb links: the reach of a pair.
const OUTSIDE_M: f64 = 1.0;

/// The tracks in a network now, and what happened since the last summary.
#[derive(Debug)]
pub(crate) struct Occupants {
    bounds: (Point, Point),
    /// The regions that hear the network.
    regions: Vec<Name>,
    /// Whether the tracker runs, and has data on all of the regions. If not, anybody may be anywhere.
    pub is_complete: bool,
    /// Where somebody may be, and the probability that they are.
    pub people: Vec<(Point, f64)>,
    /// Where people were at the last summary.
    before: Vec<Point>,
    /// Those who are reported as unsure.
    pub unsure: Vec<Point>,
    /// The changes in the room.
    pub changes: Vec<Point>,
    /// Where people have walked since the last summary, sweep by sweep.
    pub walked: Vec<Point>,
}

impl Occupants {
    pub fn new(network: &Network, regions: Vec<Name>) -> Self {
        Self {
            bounds: network.bounds(),
            regions,
            is_complete: false,
            people: Vec::new(),
            before: Vec::new(),
            unsure: Vec::new(),
            changes: Vec::new(),
            walked: Vec::new(),
        }
    }

    /// Takes the positions of the network's floor.
    pub fn update(&mut self, positions: &pb::Positions) {
        let (min, max) = self.bounds;
        let within =
            |value, low: f64, high: f64| (low - OUTSIDE_M..=high + OUTSIDE_M).contains(&value);
        let is_near = |at: &Point| within(at.x, min.x, max.x) && within(at.y, min.y, max.y);
        // If a wall has stopped a person's reported position, they still disturb the links at their peak behind it.
        let shown_at = |it: &pb::Person| it.behind_wall.as_ref().map_or(it.position(), Point::from);
        let here = Vec::from_iter(positions.people.iter().filter(|it| is_near(&shown_at(it))));
        let in_state = |state| {
            here.iter().filter(move |it| it.known_state() == Some(state)).map(|it| shown_at(it))
        };
        let people = here.iter().map(|it| (shown_at(it), it.probability));
        let others = positions.resting_places.iter().map(|it| (it.into(), it.probability));
        let all = people.chain(others).filter(|(at, _)| is_near(at)).take(MAX_PLACES);
        // The probability stays below 1, so a link's weight is zero only if the tracker has no data.
        let valid = |given: Option<f32>| {
            given.filter(|it| (0.0..0.999).contains(it)).map_or(0.999, f64::from)
        };
        self.people = all.map(|(at, probability)| (at, valid(probability))).collect();
        self.unsure = in_state(PersonState::Unsure).take(MAX_PLACES).collect();
        self.changes =
            positions.changes.iter().map(Point::from).filter(is_near).take(MAX_PLACES).collect();
        self.walked.extend(in_state(PersonState::Moving).take(MAX_WALKED - self.walked.len()));
        let is_unknown = |id: &Name| positions.unknown_regions.iter().any(|it| it == id.as_str());
        self.is_complete = !self.regions.iter().any(is_unknown);
    }

    /// Whether somebody at `place` was there at the last summary too.
    fn stays(&self, place: Point) -> bool {
        self.before.iter().any(|before| before.distance(place) <= OUTSIDE_M)
    }

    /// Whether somebody has come to another place since the last summary.
    pub fn has_arrival(&self) -> bool {
        self.people.iter().any(|&(place, probability)| probability > 0.5 && !self.stays(place))
    }

    /// The probability that nobody is there at all.
    pub fn nobody(&self) -> f64 {
        self.people.iter().map(|(_, probability)| 1.0 - probability).product()
    }

    /// The probability that nobody affects each of `links`.
    pub fn unaffected(&self, links: &[Segment], parameters: &Parameters) -> Vec<f64> {
        let mut chances = vec![1.0; links.len()];
        for &(place, probability) in &self.people {
            let paths: Vec<_> = links.iter().map(|link| link.excess_path(place)).collect();
            let mut near_m = 3.0 * TUNABLES.shadow_m;
            if self.stays(place) && !paths.is_empty() {
                // In a sparse network a still person affects links far from them, by echoes. So the nearest 30
                // links count as near, which are all those of six nodes.
                let last = paths.len().min(6 * 5) - 1;
                near_m = paths.clone().select_nth_unstable_by(last, f64::total_cmp).1.max(near_m);
            }
            for (chance, path_m) in chances.iter_mut().zip(paths) {
                *chance *=
                    1.0 - probability * if path_m <= near_m { 1.0 } else { parameters.echo_chance };
            }
        }
        chances
    }

    /// Begins the time of the next summary.
    pub fn next_summary(&mut self) {
        self.before = self.people.iter().map(|&(place, _)| place).collect();
        self.walked.clear();
    }
}
