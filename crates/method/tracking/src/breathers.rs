//! How a breath that is seen, or missed, changes the probability that a track is a person.

use crate::{
    belief::Classes,
    breath::{Breath, Rate},
    filter::Filter,
    parameters::Parameters,
    scene::Scene,
    track::Track,
    tunables::TUNABLES,
};
use rti_model::internal::{BREATH_SEARCH_S, BREATH_WINDOW_S};

/// A rate holds for this many searches, so that one lost message leaves no gap.
const RATE_SEARCHES: f64 = 2.5;

impl Track {
    /// Its breaths a minute, unless they are unknown or stale, or it has moved since.
    pub fn breaths_per_min(&self) -> Option<f32> {
        let Rate { per_min, time_s, .. } = self.rate?;
        (self.time_s - time_s < RATE_SEARCHES * BREATH_SEARCH_S && !self.moves()).then_some(per_min)
    }

    /// Whether the last search that could have found its breath did.
    pub(crate) fn breathes(&self) -> bool {
        self.breath.is_some_and(|breath| breath.missed_s == 0.0)
    }

    /// Takes a search that found a breath with this many `nats`, carried best by two `nodes`.
    pub(crate) fn see_breath(&mut self, nats: f64, nodes: [u32; 2], p: &Parameters) {
        let first =
            Breath { before: self.belief.person(), calm_s: BREATH_WINDOW_S, ..Breath::default() };
        let Breath { seen_s, before, doubt, calm_s, .. } = self.breath.unwrap_or(first);
        self.breath = Some(Breath {
            position: self.motion.position,
            nodes,
            seen_s: seen_s + BREATH_SEARCH_S,
            missed_s: 0.0,
            before,
            // A window still shows the breath of somebody who has just got up.
            doubt: doubt * f64::from(calm_s < BREATH_WINDOW_S),
            calm_s: calm_s + BREATH_SEARCH_S,
        });
        // Somebody may have lain there all along, unseen or taken for a thing.
        let Classes { absent, object, flutter, .. } = self.belief;
        let chance = TUNABLES.unseen_breather_chance;
        self.belief.hidden += chance * absent;
        self.belief.still += chance * (object + flutter);
        // Successive windows overlap, so all but the first count for less.
        let nats = nats.min(p.sweep_nats / if seen_s > 0.0 { 2.0 } else { 1.0 });
        self.belief.update(Classes::for_person(nats));
    }

    /// The share of the track's probability of a person that comes from this `breath`.
    pub(crate) fn given(&self, breath: &Breath) -> f64 {
        (1.0 - breath.before / self.belief.person()).max(0.0)
    }

    /// The probability that its person has left, if the links of its breath have jumped. They may have, if only
    /// their breath showed them, or if links see too little of the place to show a departure.
    pub(crate) fn chance_of_unseen_exit(&self, scene: &Scene, p: &Parameters) -> f64 {
        let place = self.surroundings(scene, 0.0, p);
        self.breath.map_or(0.0, |breath| self.given(&breath)).max(place.entrance * place.hiding)
    }

    /// Notes a movement, with which its person has left with this `chance`.
    pub(crate) fn doubt_breath(&mut self, chance: f64) {
        let Some(breath) = self.breath else { return };
        let doubt = breath.doubt.max(chance);
        // Further jumps do not restart the wait for the breath. Whoever causes them counts as a walker anyway.
        let calm_s =
            if breath.is_from_before_jump() && breath.missed_s > 0.0 { breath.calm_s } else { 0.0 };
        self.breath = Some(Breath { doubt, calm_s, ..breath });
    }

    /// Takes a search that should have found the track's breath again, and did not. The track loses at most the
    /// probability that the breath gave it, plus the breath's `doubt`.
    pub(crate) fn miss_breath(&mut self) {
        let Some(mut breath) = self.breath else { return };
        breath.missed_s += BREATH_SEARCH_S;
        breath.calm_s += BREATH_SEARCH_S;
        // After a movement, a breath needs a window to show again.
        let is_overdue = breath.calm_s.min(breath.missed_s) > BREATH_WINDOW_S;
        let left =
            f64::from(is_overdue) * breath.doubt * BREATH_SEARCH_S / TUNABLES.breath_return_s;
        let gone = self.given(&breath) * BREATH_SEARCH_S / breath.stay_s();
        // The person may have been there during the calibration. The empty place then looks like an object.
        let changed = self.belief.hidden * left / 2.0;
        self.belief.lose_person(left + gone);
        (self.belief.absent, self.belief.object) =
            (self.belief.absent - changed, self.belief.object + changed);
        breath.doubt = (breath.doubt - left) / (1.0 - left);
        // A breath from before a movement soon says nothing of what is there now.
        if is_overdue && breath.is_from_before_jump() {
            breath.seen_s *= 1.0 - BREATH_SEARCH_S / TUNABLES.breath_return_s;
        }
        self.breath = Some(breath).filter(|breath| breath.stay_s() > BREATH_SEARCH_S);
    }

    /// Removes the probability that the breath gave, because the rhythm has turned out to be a machine's.
    pub(crate) fn forget_breath(&mut self) {
        if let Some(breath) = self.breath.take() {
            self.belief.lose_person(self.given(&breath));
        }
    }
}

impl Filter {
    /// A walker who appears away from any entrance has probably just got up. So each breather nearby is
    /// doubted, until their breath is seen again.
    pub(crate) fn doubt_breathers(&mut self, index: usize) {
        let young = &self.tracks[index];
        let is_walker = young.belief.walking > 0.9 && young.age_s < TUNABLES.settling_s;
        let Some(birth) = young.birth.filter(|_| is_walker) else { return };
        let doubt = young.belief.walking * (1.0 - birth.entrance.min(1.0));
        let is_near =
            |old: &Track| old.motion.position.distance(birth.position) < TUNABLES.jump_m / 1.5;
        let near = self.around(index).filter(|(_, old)| old.breathes() && is_near(old));
        for other in Vec::from_iter(near.map(|it| it.0)) {
            self.tracks[other].doubt_breath(doubt);
        }
    }

    /// Ends the breath of the track at `index` once the track has left the breath's place. A new track at that
    /// place is probably the same person. It gets the breath, so that it fades if the breath stays away.
    pub(crate) fn leave_breath(&mut self, index: usize) {
        let track = &mut self.tracks[index];
        let (position, reach_m, person) =
            (track.motion.position, track.reach_m(), track.belief.person());
        // A track that was left behind wanders a little, and must keep its doubt.
        let has_left = |it: &mut Breath| {
            it.position.distance(position) > reach_m + it.doubt * TUNABLES.jump_m / 2.0
        };
        let Some(breath) = track.breath.take_if(has_left) else { return };
        let is_heir = |it: &Track| {
            it.breath.is_none()
                && it.age_s < TUNABLES.settling_s
                && it.motion.position.distance(breath.position) < TUNABLES.jump_m / 1.5
        };
        for other in Vec::from_iter(self.around(index).filter(|it| is_heir(it.1)).map(|it| it.0)) {
            self.tracks[other].breath = Some(Breath { before: 1.0, ..breath });
            self.tracks[other].doubt_breath(person);
        }
    }
}
