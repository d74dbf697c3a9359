//! One labelled Bernoulli component: where it is, whether it is there, and what it is.

use crate::{
    belief::{Classes, Surroundings},
    breath::{Breath, Rate},
    doors::Departure,
    kinematics::{Kinematics, near},
    likelihood::Sweep,
    parameters::Parameters,
    scene::Scene,
    seat::{Seat, lasting},
    tunables::TUNABLES,
    verdict::{Arrival, Cause, Place, Verdict},
};
use rti_model::{
    Peak, PeakEvidence, Person, PersonState, Point,
    internal::{BREATH_WINDOW_S, between},
};

/// The visibility that is assumed where an imager gives none, in nats: that of a dozen nodes.
const ASSUMED_VISIBILITY: f64 = 8.0;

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
    /// Its lack of any movement while the room was quiet.
    pub life: f64,
    /// What a user or another sensor has said.
    pub other: f64,
}

/// What the other tracks among a track's links do, as probabilities.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Company {
    /// That one of them walks.
    pub walks: f64,
    /// That one of them walks or flutters.
    pub moves: f64,
    /// That one of them casts a shadow.
    pub shows: f64,
}

/// Where a track began, or began to move.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Birth {
    /// The place.
    pub position: Point,
    /// How much that place was like an entrance. It is far above 1 after an outage.
    pub entrance: f64,
    /// The seconds since then.
    pub since_s: f64,
}

/// Where a track is reported while a wall lies between that place and its peaks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stopped {
    /// On the side of the wall that it came from.
    pub position: Point,
    /// The seconds for which it has been behind the wall, each weighed by how surely.
    pub behind_s: f64,
}

/// One track of the filter.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// Given once it probably exists, so that false starts use no ids up.
    pub id: Option<u64>,
    /// The probability of each class.
    pub belief: Classes,
    /// Its position and velocity.
    pub motion: Kinematics,
    /// Its mean position over the last seconds.
    pub rest: Point,
    /// Where a wall has stopped it, if one has.
    pub stopped: Option<Stopped>,
    /// Whether it may have gone out by a door that has a sensor.
    pub departure: Departure,
    /// The evidence so far.
    pub clues: Clues,
    /// Its motion over the last seconds, in nats a sweep.
    pub recent_motion: f64,
    /// The share of each of the patterns of its links that has not been counted yet.
    pub uncounted: [f64; 4],
    /// As in [`PeakEvidence`], over the last seconds.
    pub visibility: f64,
    /// As in [`PeakEvidence`], over the last seconds.
    pub spacing_variance: f64,
    /// Where it began or began to move, until it is known whose it is.
    pub birth: Option<Birth>,
    /// The seconds since it began.
    pub age_s: f64,
    /// Where it has lately stayed.
    pub seat: Seat,
    /// The breath that it has shown there, if any.
    pub breath: Option<Breath>,
    /// Its last breathing rate, if the gateway publishes rates. It is never stored.
    pub rate: Option<Rate>,
    /// The group of its region.
    pub group: usize,
    /// The time of its last sweep.
    pub time_s: f64,
    /// The seconds between its last two sweeps.
    pub period_s: f64,
}

impl Track {
    /// A track at a peak, of which nothing is known yet.
    pub fn new(peak: &Peak, speed_m_per_s: f64) -> Self {
        Self {
            id: None,
            belief: Classes::ABSENT,
            motion: Kinematics::new(peak, speed_m_per_s),
            rest: peak.position,
            stopped: None,
            departure: Departure::default(),
            clues: Clues::default(),
            recent_motion: 0.0,
            uncounted: [1.0; 4],
            visibility: 0.0,
            spacing_variance: 0.0,
            birth: None,
            age_s: 0.0,
            seat: Seat::at(peak.position),
            breath: None,
            rate: None,
            group: 0,
            time_s: 0.0,
            period_s: 0.0,
        }
    }

    /// The root mean square error of its position, in metres.
    pub(crate) fn uncertainty_m(&self) -> f64 {
        self.motion.uncertainty_m(self.spacing_variance)
    }

