//! What a track keeps of the breath that was seen at its place.

use crate::tunables::TUNABLES;
use rti_model::{
    Point,
    internal::{BREATH_SEARCH_S, BREATH_WINDOW_S},
};

/// A track's breaths a minute, as one search found them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub(crate) per_min: f32,
    pub(crate) time_s: f64,
    /// The ids of the two nodes that carried it best.
    pub(crate) nodes: [u32; 2],
}

/// The breath that a track has shown at its place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Breath {
    /// Where the track was then.
    pub position: Point,
    /// The ids of the two nodes that last carried it best.
    pub nodes: [u32; 2],
    /// The seconds for which it was seen.
    pub seen_s: f64,
    /// The seconds for which it has since been missed, although those nodes were heard.
    pub missed_s: f64,
    /// The probability of a person before it was first seen.
    pub before: f64,
    /// The probability that the person has left since it was last seen. They may as well have turned
    /// over, so this counts only as their breath fails to return.
    pub doubt: f64,
    /// The seconds for which its links have been searched since they last jumped.
    pub calm_s: f64,
}

impl Breath {
    /// How long somebody is expected to stay once their breath is no longer seen, in seconds.
    pub(crate) fn stay_s(&self) -> f64 {
        (TUNABLES.breath_stay_factor * self.seen_s).min(TUNABLES.lifeless_s)
    }

    /// How sure it is that it was a breath and no stray rhythm, from 0 to 1.
    pub(crate) fn certainty(&self) -> f64 {
        -(-self.seen_s / BREATH_WINDOW_S).exp_m1()
    }

    /// Whether the breath was seen only in windows that began before its links last jumped.
    pub(crate) fn is_from_before_jump(&self) -> bool {
        self.calm_s < self.missed_s + BREATH_WINDOW_S
    }

    /// The evidence that this breath gives for a person, in nats.
    pub fn nats(&self) -> f64 {
        ((BREATH_SEARCH_S + self.seen_s) / (BREATH_SEARCH_S + self.missed_s)).ln()
    }
}
