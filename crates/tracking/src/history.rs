//! The verdict on one disturbed place, from its history. `docs/method.md` states the rules.

use crate::{
    activity::Activity,
    entrances::MISSING_S,
    scene::Scene,
    shape::{Likeness, Shape},
    trail::Trail,
    verdict::{Arrival, Cause, Verdict},
};
use rti_model::{PeakEvidence, PersonState, Point};
use serde::{Deserialize, Serialize};

/// The seconds that a walker needs for a few steps.
const STEPS_S: f64 = 3.0;
/// Activity that lasts this many seconds is a sign of life. Real empty rooms have bursts of up to one.
const LIFE_S: f64 = 2.0;
/// So many seconds of activity on the spot are a person. It takes less to recognise flutter.
const PERSON_S: f64 = 12.0;
/// The seconds without a sign of life after which a place is a change in the room: if it is no
/// body, if somebody walked there but it is vacant, if it may be a body, and whatever it is.
/// People who are awake seldom keep still for three minutes, and sleepers turn over.
const SHORT_WAIT_S: f64 = 15.0;
const VACANT_WAIT_S: f64 = 45.0;
const LONG_WAIT_S: f64 = 180.0;
const LONGEST_WAIT_S: f64 = 86_400.0;
/// The seconds of flutter after which it is a change: if nobody walked there, and if somebody did.
const FLUTTER_S: (f64, f64) = (10.0, 60.0);
/// People pause and a fan does not, so a pause counts this many times against flutter.
const PAUSE_WEIGHT: f64 = 3.0;

/// How a disturbance came to its place.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Origin {
    /// It was there when watching began, or came with motion that nothing else explains.
    Unknown,
    /// It walked there, or has long moved on the spot.
    Walked,
    /// It appeared this many seconds ago while somebody else moved, and they still do.
    BesideMover(f64),
    /// Somebody else walked on after it appeared.
    LeftBehind,
    /// It appeared while nothing moved.
    WithoutMotion,
}

/// What one sweep shows of a track.
pub(crate) struct Observation<'a> {
    pub evidence: Option<&'a PeakEvidence>,
    pub scene: &'a Scene,
    /// Whether no track nearby has more changes around it.
    pub leads: bool,
    /// Whether another track nearby is moving.
    pub has_company: bool,
    /// Whether the floor has entrances, and it is far from them.
    pub is_inside: bool,
    pub position: Point,
    pub elapsed_s: f64,
}

/// What is known of one disturbed place.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct History {
    pub origin: Origin,
    pub dismissed: Option<Cause>,
    pub shape: Shape,
    pub activity: Activity,
    pub trail: Trail,
    pub is_active: bool,
    /// The seconds since its last sign of life.
    pub idle_s: f64,
    /// The seconds for which it has been active: without a pause, in all, and alone on the spot.
    active_s: f64,
    ever_active_s: f64,
    on_the_spot_s: f64,
    flutter_s: f64,
}

