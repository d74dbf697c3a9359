//! Evidence from the sensors that a home already has.

use crate::{belief::Classes, doors::Departure, filter::Filter, track::Track, tunables::TUNABLES};
use rti_model::{Peak, Point, internal::between};

/// The way into a sensor's area is searched in this many steps.
const STEPS: u32 = 8;

impl Filter {
    /// Takes a sensor's word that the door at a `place` has just opened. Somebody may be leaving. If nobody
    /// is there to do so, somebody has come in.
    pub fn open_door(&mut self, place: Point) {
        self.tracks.iter_mut().for_each(|it| it.departure.at_door = None);
        let walking = self.nobody(|_| true) * (1.0 - TUNABLES.shut_door_share);
        if walking > 0.5 {
            self.restore(Track {
                belief: Classes { absent: 1.0 - walking, walking, ..Classes::default() },
                departure: Departure { at_door: Some(0.0), ..Departure::default() },
                ..Track::new(&Peak { position: place, ..Peak::default() }, self.speed_m_per_s)
            });
        }
    }

    /// Takes a sensor's word that somebody has just moved in the area whose places `is_inside` picks, and
    /// which has this `middle`. Silence says nothing, as such a sensor misses somebody who keeps still.
    pub fn sense(&mut self, is_inside: impl Fn(Point) -> bool, middle: Point) {
        // Somebody who is known to be there explains it. So does a walker whose track lags behind.
        let nobody = self.nobody(&is_inside);
        let no_walker: f64 = self.tracks.iter().map(|it| 1.0 - it.belief.walking).product();
        let nats = -(1.0 - nobody * no_walker * (1.0 - TUNABLES.false_sensing_share)).ln();
        self.weigh(&is_inside, Classes::for_person(nats));
        let walkers = self.tracks.iter_mut().filter(|it| nobody > 0.5 && it.belief.walking > 0.5);
        let gap_m = |track: &Track| track.motion.position.distance(middle);
        if let Some(walker) = walkers.min_by(|a, b| gap_m(a).total_cmp(&gap_m(b))) {
            let from = walker.motion.position;
            let mut way =
                (1..=STEPS).map(|step| between(from, middle, f64::from(step) / f64::from(STEPS)));
            walker.motion.position = way.find(|&it| is_inside(it)).unwrap_or(from);
            walker.stopped = None;
        }
    }

    /// The probability that nobody is at the places that `picks` picks.
    fn nobody(&self, picks: impl Fn(Point) -> bool) -> f64 {
        let there = self.tracks.iter().filter(|track| picks(track.motion.position));
        there.map(|track| 1.0 - track.belief.person()).product()
    }
}
