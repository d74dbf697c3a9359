//! What a track is: a probability for each class, and how time and evidence change them.

use crate::{parameters::Parameters, tunables::TUNABLES};

/// A track counts as a person from this probability on, as by the default of `zones.min_probability`.
pub(crate) const MIN_PROBABILITY: f64 = 0.3;

/// A number for each class: a probability, a likelihood or its logarithm.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Classes {
    /// Nothing is there.
    pub absent: f64,
    /// A person who walks, or moves on the spot.
    pub walking: f64,
    /// A person who keeps still, and casts a shadow.
    pub still: f64,
    /// A person who keeps still, and whom no link shows.
    pub hidden: f64,
    /// A lasting change in the room: furniture, a door, a knocked node.
    pub object: f64,
    /// Something that keeps moving on the spot, such as a fan.
    pub flutter: f64,
}

/// What the transitions depend on at a track's place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surroundings {
    /// How much the place is like an entrance, from 0 to 1.
    pub entrance: f64,
    /// How easily a walker can leave the floor there, from 0 to 1.
    pub exit: f64,
    /// How easily somebody can leave there while no link shows them, from 0 to 1.
    pub slip: f64,
    /// The probability that somebody who is still there casts no shadow.
    pub hiding: f64,
    /// How much its links have lately gone unheard, from 0 to 1.
    pub unheard: f64,
    /// How sure it is that a person there only moves on the spot.
    pub settled: f64,
    /// The probability that a shadow that begins there without motion is a person's.
    pub unannounced: f64,
    /// The probability that another track among its links walks.
    pub others: f64,
    /// The evidence that the levels of the links around it give for a body, in nats.
    pub echoes: f64,
    /// For how long somebody is expected to stay whose breath was seen there, in seconds. Otherwise 0.
    pub stay_s: f64,
    /// How sure it is that a breath would show whether somebody who moves there has stayed, from 0 to 1.
    pub breathed: f64,
}

/// The chance that something with this rate happens within so many seconds.
fn chance(rate: f64, seconds: f64) -> f64 {
    -(-rate * seconds).exp_m1()
}

impl Classes {
    /// The belief before a track begins.
    pub const ABSENT: Self =
        Self { absent: 1.0, walking: 0.0, still: 0.0, hidden: 0.0, object: 0.0, flutter: 0.0 };

    /// The probability of a person.
    pub fn person(&self) -> f64 {
        self.walking + self.still + self.hidden
    }

    /// The probability of a change in the room.
    pub fn thing(&self) -> f64 {
        self.object + self.flutter
    }

    /// The probability that the track exists.
    pub fn existence(&self) -> f64 {
        self.person() + self.thing()
    }

    /// The logarithm of the odds for a person.
    pub(crate) fn person_nats(&self) -> f64 {
        (self.person() / (self.absent + self.thing())).ln()
    }

    /// Evidence of so many `nats` for a person, whatever they do.
    pub(crate) fn for_person(nats: f64) -> Self {
        Self { walking: nats, still: nats, hidden: nats, ..Self::default() }
    }

    pub(crate) fn each(&mut self) -> [&mut f64; 6] {
        let Self { absent, walking, still, hidden, object, flutter } = self;
        [absent, walking, still, hidden, object, flutter]
    }

