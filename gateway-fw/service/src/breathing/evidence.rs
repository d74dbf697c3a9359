//! The evidence for a rhythm at each rate, summed over all links of a network.

use super::{
    spectrum::{BAND, BINS},
    tunables::TUNABLES,
};

/// The table has this many entries for each multiple of the noise.
const STEPS: f32 = 4.0;
/// The table ends at this multiple, where the likelihood ratio has nearly stopped rising.
const MAX_STRENGTH: f32 = 200.0;

/// The log-likelihood ratio that one link's strength gives a rhythm.
///
/// A link carries a rhythm with a small probability, and then has a Rayleigh amplitude. Its noise is
/// itself an estimate, so strengths follow an F distribution. The more links there are, the less likely
/// each is to carry it. So one threshold serves two radios and thirty.
#[derive(Debug)]
pub(super) struct Evidence {
    nats: Vec<f32>,
    /// From this strength on, a link more likely carries a rhythm than not.
    pub carrying: f32,
}

impl Evidence {
    /// For a network with this many pairs and channels.
    pub fn new(links: usize) -> Self {
        let share = (TUNABLES.usual_carriers / links as f32).min(0.5);
        let (samples, gain) = (TUNABLES.noise_samples, 1.0 + TUNABLES.usual_strength);
        let odds = |step: usize| {
            let strength = (step as f32 + 0.5) / STEPS / samples;
            let ratio = ((1.0 + strength) / (1.0 + strength / gain)).powf(samples + 1.0) / gain;
            ratio * share / (1.0 - share)
        };
        let steps = 0..(MAX_STRENGTH * STEPS) as usize;
        let carrying = steps.clone().take_while(|&step| odds(step) < 1.0).count() as f32 / STEPS;
        Self {
            nats: steps.map(|step| ((1.0 - share) * (1.0 + odds(step))).ln()).collect(),
            carrying,
        }
    }

    /// Adds one link's `strengths` to the `sums`, times a `weight`.
    pub fn add(&self, sums: &mut [f32; BINS], strengths: &[f32; BINS], weight: f32) {
        for (sum, strength) in sums.iter_mut().zip(strengths).skip(BAND.start() - 1) {
            *sum += weight * self.nats[((strength * STEPS) as usize).min(self.nats.len() - 1)];
        }
    }
}
