//! The verdict on one disturbed place, from its history. `docs/design/method.md` states the rules.

use crate::{
    activity::Activity,
    scene::Scene,
    shape::{Likeness, Shape},
    trail::Trail,
    tunables::TUNABLES,
    verdict::{Arrival, Cause, Verdict},
};
use rti_model::{PeakEvidence, PersonState, Point};
use serde::{Deserialize, Serialize};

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
    pub is_most_active: bool,
    /// Whether another track nearby is moving.
    pub has_mover_nearby: bool,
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
    /// The seconds since it last moved.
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

    /// Whether it is moving. Of two walkers only one is the most active at a time, so a moment ago will do.
    pub fn is_mover(&self, scene: &Scene) -> bool {
        self.is_active
            || scene.motion.is_on()
                && self.origin == Origin::Walked
                && self.idle_s < TUNABLES.steps_s
    }

    /// Takes one sweep. Returns whether the track has just walked away from its place.
    pub fn add(&mut self, seen: &Observation) -> bool {
        let has_left = self.trail.add(seen.position, seen.elapsed_s);
        self.measure(seen, has_left);

        let may_be_flutter = seen.scene.flutters()
            || self.dismissed == Some(Cause::Flutter) && seen.scene.is_confined();
        // Beside a walker, the peak of a thing is active too, and shifts a little.
        let began_beside_mover = matches!(self.origin, Origin::BesideMover(_) | Origin::LeftBehind);
        let has_walked = has_left
            && self.is_active
            && !may_be_flutter
            && (!began_beside_mover || self.trail.since_elsewhere_s().is_some());
        let moves_on_the_spot =
            seen.is_most_active && self.activity.is_above_background() && !may_be_flutter;
        if moves_on_the_spot && !(began_beside_mover && seen.has_mover_nearby) {
            self.on_the_spot_s += seen.elapsed_s;
        }
        if has_walked || moves_on_the_spot && self.on_the_spot_s > TUNABLES.person_s {
            (self.origin, self.dismissed) = (Origin::Walked, None);
        } else {
            self.revise_origin(seen);
        }

        let is_person_again = match self.dismissed {
            Some(Cause::Flutter) => self.flutter_s == 0.0 && self.is_active && !may_be_flutter,
            Some(Cause::Denied) => false,
            _ => moves_on_the_spot,
        };
        self.dismissed = self.dismissed.filter(|_| !is_person_again).or(self.cause(seen));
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
            Some(_) => {
                self.activity.is_above_background() || seen.is_most_active && scene.motion.is_on()
            }
            None => has_left || self.is_active && self.trail.stayed_s < TUNABLES.steps_s,
        };
        let walks = self.is_active && has_left;
        if walks {
            self.shape.moved();
        }
        let active_s = if self.is_active { elapsed_s } else { 0.0 };
        self.ever_active_s += active_s;
        self.active_s = if self.is_active { self.active_s + active_s } else { 0.0 };
        self.idle_s = if walks || self.active_s > TUNABLES.sign_of_life_s {
            0.0
        } else {
            self.idle_s + elapsed_s
        };

        let flutters = self.is_active && scene.flutters() && !self.shape.is_shadowed();
        let step_s = if flutters { elapsed_s } else { -TUNABLES.pause_weight * elapsed_s };
        self.flutter_s = (self.flutter_s + step_s).clamp(0.0, TUNABLES.flutter_s.1);
    }

    fn revise_origin(&mut self, seen: &Observation) {
        if let Origin::BesideMover(seconds) = self.origin {
            self.origin = match seconds + seen.elapsed_s {
                // Nobody walked on: the walker's peak has jumped here.
                _ if !seen.has_mover_nearby => Origin::Unknown,
                seconds if seconds < TUNABLES.steps_s => Origin::BesideMover(seconds),
                _ => Origin::LeftBehind,
            };
        }
        // A shadow that was here while the walker was elsewhere is not theirs.
        let age_s = seen.evidence.map_or(0.0, |evidence| evidence.age_s.into());
        let is_older = |since_s: f64| age_s > since_s + TUNABLES.short_wait_s;
        if !self.is_active && self.trail.since_elsewhere_s().is_some_and(is_older) {
            self.leave_behind();
        }
    }

    /// Why it is a change in the room, if it is one.
    fn cause(&self, &Observation { scene, is_inside, .. }: &Observation) -> Option<Cause> {
        let likeness = self.shape.likeness(scene.motion.is_on());
        let has_waited = |seconds: f64| self.idle_s > seconds;
        let is_walker = self.origin == Origin::Walked;
        if self.flutter_s >= if is_walker { TUNABLES.flutter_s.1 } else { TUNABLES.flutter_s.0 } {
            return Some(Cause::Flutter);
        }
        // Whatever has moved at all is given longer.
        let short_wait_s = (TUNABLES.short_wait_s + self.ever_active_s).min(TUNABLES.long_wait_s);
        let is_no_body = match likeness {
            Some(Likeness::Vacant) if is_walker => {
                has_waited(if is_inside { TUNABLES.missing_s } else { TUNABLES.vacant_wait_s })
                    && scene.quiet_s > TUNABLES.short_wait_s
            }
            _ if is_walker => false,
            Some(Likeness::Vacant | Likeness::NoBody) => !self.is_active,
            Some(Likeness::Doubtful) => has_waited(short_wait_s),
            Some(Likeness::Body) | None => false,
        };
        match self.origin {
            _ if is_no_body => Some(Cause::NoBody),
            Origin::LeftBehind => has_waited(TUNABLES.long_wait_s).then_some(Cause::LeftBehind),
            Origin::WithoutMotion => {
                let wait_s = if likeness == Some(Likeness::Body) {
                    TUNABLES.long_wait_s
                } else {
                    short_wait_s
                };
                has_waited(wait_s).then_some(Cause::NobodyCame)
            }
            _ => has_waited(TUNABLES.longest_wait_s).then_some(Cause::Lifeless),
        }
    }
}
