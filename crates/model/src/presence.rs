//! Decides, from evidence over several sweeps, whether somebody is there.

use crate::tunables::TUNABLES;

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
        let limit = TUNABLES.max_presence_step
            * (elapsed_s / TUNABLES.usual_period_s.1)
                .clamp(1.0, TUNABLES.max_presence_score / TUNABLES.max_presence_step);
        let step = (evidence - TUNABLES.noise_evidence).clamp(-limit, limit) * weight(elapsed_s);
        self.score = (self.score + step).min(TUNABLES.max_presence_score);
        self.confirmed |= self.score >= TUNABLES.confirm_score;
    }

    /// The evidence to count for a person who is hidden by another: it lets the score run down
    /// slowly enough for two people to pass.
    pub fn evidence_while_hidden(elapsed_s: f64) -> f64 {
        TUNABLES.noise_evidence
            - TUNABLES.max_presence_score * elapsed_s / TUNABLES.hidden_s / weight(elapsed_s)
    }

    /// Whether the person counts as there.
    pub fn is_confirmed(self) -> bool {
        self.confirmed && !self.is_over()
    }

    /// Whether the person has left, or never was there.
    pub fn is_over(self) -> bool {
        self.score <= if self.confirmed { 0.0 } else { TUNABLES.drop_score }
    }
}

fn weight(elapsed_s: f64) -> f64 {
    (elapsed_s / TUNABLES.usual_period_s.0).clamp(0.05, 1.0)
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
        let never = sweeps_until(
            &mut Presence::default(),
            TUNABLES.noise_evidence,
            0.4,
            Presence::is_confirmed,
        );
        assert_eq!(never, usize::MAX);
    }
}
