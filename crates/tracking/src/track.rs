//! One labelled Bernoulli component: where it is, whether it is there, and what it is.

use crate::{
    belief::{Classes, Surroundings},
    likelihood::Sweep,
    motion::{Motion, between},
    parameters::Parameters,
    scene::Scene,
    tunables::TUNABLES,
    verdict::{Arrival, Cause, Place, Verdict},
};
use rti_model::{Peak, PeakEvidence, Person, PersonState, Point};

/// The visibility that is assumed where an imager gives none, in nats: that of a dense network.
const ASSUMED_VISIBILITY: f64 = 30.0;

/// The evidence for a person, by its kind, in nats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clues {
    /// Where and when the track began.
    pub origin: f64,
    /// Its recent shadow.
    pub shadow: f64,
    /// The most motion that it has shown for a few seconds on end.
    pub motion: f64,
    /// The pattern of its detections since it last walked.
    pub shape: f64,
    /// The levels of the links around it, since it last walked.
    pub echoes: f64,
    /// What a user or another sensor has said.
    pub other: f64,
}

/// The place where a track stays.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seat {
    /// Its mean position there.
    pub position: Point,
    /// The seconds for which it has been at rest there.
    pub stayed_s: f64,
    /// The seconds for which it has cast a clear shadow there, without a pause.
    pub shown_s: f64,
}

/// How sure it is that something lasts that has been so for `seconds`, from 0 to 1.
pub(crate) fn lasting(seconds: f64) -> f64 {
    1.0 - (-(seconds / TUNABLES.settling_s).powi(2)).exp()
}

/// One track of the filter.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// Given once it probably exists, so that false starts use no ids up.
    pub id: Option<u64>,
    /// The probability of each class.
    pub belief: Classes,
    /// Its position and velocity.
    pub motion: Motion,
    /// Its mean position over the last seconds.
    pub rest: Point,
    /// The evidence so far.
    pub clues: Clues,
    /// Its motion over the last seconds, in nats a sweep.
    pub recent_motion: f64,
    /// The share of its shape, and of the fall of its links, that has not been counted yet.
    pub uncounted: [f64; 2],
    /// As in [`PeakEvidence`], over the last seconds.
    pub visibility: f64,
    /// The same.
    pub spacing_variance: f64,
    /// Where it began, and how much that place is like an entrance, until it is known whose it is.
    pub birth: Option<(Point, f64)>,
    /// The seconds since it began.
    pub age_s: f64,
    /// Where it has lately stayed.
    pub seat: Seat,
    /// The group of its region.
    pub group: usize,
    /// The time of its last sweep.
    pub time_s: f64,
    /// The seconds before that since the one before.
    pub period_s: f64,
}

impl Track {
    /// A track at a peak, of which nothing is known yet.
    pub fn new(peak: &Peak, speed_m_per_s: f64) -> Self {
        Self {
            id: None,
            belief: Classes::ABSENT,
            motion: Motion::new(peak, speed_m_per_s),
            rest: peak.position,
            clues: Clues::default(),
            recent_motion: 0.0,
            uncounted: [1.0; 2],
            visibility: 0.0,
            spacing_variance: 0.0,
            birth: None,
            age_s: 0.0,
            seat: Seat { position: peak.position, ..Seat::default() },
            group: 0,
            time_s: 0.0,
            period_s: 0.0,
        }
    }

    /// The root mean square error of its position, in metres.
    pub(crate) fn uncertainty_m(&self) -> f64 {
        self.motion.uncertainty_m(self.spacing_variance)
    }

    /// How far from its position the body may be, in metres.
    pub(crate) fn reach_m(&self) -> f64 {
        TUNABLES.body_m + self.uncertainty_m()
    }

    /// Takes from a peak how well links see the place, with the `weight` of one sweep in the mean.
    pub(crate) fn note_coverage(&mut self, peak: &PeakEvidence, weight: f64) {
        self.visibility +=
            weight * (peak.visibility.map_or(ASSUMED_VISIBILITY, f64::from) - self.visibility);
        self.spacing_variance +=
            weight * (f64::from(peak.spacing_variance) - self.spacing_variance);
    }

    pub(crate) fn surroundings(
        &self,
        scene: &Scene,
        [returning, others]: [f64; 2],
        p: &Parameters,
    ) -> Surroundings {
        let (away_m, anywhere) = match scene.entrance_m {
            Some(metres) => (metres, p.closed_share),
            None => (scene.edge_m, p.open_share),
        };
        let reach_m = self.uncertainty_m().clamp(0.5, 1.0);
        Surroundings {
            entrance: (-(away_m.max(0.0) / reach_m).powi(2)).exp().max(anywhere),
            hiding: (-self.visibility * (1.0 - others) / p.hidden_nats).exp().max(p.hidden_share),
            unheard: scene.unheard(),
            returning,
            others,
            echoes: self.clues.echoes,
            settled: lasting(self.seat.stayed_s),
        }
    }