impl History {
    pub fn new(origin: Origin, position: Point) -> Self {
        Self {
            origin,
            dismissed: None,
            shape: Shape::default(),
            activity: Activity::default(),
            trail: Trail::new(position),
            is_active: false,
            idle_s: 0.0,
            active_s: 0.0,
            ever_active_s: 0.0,
            on_the_spot_s: 0.0,
            flutter_s: 0.0,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match self.dismissed {
            Some(cause) => Verdict::Change(cause),
            None if self.is_active => Verdict::Person(PersonState::Moving),
            None if self.origin == Origin::Walked => Verdict::Person(PersonState::Still),
            None => Verdict::Person(PersonState::Unsure),
        }
    }

    pub fn arrival(&self) -> Arrival {
        match self.origin {
            Origin::Unknown => Arrival::Unseen,
            Origin::Walked => Arrival::Walked,
            Origin::BesideMover(_) => Arrival::BesideMover,
            Origin::LeftBehind => Arrival::LeftBehind,
            Origin::WithoutMotion => Arrival::WithoutMotion,
        }
    }

    /// Whether it is moving. Of two walkers only one leads at a time, so a moment ago will do.
    pub fn is_mover(&self, scene: &Scene) -> bool {
        self.is_active
            || scene.motion.is_on() && self.origin == Origin::Walked && self.idle_s < STEPS_S
    }

    /// Takes one sweep. Returns whether the track has just walked away from its place.
    pub fn add(&mut self, seen: &Observation) -> bool {
        let has_left = self.trail.add(seen.position, seen.elapsed_s);
        self.measure(seen, has_left);

        let may_be_flutter = seen.scene.flutters()
            || self.dismissed == Some(Cause::Flutter) && seen.scene.is_confined();
        // Beside a walker, the peak of a thing is active too, and shifts a little.
        let is_accompanied = matches!(self.origin, Origin::BesideMover(_) | Origin::LeftBehind);
        let has_walked = has_left
            && self.is_active
            && !may_be_flutter
            && (!is_accompanied || self.trail.since_elsewhere_s().is_some());
        let moves_on_the_spot = seen.leads && self.activity.stands_out() && !may_be_flutter;
        if moves_on_the_spot && !(is_accompanied && seen.has_company) {
            self.on_the_spot_s += seen.elapsed_s;
        }
        if has_walked || moves_on_the_spot && self.on_the_spot_s > PERSON_S {
            (self.origin, self.dismissed) = (Origin::Walked, None);
        } else {
            self.revise_origin(seen);
        }

        let is_revived = match self.dismissed {
            Some(Cause::Flutter) => self.flutter_s == 0.0 && self.is_active && !may_be_flutter,
            Some(Cause::Denied) => false,
            _ => moves_on_the_spot,
        };
        self.dismissed = self.dismissed.filter(|_| !is_revived).or(self.cause(seen));
        has_walked
    }

    /// Notes that whoever walked here has walked on.
    pub fn leave_behind(&mut self) {
        (self.origin, self.on_the_spot_s) = (Origin::LeftBehind, 0.0);
        self.trail.forget();
    }

    /// Notes that nobody is here. Only a walk, or long motion on the spot, makes it a person again.
    pub fn deny(&mut self) {
        self.leave_behind();
        self.dismissed = Some(Cause::Denied);
    }

    fn measure(&mut self, seen: &Observation, has_left: bool) {
        let Observation { evidence, scene, elapsed_s, .. } = *seen;
        self.activity.add(evidence.map(|evidence| evidence.changes), scene, elapsed_s);
        if let Some(evidence) = evidence {
            self.shape.add(evidence, !scene.motion.is_on(), elapsed_s);
        }
        self.is_active = match scene.changes {
            Some(_) => self.activity.stands_out() || seen.leads && scene.motion.is_on(),
            None => has_left || self.is_active && self.trail.stayed_s < STEPS_S,
        };
        let walks = self.is_active && has_left;
        if walks {
            self.shape.moved();
        }
        let active_s = if self.is_active { elapsed_s } else { 0.0 };
        self.ever_active_s += active_s;
        self.active_s = if self.is_active { self.active_s + active_s } else { 0.0 };
        self.idle_s = if walks || self.active_s > LIFE_S { 0.0 } else { self.idle_s + elapsed_s };

        let flutters = self.is_active && scene.flutters() && !self.shape.is_shadowed();
        let step_s = if flutters { elapsed_s } else { -PAUSE_WEIGHT * elapsed_s };
        self.flutter_s = (self.flutter_s + step_s).clamp(0.0, FLUTTER_S.1);
    }

    fn revise_origin(&mut self, seen: &Observation) {
        if let Origin::BesideMover(seconds) = self.origin {
            self.origin = match seconds + seen.elapsed_s {
                // Nobody walked on: the walker's peak has jumped here.
                _ if !seen.has_company => Origin::Unknown,
                seconds @ ..STEPS_S => Origin::BesideMover(seconds),
                _ => Origin::LeftBehind,
            };
        }
        // A shadow that was here while the walker was elsewhere is not theirs.
        let age_s = seen.evidence.map_or(0.0, |evidence| evidence.age_s.into());
        let is_older = |since_s: f64| age_s > since_s + SHORT_WAIT_S;
        if !self.is_active && self.trail.since_elsewhere_s().is_some_and(is_older) {
            self.leave_behind();
        }
    }

    /// Why it is a change in the room, if it is one.
    fn cause(&self, &Observation { scene, is_inside, .. }: &Observation) -> Option<Cause> {
        let likeness = self.shape.likeness(scene.motion.is_on());
        let has_waited = |seconds: f64| self.idle_s > seconds;
        let is_walker = self.origin == Origin::Walked;
        if self.flutter_s >= if is_walker { FLUTTER_S.1 } else { FLUTTER_S.0 } {
            return Some(Cause::Flutter);
        }
        // Whatever has moved at all is given longer.
        let short_wait_s = (SHORT_WAIT_S + self.ever_active_s).min(LONG_WAIT_S);
        let is_no_body = match likeness {
            Some(Likeness::Vacant) if is_walker => {
                has_waited(if is_inside { MISSING_S } else { VACANT_WAIT_S })
                    && scene.quiet_s > SHORT_WAIT_S
            }
            _ if is_walker => false,
            Some(Likeness::Vacant | Likeness::NoBody) => !self.is_active,
            Some(Likeness::Doubtful) => has_waited(short_wait_s),
            Some(Likeness::Body) | None => false,
        };
        match self.origin {
            _ if is_no_body => Some(Cause::NoBody),
            Origin::LeftBehind => has_waited(LONG_WAIT_S).then_some(Cause::LeftBehind),
            Origin::WithoutMotion => {
                let wait_s =
                    if likeness == Some(Likeness::Body) { LONG_WAIT_S } else { short_wait_s };
                has_waited(wait_s).then_some(Cause::NobodyCame)
            }
            _ => has_waited(LONGEST_WAIT_S).then_some(Cause::Lifeless),
        }
    }
}