    /// Lets `elapsed_s` pass. Returns the probability of a departure that is not yet applied, because the next
    /// searches for the person's breath will show whether they have left.
    pub(crate) fn predict(
        &mut self,
        elapsed_s: f64,
        place: &Surroundings,
        parameters: &Parameters,
    ) -> f64 {
        let Self { absent, walking, still, hidden, object, flutter } = *self;
        let (p, within) = (parameters, |rate: f64| chance(rate, elapsed_s));
        let Surroundings { slip, hiding, unannounced, echoes, others, .. } = *place;

        let stop_rate = 1.0 / TUNABLES.persistence_s;
        let leave_rate = p.leave_rate * place.exit * (1.0 - place.settled);
        let ended = walking * within(leave_rate + stop_rate).min(0.5);
        let leaving = ended * leave_rate / (leave_rate + stop_rate);
        let left = leaving * (1.0 - place.breathed);
        let stopped = ended - left;
        let slip_rate = p.slip_rate / (1.0 + p.slip_rate * place.stay_s);
        let slipped = hidden * within(slip_rate * slip * slip * (-2.0 * echoes.max(0.0)).exp());
        let shift = within(p.shift_rate);
        let (faded, shown) = (still * shift * hiding.sqrt(), (hidden - slipped) * shift);
        let calmed = flutter * within(stop_rate).min(0.5);
        // What passes for an object may be an echo of a walker, which ends as they walk on.
        let vanished = object * within(p.shift_rate + stop_rate * others);
        // Something new begins only where the track is absent, so it cannot take over an existing shadow.
        let vacant = absent * absent;
        let came = vacant * within(p.birth_rate * place.entrance);
        let found = vacant * place.unheard * p.unheard_chance.powi(2);
        // A person may arrive within one slow sweep. So a longer sweep must not make a new object more likely.
        let began = vacant * chance(p.thing_rate, elapsed_s.min(TUNABLES.usual_period_s.1));
        let (appeared, began) = (began * unannounced, began * (1.0 - unannounced));
        // Nobody can foresee when a person gets up. So only `lifeless_s` makes a person without motion less
        // likely.
        let (stir, alive) = (within(p.stir_rate), 1.0 - within(1.0 / TUNABLES.lifeless_s));
        let left_behind = left * p.hidden_share;
        *self = Self {
            absent: absent + left - left_behind + slipped + vanished + calmed * hiding,
            walking: walking - ended + came + (still + hidden) * stir,
            still: alive * (still + shown) + stopped * (1.0 - hiding) + found + appeared,
            hidden: alive * (hidden - slipped + faded) + stopped * hiding,
            object: object + began + left_behind + found * 0.1 + calmed * (1.0 - hiding),
            flutter: flutter - calmed + object * stir + began * (0.05 + others) + left_behind,
        };
        self.normalize();
        leaving - left
    }

    /// Allows for a time in which a `share` of the links were not heard. A person may have gone, or
    /// moved to where they cast another shadow.
    pub(crate) fn allow_for_outage(&mut self, share: f64, hiding: f64, parameters: &Parameters) {
        let chance = share * parameters.unheard_chance / 2.0;
        let moved = chance * self.person();
        for class in [&mut self.walking, &mut self.still, &mut self.hidden] {
            *class *= 1.0 - 2.0 * chance;
        }
        self.absent += moved;
        self.still += moved * (1.0 - hiding);
        self.hidden += moved * hiding;
    }

    /// Assumes with this `chance` that the track's person is elsewhere. What casts a shadow is then an object.
    pub(crate) fn lose_person(&mut self, chance: f64) {
        let chance = chance.min(1.0);
        self.object += chance * (self.walking + self.still);
        self.absent += chance * self.hidden;
        for class in [&mut self.walking, &mut self.still, &mut self.hidden] {
            *class *= 1.0 - chance;
        }
    }

    /// Assumes with this `chance` that what was taken for an object or for flutter is a person.
    pub(crate) fn gain_person(&mut self, chance: f64) {
        // A sum of probabilities may have been rounded to more than 1.
        let chance = chance.min(1.0);
        self.walking += chance * self.flutter;
        self.still += chance * self.object;
        self.flutter *= 1.0 - chance;
        self.object *= 1.0 - chance;
    }

    /// Takes the log-likelihood of some evidence under each class.
    pub(crate) fn update(&mut self, mut evidence: Self) {
        for (probability, nats) in self.each().into_iter().zip(evidence.each()) {
            *probability *= nats.exp();
        }
        self.normalize();
    }

    /// No class is ever ruled out, so that enough evidence can always bring it back.
    fn normalize(&mut self) {
        const LEAST: f64 = 1e-30;
        let total = self.absent + self.existence();
        self.each().into_iter().for_each(|class| *class = (*class / total).max(LEAST));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chance_that_was_rounded_up_leaves_no_negative_probability() {
        let even = Classes {
            walking: 0.25,
            still: 0.25,
            object: 0.25,
            flutter: 0.25,
            ..Classes::default()
        };
        let (mut gained, mut lost) = (even, even);
        gained.gain_person(1.0 + f64::EPSILON);
        lost.lose_person(1.0 + f64::EPSILON);
        assert_eq!((gained.thing(), lost.person()), (0.0, 0.0));
    }
}
