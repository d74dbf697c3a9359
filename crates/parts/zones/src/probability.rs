//! The probability that somebody is in a zone.

use crate::{clock::Moment, tunables::TUNABLES};

/// A zone's probability as it is published: in tenths, and steady enough to cause few messages.
#[derive(Default)]
pub(crate) struct Probability {
    pub shown: f32,
    changed: Option<Moment>,
}

impl Probability {
    /// Takes the probability of each track in the zone. The tracks count as independent.
    ///
    /// A change waits until `probability_every_s` has passed since the last one, unless it is due
    /// `at_once`.
    pub fn update(&mut self, at: Moment, tracks: impl Iterator<Item = f32>, at_once: bool) {
        let valid = tracks.filter(|probability| (0.0..=1.0).contains(probability));
        let somebody = 1.0 - valid.map(|probability| 1.0 - probability).product::<f32>();
        let is_due = self.changed.is_none_or(|then| at.since(then) >= TUNABLES.probability_every_s);
        if (at_once || is_due) && (somebody - self.shown).abs() >= TUNABLES.probability_change {
            (self.shown, self.changed) = ((somebody * 10.0).round() / 10.0, Some(at));
        }
    }
}
