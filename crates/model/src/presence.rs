//! Decides, from evidence over several sweeps, whether somebody is there.

/// Evidence that chance alone often reaches, and so counts for nothing.
const CHANCE: f64 = 2.0;
/// The score at which a person is believed. One sweep at a usual rate cannot reach it.
const CONFIRM: f64 = 12.0;
/// The most that a score saves up, so that leaving after an hour shows as soon as leaving
/// after a minute.
const CEILING: f64 = 24.0;
/// The score at which a person who was never believed is given up.
const GIVE_UP: f64 = -3.0;
/// The most that one sweep at a usual rate moves the score.
const STEP: f64 = 8.0;
/// The usual sweep periods. Faster sweeps repeat one another's errors and each counts less.
/// Slower ones must each count more, or people would come and go unseen.
const USUAL_PERIOD_S: (f64, f64) = (0.2, 0.8);
/// How long a person who cannot be told apart from another is kept.
const HIDDEN_S: f64 = 3.0;

/// A sequential likelihood-ratio test with hysteresis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Presence {
    score: f64,
    confirmed: bool,
}

impl Presence {
    /// Adds the log-likelihood ratio of a sweep that came `elapsed_s` after the one before.
    pub fn add(&mut self, evidence: f64, elapsed_s: f64) {
        let limit = STEP * (elapsed_s / USUAL_PERIOD_S.1).clamp(1.0, CEILING / STEP);
        let step = (evidence - CHANCE).clamp(-limit, limit) * weight(elapsed_s);
        self.score = (self.score + step).min(CEILING);
        self.confirmed |= self.score >= CONFIRM;
    }

    /// The evidence to count for a person who is hidden by another: it lets the score run down
    /// slowly enough for two people to pass.
    pub fn evidence_while_hidden(elapsed_s: f64) -> f64 {
        CHANCE - CEILING * elapsed_s / HIDDEN_S / weight(elapsed_s)
    }

    /// Whether the person is believed to be there.
    pub fn is_confirmed(self) -> bool {
        self.confirmed && !self.is_over()
    }

    /// Whether the person has left, or never was there.
    pub fn is_over(self) -> bool {
        self.score <= if self.confirmed { 0.0 } else { GIVE_UP }
    }
}

fn weight(elapsed_s: f64) -> f64 {
    (elapsed_s / USUAL_PERIOD_S.0).clamp(0.05, 1.0)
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
        let never = sweeps_until(&mut Presence::default(), CHANCE, 0.4, Presence::is_confirmed);
        assert_eq!(never, usize::MAX);
    }
}
