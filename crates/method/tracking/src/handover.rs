//! Which track carries a person, when one track ends or stops as another begins.
//!
//! The filter's tracks are independent, but a person is in one place only. So a new track that is
//! probably an older one's person takes that probability from it, and its id.

use crate::{
    belief::Classes,
    filter::Filter,
    kinematics::{Kinematics, near},
    parameters::Parameters,
    scene::Scene,
    seat::lasting,
    track::{Birth, Track},
    tunables::TUNABLES,
};
use rti_model::Point;

impl Track {
    /// Updates the track's [`Birth`] while the track shows no person, and forgets it some time after. `before`
    /// is the track's belief after the last sweep.
    pub(crate) fn note_birth(&mut self, before: &Classes, entrance: f64) {
        let here = Birth { position: self.motion.position, entrance, since_s: 0.0 };
        if before.absent > 0.5 && (self.age_s == 0.0 || self.id.is_none()) {
            self.clues.origin = (self.belief.person() / self.belief.thing()).ln();
            (self.birth, self.age_s) = (Some(here), 0.0);
        } else if before.object + before.absent > 0.5 {
            let entrance = self.birth.map_or(entrance, |it| it.entrance.min(entrance));
            self.birth = Some(Birth { entrance, ..here });
        }
        let older = self.birth.map(|it| Birth { since_s: it.since_s + self.period_s, ..it });
        self.birth = older.filter(|it| it.since_s < 3.0 * TUNABLES.settling_s);
    }

    /// A new track for the seat that this track has just left, if it long cast a shadow there. The one who
    /// walks off may be a second person, while the first still sits. On a floor with entrances this is not
    /// needed: tracks end only at entrances, so the second person still has their own.
    pub(crate) fn stayer(&self, scene: &Scene, p: &Parameters) -> Option<Self> {
        let still = p.unheard_chance * lasting(self.seat.shown_s) * self.belief.person();
        let (position, object) = (self.seat.position, still * p.unheard_chance);
        let may_stay =
            scene.entrance_m.is_none() && self.has_left_seat() && still > p.unheard_chance / 2.0;
        may_stay.then(|| Self {
            id: None,
            belief: Classes { absent: 1.0 - still - object, still, object, ..Classes::default() },
            motion: Kinematics { position, velocity: Point::default(), ..self.motion },
            rest: position,
            stopped: None,
            birth: None,
            breath: None,
            rate: None,
            // A missing peak must not count against the track until the imager knows of it.
            visibility: 0.0,
            ..self.clone()
        })
    }

    /// The odds that this track shows the person of an `old` track, against any other cause of its `birth`.
    fn odds_of_following(&self, old: &Self, birth: Birth, p: &Parameters) -> f64 {
        let within = |value: f64, scale: f64| (-(value / scale).powi(2)).exp();
        let apart = |seconds: f64| (-seconds.max(0.0) / TUNABLES.persistence_s).exp();
        let Classes { walking, flutter, .. } = self.belief;
        // What has long been at its place does not move, whatever changes around it.
        let moves = (walking + flutter) * (1.0 - lasting(2.0 * self.seat.since_s));
        let gap_m = old.motion.position.distance(birth.position);
        let reach_m = old.uncertainty_m() + self.reach_m();

        // The old track's person vanished just as this track appeared, or was hidden until this track moved.
        let at_once = apart((self.age_s - old.seat.unseen_s).abs());
        let hidden = within(gap_m, TUNABLES.jump_m.max(reach_m) * (1.0 + at_once) / 2.0)
            * at_once.max(moves * apart(birth.since_s - old.seat.unseen_s));
        // Or the old track shows an object that its person has just left behind.
        let beside = (1.0 - lasting(old.seat.shown_s))
            * within(gap_m, reach_m)
            * within(birth.since_s, 2.0 * TUNABLES.persistence_s);
        // Or it shows such an object, and its person was missed for a while and appears further off.
        let further = p.hidden_share * walking * (1.0 - lasting(old.seat.shown_s / 2.0));

        let theirs = old.belief.hidden * hidden + old.belief.still * (moves * beside + further);
        let entered = self.belief.person() * birth.entrance + (birth.entrance - 1.0).max(0.0);
        p.return_odds * theirs / (entered + self.belief.thing())
    }
}

impl Filter {
    /// Adds a [`Track::stayer`], in place of any undecided track that would take its shadow.
    pub(crate) fn add_stayer(&mut self, stayer: Track) {
        self.tracks.retain(|it| {
            it.motion.position.distance(stayer.motion.position) > stayer.reach_m()
                || it.belief.person() > 0.5
                || it.belief.object > 0.9
        });
        self.last_id = self.last_id.wrapping_add(1);
        self.restore(Track { id: Some(self.last_id), ..stayer });
    }

    /// The probability that the evidence for the track at `index` comes from a person beside it. Over hours,
    /// that person's echoes would otherwise turn the track into a second person. A track keeps its evidence if
    /// it is young, or has shown a person of its own.
    pub(crate) fn explained_by_neighbour(&self, index: usize) -> f64 {
        let own = &self.tracks[index];
        if own.birth.is_none() {
            return 0.0;
        }
        let explains = |(_, other): (usize, &Track)| {
            let gap_m = other.motion.position.distance(own.motion.position);
            let is_likelier = other.belief.person() > own.belief.person().max(0.5);
            f64::from(is_likelier)
                * other.belief.person()
                * near(gap_m - own.reach_m(), other.reach_m())
        };
        let is_old = lasting(own.age_s / (TUNABLES.old_track_s / TUNABLES.settling_s));
        is_old * self.around(index).map(explains).fold(0.0, f64::max)
    }

    /// The track whose person has most likely gone on as the one at `index`, and the odds.
    fn predecessor(&self, index: usize) -> Option<(usize, f64)> {
        let young = &self.tracks[index];
        let birth =
            young.birth.filter(|_| young.belief.existence() - young.belief.hidden > 0.99)?;
        self.around(index)
            .filter(|(_, old)| old.id.is_some() && old.belief.person() > 0.5)
            .map(|(other, old)| (other, young.odds_of_following(old, birth, &self.parameters)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Moves an older track's person to the track at `index`, if they are probably the same person. If the new
    /// track walks, lower odds are enough to move some of the probability.
    pub(crate) fn hand_over(&mut self, index: usize, scene_at: impl Fn(Point) -> Scene) {
        let Some((other, odds)) = self.predecessor(index) else { return };
        let Ok([old, young]) = self.tracks.get_disjoint_mut([other, index]) else { return };
        let is_theirs = odds > 1.0;
        if is_theirs || odds > 0.1 && young.belief.walking > 0.9 {
            young.birth = None;
            young.belief.gain_person(old.belief.person());
            let stays = (1.0 + odds).powi(-2);
            old.belief.lose_person(1.0 - if is_theirs { stays.min(0.05) } else { stays });
            old.belief
                .gain_person(old.unannounced(&scene_at(old.motion.position), &self.parameters));
            (old.uncounted, old.clues.shape, old.clues.life) = ([0.0; 4], 0.0, 0.0);
        }
        if is_theirs {
            young.clues.motion = young.clues.motion.max(old.clues.motion);
            (young.id, old.id) = (old.id, young.id);
        }
    }
}
