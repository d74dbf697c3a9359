//! What the sensors of doors say about who has left.

use crate::{belief::Classes, kinematics::near, scene::Scene, seat::lasting, tunables::TUNABLES};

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

/// Whether a track's person is the one who has gone out by a door. A small network misses their last steps, so
/// the test is by time: they walked just before the door was used, and not after. It is never stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Departure {
    /// The probability that they have walked in the last seconds.
    pub(crate) walked: f64,
    /// While a door is in use: the probability that they could have been at it when that began.
    pub(crate) at_door: Option<f64>,
    /// The seconds for which they have walked since.
    pub(crate) walked_on_s: f64,
}

impl Departure {
    /// How much the door makes the person's place count as an exit, from 0 to 1.
    pub(crate) fn chance(&self) -> f64 {
        self.at_door.unwrap_or(0.0) * (1.0 - lasting(2.0 * self.walked_on_s))
    }

    /// Lets a sweep pass for a track with this `belief`, whose body is within `reach_m` of its position.
    pub(crate) fn update(&mut self, scene: &Scene, belief: &Classes, reach_m: f64, period_s: f64) {
        let has_sensor = |&[_, shut_m, used_m]: &[f64; 3]| shut_m.min(used_m).is_finite();
        let Some(doors_m) = scene.doors_m.filter(has_sensor) else {
            return *self = Self::default();
        };
        let used_m = doors_m[Door::Used as usize];
        self.walked = belief.walking.max(self.walked * (-period_s / TUNABLES.settling_s).exp());
        (self.at_door, self.walked_on_s) = match self.at_door {
            _ if used_m.is_infinite() => (None, 0.0),
            None => {
                let is_near = near(used_m, reach_m) * belief.person();
                (Some(is_near.max(self.walked)), 0.0)
            }
            at_door => (at_door, self.walked_on_s + belief.walking * period_s),
        };
    }
}
