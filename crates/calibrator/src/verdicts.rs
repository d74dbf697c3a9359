//! What the tracker has decided about one network's surroundings.

use crate::tunables::TUNABLES;
use rti_model::{Person, PersonState, Point};
use rti_site::{Name, Network};
use rti_wire::pb;

/// Bounds the memory, and the work per summary.
const MAX_PLACES: usize = 32;
const MAX_WALKED: usize = 1024;

/// Somebody whom the tracker reports, and for how long they have kept to one place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Occupant {
    pub person: Person,
    pub state: PersonState,
    /// Where they were at the end of summary number `arrived`, and have been since.
    place: Point,
    arrived: u64,
}

/// The people and the changes in a network now, and what happened since the last summary.
#[derive(Debug)]
pub(crate) struct Verdicts {
    bounds: (Point, Point),
    /// The regions that hear the network.
    regions: Vec<Name>,
    /// Counts the summaries.
    pub summary: u64,
    /// Whether the tracker runs, and has data on all of the regions. If not, anybody may be anywhere.
    pub is_complete: bool,
    pub people: Vec<Occupant>,
    /// Where somebody may lie unseen, as a walker hides them.
    pub resting_places: Vec<Point>,
    /// Every change that was reported since the last summary.
    pub changes: Vec<Point>,
    /// Where people have walked since then, sweep by sweep.
    pub walked: Vec<Point>,
    pub had_anybody: bool,
    pub had_motion: bool,
}

impl Verdicts {
    pub fn new(network: &Network, regions: Vec<Name>) -> Self {
        Self {
            bounds: network.bounds(),
            regions,
            summary: 0,
            is_complete: false,
            people: Vec::new(),
            resting_places: Vec::new(),
            changes: Vec::new(),
            walked: Vec::new(),
            had_anybody: false,
            had_motion: false,
        }
    }

    /// Takes the positions of the network's floor.
    pub fn update(&mut self, positions: &pb::Positions) {
        let (min, max) = self.bounds;
        let within = |value, low: f64, high: f64| {
            (low - TUNABLES.outside_m..=high + TUNABLES.outside_m).contains(&value)
        };
        let is_near =
            |place: &Point| within(place.x, min.x, max.x) && within(place.y, min.y, max.y);
        let people = positions.people.iter().filter(|sent| is_near(&sent.position())).map(|sent| {
            let (person, state) =
                (Person::from(sent), sent.known_state().unwrap_or(PersonState::Unsure));
            let known = self.people.iter().find(|known| known.person.id == person.id);
            let known =
                known.filter(|known| known.place.distance(person.position) <= TUNABLES.stay_m);
            let (place, arrived) =
                known.map_or((person.position, self.summary), |k| (k.place, k.arrived));
            Occupant { person, state, place, arrived }
        });
        self.people = people.take(MAX_PLACES).collect();
        let walkers = self.people.iter().filter(|person| person.state == PersonState::Moving);
        self.walked
            .extend(walkers.map(|it| it.person.position).take(MAX_WALKED - self.walked.len()));
        let places = positions.resting_places.iter().map(Point::from).filter(is_near);
        self.resting_places = places.take(MAX_PLACES).collect();
        for change in positions.changes.iter().map(Point::from).filter(is_near) {
            if self.changes.len() < MAX_PLACES
                && self.changes.iter().all(|known| known.distance(change) > TUNABLES.same_change_m)
            {
                self.changes.push(change);
            }
        }
        self.is_complete = !self
            .regions
            .iter()
            .any(|id| positions.unknown_regions.iter().any(|unknown| unknown == id.as_str()));
        self.had_anybody |= !self.people.is_empty();
        // After a restart, somebody who is still has moved before the first summaries.
        let has_moved = |occupant: &Occupant| match occupant.state {
            PersonState::Still => self.summary < 2,
            state => state == PersonState::Moving,
        };
        self.had_motion |= self.people.iter().any(has_moved);
    }

    /// Whether somebody keeps to one place, so that a lasting step may be theirs.
    pub fn stays(&self, occupant: &Occupant) -> bool {
        occupant.arrived < self.summary || occupant.state != PersonState::Moving
    }

    /// The number of the earliest summary in which somebody who stays came to their place.
    pub fn first_arrival(&self) -> Option<u64> {
        let still = self.people.iter().filter(|person| self.stays(person));
        still.map(|person| person.arrived).chain(self.resting_places.first().map(|_| 0)).min()
    }

    /// Begins the time of the next summary.
    pub fn next_summary(&mut self) {
        for occupant in self.people.iter_mut().filter(|it| it.arrived == self.summary) {
            occupant.place = occupant.person.position;
        }
        self.summary += 1;
        self.changes.clear();
        self.walked.clear();
        (self.had_anybody, self.had_motion) = (false, false);
    }
}
