//! Follows rhythms over time. A rhythm in noise soon ends, and only a machine keeps one rate for
//! long.

use super::tunables::TUNABLES;
use rti_model::internal::{BREATH_SEARCH_S, BREATH_WINDOW_S};
use std::collections::BTreeSet;

/// The most rhythms that are remembered. A new one replaces the one seen for the shortest time.
const MAX_REMEMBERED: usize = 8;
/// A rhythm that was not seen for this many seconds is forgotten.
const FORGET_AFTER_S: f64 = 86_400.0;
/// Two rates that differ by this much, per minute, belong to different rhythms.
const SAME_PER_MIN: f32 = 1.5;

/// What is known of one rhythm.
#[derive(Debug, Default)]
pub(super) struct Known {
    /// The pairs that last carried it.
    pairs: Vec<[u32; 2]>,
    /// Its last rate, and the mean and the variance of its rate over about `steady_s`.
    per_min: f32,
    mean: f32,
    variance: f32,
    seen_s: f64,
    last_s: f64,
    /// For how long it has been seen without a pause of a window's length.
    lasted_s: f64,
    /// A cumulative-sum test for a breath: its highest value in that time, and its present value.
    most_nats: f32,
    nats: f32,
}

impl Known {
    /// Whether it has lasted longer than a window, so that independent measurements have shown it.
    pub fn has_lasted(&self) -> bool {
        self.lasted_s > BREATH_WINDOW_S
    }

    /// Whether it has been too strong for too long to be noise.
    pub fn is_confirmed(&self) -> bool {
        self.most_nats > TUNABLES.confirm_nats
    }

    /// Whether its rate is so steady that it must come from a machine.
    pub fn is_mechanical(&self) -> bool {
        self.seen_s >= TUNABLES.steady_s && self.variance.sqrt() < TUNABLES.steady_per_min
    }
}

/// The rhythms of the last day, so that a machine is known again when it restarts.
#[derive(Debug, Default)]
pub(super) struct Memory(Vec<Known>);

impl Memory {
    /// Whether a pair has carried one of them.
    pub fn has_carried(&self, pair: [u32; 2]) -> bool {
        self.0.iter().any(|known| known.pairs.contains(&pair))
    }

    /// Notes that some pairs have `jumped`, as when a person gets up. The window still shows that
    /// person's breathing, so the rhythms on those pairs must be confirmed again.
    pub fn doubt(&mut self, jumped: &BTreeSet<[u32; 2]>) {
        for known in
            self.0.iter_mut().filter(|it| it.pairs.iter().any(|pair| jumped.contains(pair)))
        {
            (known.nats, known.most_nats) = (0.0, 0.0);
        }
    }

    /// Takes a rhythm that these `pairs` carry at `time_s`, the best of them with this `strength`.
    pub fn note(
        &mut self,
        time_s: f64,
        per_min: f32,
        strength: f32,
        pairs: Vec<[u32; 2]>,
    ) -> &Known {
        let shares_pairs = |old: &Known| pairs.iter().any(|pair| old.pairs.contains(pair));
        let gap = |old: &Known| (old.per_min - per_min).abs();
        self.0.retain(|old| time_s - old.last_s < FORGET_AFTER_S);
        self.0.sort_by(|a, b| b.seen_s.total_cmp(&a.seen_s));
        let same = self.0.iter().position(|old| shares_pairs(old) && gap(old) < SAME_PER_MIN);
        let index = same.unwrap_or_else(|| {
            // Drop a rhythm that has paused, if there is one, and not one that has just begun.
            let oldest = self.0.iter().rposition(|old| time_s - old.last_s > BREATH_WINDOW_S);
            if self.0.len() >= MAX_REMEMBERED {
                self.0.remove(oldest.unwrap_or(self.0.len() - 1));
            }
            self.0.push(Known { mean: per_min, ..Known::default() });
            self.0.len() - 1
        });
        let known = &mut self.0[index];
        if time_s - known.last_s > BREATH_WINDOW_S {
            (known.lasted_s, known.nats, known.most_nats) = (0.0, 0.0, 0.0);
        }
        known.seen_s += BREATH_SEARCH_S;
        known.lasted_s += BREATH_SEARCH_S;
        known.nats = (known.nats + (strength / TUNABLES.stray_strength).ln()).max(0.0);
        known.most_nats = known.most_nats.max(known.nats);
        let weight = (BREATH_SEARCH_S / known.seen_s.min(TUNABLES.steady_s)) as f32;
        known.variance += weight * ((per_min - known.mean).powi(2) - known.variance);
        known.mean += weight * (per_min - known.mean);
        (known.pairs, known.per_min, known.last_s) = (pairs, per_min, time_s);
        known
    }
}
