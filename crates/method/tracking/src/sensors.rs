//! Evidence from the sensors that a home already has.

use crate::{
    belief::Classes, filter::Filter, kinematics::between, scene::Scene, seat::lasting,
    track::Track, tunables::TUNABLES,
};
use rti_model::{Peak, Point};

/// The way into a sensor's area is searched in this many steps.
const STEPS: u32 = 8;

/// What a sensor says of the door of an entrance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Door {
    /// Nothing.
    Unknown,
    /// It has stayed shut.
    Shut,
    /// It has just opened or shut.
    Used,
}

/// Whether a track's person is the one who has gone out by a door. Few radios miss their last steps, so it
/// goes by time: they walked just before the door was used, and not after. It is never stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Departure {
    /// The probability that they have walked in the last seconds.
    walked: f64,
    /// While a door is in use: the probability that they could have been at it when that began.
    at_door: Option<f64>,
    /// The seconds for which they have walked since.
    walked_on_s: f64,
}

impl Departure {
    /// How much their place is like an entrance for it, from 0 to 1.
    pub(crate) fn chance(&self) -> f64 {
        self.at_door.unwrap_or(0.0) * (1.0 - lasting(2.0 * self.walked_on_s))
    }
}

impl Track {
    /// Lets a sweep pass for its [`Departure`].
    pub(crate) fn note_doors(&mut self, scene: &Scene) {
        let has_sensor = |&[_, shut_m, used_m]: &[f64; 3]| shut_m.min(used_m).is_finite();
        let Some(doors_m) = scene.doors_m.filter(has_sensor) else {
            return self.departure = Departure::default();
        };
        let (used_m, reach_m) = (doors_m[Door::Used as usize], self.reach_m());
        let (own, Classes { walking, .. }) = (&mut self.departure, self.belief);
        own.walked = walking.max(own.walked * (-self.period_s / TUNABLES.settling_s).exp());
        (own.at_door, own.walked_on_s) = match own.at_door {
            _ if used_m.is_infinite() => (None, 0.0),
            None => {
                let is_near = near(used_m, reach_m) * self.belief.person();
                (Some(is_near.max(own.walked)), 0.0)
            }
            at_door => (at_door, own.walked_on_s + walking * self.period_s),
        };
    }
}

/// How near something is that lies so many `metres` away, from 0 to 1.
pub(crate) fn near(metres: f64, reach_m: f64) -> f64 {
    (-(metres.max(0.0) / reach_m).powi(2)).exp()
}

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