    /// Whether it is what has become of an `earlier` track.
    pub fn continues(&self, earlier: &Self) -> bool {
        match self.id.zip(earlier.id) {
            Some((own, other)) if own == other => true,
            _ => self.motion.position.distance(earlier.motion.position) < TUNABLES.body_m,
        }
    }

    /// How far from its position the body may be, in metres.
    pub fn reach_m(&self) -> f64 {
        TUNABLES.body_m + self.uncertainty_m()
    }

    /// Takes from a peak how well links see the place, with the `weight` of one sweep in the mean.
    pub(crate) fn note_coverage(&mut self, peak: &PeakEvidence, weight: f64) {
        self.visibility +=
            weight * (peak.visibility.map_or(ASSUMED_VISIBILITY, f64::from) - self.visibility);
        self.spacing_variance +=
            weight * (f64::from(peak.spacing_variance) - self.spacing_variance);
    }

    /// Its surroundings, where another track walks with the probability `others`.
    pub(crate) fn surroundings(&self, scene: &Scene, others: f64, p: &Parameters) -> Surroundings {
        let (away_m, anywhere) = match scene.entrance_m {
            Some(metres) => (metres, p.closed_share),
            // Without change bits nobody is seen to walk to the edge.
            None => (scene.edge_m, if scene.changes.is_some() { p.open_share } else { 1.0 }),
        };
        let [unknown_m, shut_m, used_m] =
            scene.doors_m.unwrap_or([away_m, f64::INFINITY, f64::INFINITY]);
        let (reach_m, shut) = (self.uncertainty_m().max(TUNABLES.body_m), TUNABLES.shut_door_share);
        let within = |open_m: f64, reach_m: f64| {
            near(open_m, reach_m).max(shut * near(shut_m.min(used_m), reach_m))
        };
        // Whoever has just come in by a door does not slip out by it again.
        let slip = within(unknown_m, reach_m).max(anywhere).max(self.departure.chance());
        let entrance =
            within(unknown_m, reach_m).max(anywhere).max((near(used_m, reach_m) / shut).min(1.0));
        // A walker's peak is sometimes much further off than its uncertainty says.
        let stray = p.hidden_share.sqrt() * within(unknown_m.min(used_m), TUNABLES.jump_m / 1.5);
        Surroundings {
            entrance,
            exit: slip.max(stray),
            slip,
            hiding: (-self.visibility * (1.0 - 0.8 * others) / p.noise_nats)
                .exp()
                .max(p.hidden_share),
            unheard: scene.unheard(),
            others,
            echoes: self.clues.echoes,
            unannounced: self.unannounced(scene, p),
            settled: lasting(self.seat.stayed_s),
            stay_s: self.breath.map_or(0.0, |it| it.stay_s()),
            breathed: self.breath.map_or(0.0, |it| it.certainty()),
        }
    }

    /// The probability that a shadow that begins at its place without motion is a person's.
    pub(crate) fn unannounced(&self, scene: &Scene, p: &Parameters) -> f64 {
        match (scene.changes, scene.entrance_m) {
            // Without change bits no motion is seen, so every person arrives without it.
            (None, _) => 1.0,
            // It may be somebody who long sat there, and was taken to have left.
            (_, None) => lasting(self.seat.shown_s / 3.0) * (1.0 - p.unheard_chance),
            _ => 0.0,
        }
    }