    /// Weighs its classes by one sweep. `others` is the probability that another track moves.
    pub(crate) fn weigh(
        &mut self,
        peak: Option<&PeakEvidence>,
        sweep: &Sweep,
        [others, walkers, alone]: [f64; 3],
    ) {
        let recent = (self.period_s / TUNABLES.persistence_s).min(1.0);
        let visibility = peak.and_then(|it| it.visibility).map_or(self.visibility, f64::from);
        let [walker, shadow] = sweep.shadow(peak, visibility, &self.belief);
        let motion = sweep.motion(peak, others);
        let travel = sweep.travel(self.rest.distance(self.motion.position) / self.uncertainty_m());

        // A constant pattern is one observation, however many sweeps show it.
        let mut shape = 0.0;
        if let Some(peak) = peak.filter(|_| shadow > 0.0) {
            let shares = [recent.max(0.2), if peak.fallen.of > 0.0 { 0.5 } else { 0.0 }];
            let nats = [sweep.shape(peak), sweep.fall(peak)];
            for ((uncounted, share), nats) in self.uncounted.iter_mut().zip(shares).zip(nats) {
                shape += *uncounted * share * nats;
                *uncounted *= 1.0 - share;
            }
        }
        // The latest echoes replace the earlier ones, as both show the same thing.
        let counted = self.clues.echoes;
        if let Some(peak) = peak.filter(|peak| peak.moved.of > 0.0) {
            let nats = sweep.echoes(peak);
            self.clues.echoes = nats.min(nats * alone) * (1.0 - self.belief.walking);
        }
        let echoes = self.clues.echoes - counted;
        // Flutter beside somebody who has long been there does not take them away.
        let flutter = sweep.flutter(peak).min(
            self.period_s * (6.0 * TUNABLES.settling_s / self.seat.shown_s).powi(2).min(9.0)
                - self.period_s.min(self.seat.shown_s / 600.0),
        );
        self.belief.update(Classes {
            absent: -echoes,
            walking: walker + motion + if walker > 0.0 { travel } else { 0.0 },
            still: shadow + shape.min(0.0),
            hidden: 0.0,
            object: shadow - shape.max(0.0) + flutter.max(0.0),
            flutter: if flutter > 0.0 {
                shadow + flutter + motion.max(0.0)
            } else {
                walker + flutter * (1.0 - walkers).powi(2) + motion
            },
        });

        self.age_s += self.period_s;
        if self.seat.position.distance(self.motion.position) > self.reach_m() {
            self.seat = Seat { position: self.motion.position, ..Seat::default() };
            (self.uncounted, self.clues.shape, self.clues.echoes) = ([1.0; 2], 0.0, 0.0);
        }
        let Classes { still, hidden, .. } = self.belief;
        self.seat.position = between(self.seat.position, self.motion.position, still * recent);
        self.seat.stayed_s += (still + hidden) * self.period_s;
        self.seat.shown_s += still * self.period_s - self.seat.shown_s * hidden * recent;
        self.rest = between(self.rest, self.motion.position, recent);
        self.recent_motion += recent * (motion + travel - self.recent_motion);
        self.clues.motion = self.clues.motion.max(self.recent_motion * self.belief.walking);
        self.clues.shadow += recent * (shadow - self.clues.shadow);
        self.clues.shape += shape;
    }

    /// Whether it has shown the motion of a person.
    pub fn has_walked(&self) -> bool {
        self.clues.motion > 1.0
    }

    /// Its place, once it has an id. It counts as a person from `min_probability` on.
    pub fn place(&self, min_probability: f64) -> Option<Place> {
        let Self { belief, clues, .. } = self;
        let track = Person {
            id: self.id?,
            position: self.motion.ahead(TUNABLES.age_s.min(0.7 * self.period_s)),
            velocity: self.motion.velocity,
            uncertainty_m: self.uncertainty_m(),
        };
        let arrival = match () {
            () if belief.hidden > belief.still + belief.walking => Arrival::Missing,
            () if self.has_walked() => Arrival::Walked,
            () if clues.origin < 0.0 => Arrival::WithoutMotion,
            () => Arrival::Unseen,
        };
        let verdict = if belief.person() < min_probability {
            Verdict::Change(match () {
                () if clues.other < 0.0 => Cause::Denied,
                () if belief.flutter > belief.object => Cause::Flutter,
                () if clues.shape < -1.0 => Cause::NoBody,
                () if arrival == Arrival::Walked => Cause::LeftBehind,
                () => Cause::NobodyCame,
            })
        } else if belief.walking > belief.still + belief.hidden {
            Verdict::Person(PersonState::Moving)
        } else if arrival == Arrival::Walked {
            Verdict::Person(PersonState::Still)
        } else {
            Verdict::Person(PersonState::Unsure)
        };
        Some(Place { track, verdict, arrival, probability: belief.person() })
    }
}
