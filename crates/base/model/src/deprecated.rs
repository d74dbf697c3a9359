//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.
#![allow(deprecated)]

/// The evidence that noise alone often gives, in nats, as are the scores.
const NOISE: f64 = 2.0;
/// The most that one sweep at a usual rate moves the score.
const MAX_STEP: f64 = 8.0;
/// The scores at which somebody is confirmed, and at which an unconfirmed one is dropped.
const DECISIVE: (f64, f64) = (12.0, -3.0);
/// The highest score.
const MAX_SCORE: f64 = 24.0;
/// The usual sweep periods.
const USUAL_PERIOD_S: (f64, f64) = (0.2, 0.8);
/// How long a person who is hidden by another is kept.
const HIDDEN_S: f64 = 3.0;

/// Decides from several sweeps whether somebody is there: a sequential likelihood-ratio test with hysteresis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[deprecated(note = "`rti_tracking::Tracks` gives the probability of a person")]
pub struct Presence {
    score: f64,
    confirmed: bool,
}

impl Presence {
    /// Adds the log-likelihood ratio of a sweep that came `elapsed_s` after the one before.
    pub fn add(&mut self, evidence: f64, elapsed_s: f64) {
        let limit = MAX_STEP * (elapsed_s / USUAL_PERIOD_S.1).clamp(1.0, MAX_SCORE / MAX_STEP);
        let step = (evidence - NOISE).clamp(-limit, limit) * weight(elapsed_s);
        self.score = (self.score + step).min(MAX_SCORE);
        self.confirmed |= self.score >= DECISIVE.0;
    }

    /// The evidence to count for a person who is hidden by another: it lets the score run down
    /// slowly enough for two people to pass.
    pub fn evidence_while_hidden(elapsed_s: f64) -> f64 {
        NOISE - MAX_SCORE * elapsed_s / HIDDEN_S / weight(elapsed_s)
    }

    /// Whether the person counts as there.
    pub fn is_confirmed(self) -> bool {
        self.confirmed && !self.is_over()
    }

    /// Whether the person has left, or never was there.
    pub fn is_over(self) -> bool {
        self.score <= if self.confirmed { 0.0 } else { DECISIVE.1 }
    }
}

fn weight(elapsed_s: f64) -> f64 {
    (elapsed_s / USUAL_PERIOD_S.0).clamp(0.05, 1.0)
}

impl crate::reflection::Reflection {
    /// The largest gain at any wavelength (ζ_u).
    #[deprecated(note = "rti's thresholds follow from `lower_envelope_db` alone")]
    pub fn upper_envelope_db(&self, length: f64, excess_path: f64) -> f64 {
        20.0 * libm::log10(1.0 + self.amplitude(length, excess_path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sweeps_until(
        presence: &mut Presence,
        evidence: f64,
        period_s: f64,
        done: fn(Presence) -> bool,
    ) -> usize {
        let reached = |_: &usize| {
            presence.add(evidence, period_s);
            done(*presence)
        };
        (1..1000).find(reached).unwrap_or(usize::MAX)
    }

    #[test]
    fn slow_sweeps_decide_alone_and_fast_ones_do_not() {
        for (period_s, to_confirm, to_end) in [(0.1, 3, 6), (0.4, 2, 3), (5.0, 1, 1)] {
            let mut presence = Presence::default();
            assert_eq!(
                sweeps_until(&mut presence, 100.0, period_s, Presence::is_confirmed),
                to_confirm
            );
            (0..10_000).for_each(|_| presence.add(100.0, period_s));
            assert_eq!(sweeps_until(&mut presence, -100.0, period_s, Presence::is_over), to_end);
        }
    }

    #[test]
    fn chance_evidence_never_confirms() {
        let never = sweeps_until(&mut Presence::default(), NOISE, 0.4, Presence::is_confirmed);
        assert_eq!(never, usize::MAX);
    }
}