    /// Weighs its classes by one sweep.
    pub(crate) fn weigh(&mut self, peak: Option<&PeakEvidence>, sweep: &Sweep, others: Company) {
        let visibility = peak.and_then(|it| it.visibility).map_or(self.visibility, f64::from);
        let resident = self.belief.person() * self.clues.motion.clamp(0.0, 1.0);
        let [walker, shadow] = sweep.shadow(peak, visibility, resident);
        let motion = sweep.motion(peak, others.moves);
        // A track that has only just appeared has not travelled, so its mean position starts where it is.
        self.rest = between(self.rest, self.motion.position, self.belief.absent);
        let travel = sweep.travel(self.rest.distance(self.motion.position), self.uncertainty_m());
        let flutter = sweep.flutter(peak, self.seat.shown_s);
        let shape = peak.filter(|_| shadow > 0.0).map_or(0.0, |it| self.count_patterns(it, sweep));
        // Life and echoes are lasting states, so their latest evidence replaces the earlier.
        let before = self.clues;
        self.clues.life = sweep.life(&self.seat);
        if let Some(peak) = peak.filter(|peak| peak.moved.of > 0.0) {
            self.clues.echoes =
                sweep.echoes(peak, self.visibility, others.shows) * (1.0 - self.belief.walking);
        }
        let (life, echoes) = (self.clues.life - before.life, self.clues.echoes - before.echoes);
        self.belief.update(Classes {
            absent: -echoes,
            walking: walker + motion + if walker > 0.0 { travel } else { 0.0 },
            still: shadow + shape + life,
            hidden: 0.0,
            object: shadow + flutter.max(0.0),
            flutter: if flutter > 0.0 {
                shadow + flutter + motion.max(0.0)
            } else {
                walker + flutter * (1.0 - others.walks).powi(2) + motion
            },
        });

        self.age_s += self.period_s;
        if self.has_left_seat() {
            (self.seat, self.uncounted, self.rate) =
                (Seat::at(self.motion.position), [1.0; 4], None);
            self.clues = Clues { shape: 0.0, echoes: 0.0, life: 0.0, ..self.clues };
        }
        let undisturbed = if sweep.scene.changes.is_some() { 1.0 - others.walks } else { 0.0 };
        self.seat.add(self.period_s, self.motion.position, &self.belief, undisturbed);
        let recent = (self.period_s / TUNABLES.persistence_s).min(1.0);
        self.rest = between(self.rest, self.motion.position, recent);
        self.recent_motion += recent * (motion + travel - self.recent_motion);
        self.clues.motion = self.clues.motion.max(self.recent_motion * self.belief.walking);
        self.clues.shadow += recent * (shadow - self.clues.shadow);
    }

    /// The evidence for a body that this sweep adds to the patterns of its links. A constant pattern is one
    /// observation, however many sweeps show it. An object can have a body's pattern too, so only its lack
    /// is evidence.
    fn count_patterns(&mut self, peak: &PeakEvidence, sweep: &Sweep) -> f64 {
        let older_s = f64::from(peak.age_s) - self.seat.since_s;
        let patterns = sweep.patterns(peak, if self.has_walked() { older_s } else { 0.0 });
        let counted = self.clues.shape.min(0.0);
        for (uncounted, (share, nats)) in self.uncounted.iter_mut().zip(patterns) {
            self.clues.shape += *uncounted * share * nats;
            *uncounted *= 1.0 - share;
        }
        self.clues.shape.min(0.0) - counted
    }

    pub(crate) fn has_left_seat(&self) -> bool {
        self.seat.position.distance(self.motion.position) > self.reach_m()
    }

    /// Whether it has moved about within the seconds in which a breath could have shown.
    pub(crate) fn has_just_walked(&self) -> bool {
        self.has_walked() && self.seat.since_s < BREATH_WINDOW_S
    }

    /// Whether it most likely moves, and by more than a breath explains.
    pub(crate) fn moves(&self) -> bool {
        let Classes { walking, still, hidden, .. } = self.belief;
        let only_breathes = self.breathes() && self.recent_motion < TUNABLES.breath_motion_nats;
        walking > still + hidden && !only_breathes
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
        let is_hidden = belief.hidden > belief.still + belief.walking;
        let arrival = match () {
            () if self.has_walked() && !is_hidden => Arrival::Walked,
            () if self.breathes() => Arrival::Breathing,
            () if is_hidden => Arrival::Missing,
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
        } else if self.moves() {
            Verdict::Person(PersonState::Moving)
        } else if matches!(arrival, Arrival::Walked | Arrival::Breathing) {
            Verdict::Person(PersonState::Still)
        } else {
            Verdict::Person(PersonState::Unsure)
        };
        Some(Place { track, verdict, arrival, probability: belief.person() })
    }
}
