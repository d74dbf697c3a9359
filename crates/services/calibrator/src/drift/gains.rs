//! How the transmit and receive gains of nodes have changed.
//!
//! A warming radio moves all its links by the same amount. A person moves a few of them, by
//! different amounts, so a robust mean over a node's links sees the one and not the other.

use crate::tunables::{RESOLUTION_DB, TUNABLES};
use rti_site::Network;

/// Each round refines the transmitters given the receivers, and then the reverse.
const ROUNDS: usize = 6;
/// A median needs this many links to ignore one that a person disturbs.
const MIN_LINKS: usize = 3;
/// The standard deviation that rounding leaves. A smaller gain is not corrected.
const ROUNDING_DB: f64 = RESOLUTION_DB / 2.0;
/// Tukey's weight falls to zero at about four standard deviations, which are up to 1 dB on real links.
const BIWEIGHT_DB: f64 = 4.0;

#[derive(Clone, Copy, Default)]
struct Estimate {
    gain_db: f64,
    error_db: f64,
    /// The share of the values that agree with it.
    agreement: f64,
}

impl Estimate {
    /// The gain, reduced by the part that may be noise.
    fn trusted_db(&self) -> f64 {
        let noise = (2.0 * self.error_db).powi(2);
        if self.gain_db.powi(2) > noise { self.gain_db - noise / self.gain_db } else { 0.0 }
    }

    fn is_significant(&self) -> bool {
        self.gain_db.abs() >= ROUNDING_DB.max((TUNABLES.sigmas + 1.0) * self.error_db)
    }
}

/// The change in gain on each link, or `None` if no node has moved.
///
/// `residuals` are levels minus baselines in bit order. `shadowed` marks the links that pass
/// through somebody.
pub(super) fn changes(
    network: &Network,
    residuals: &[Option<f64>],
    shadowed: &[bool],
) -> Option<Vec<f64>> {
    // A node's transmitter and its receiver are two ends, with a gain each.
    let nodes = network.nodes.len();
    let ends: Vec<_> = (network.links.iter())
        .map(|link| [usize::from(link.transmitter), nodes + usize::from(link.receiver)])
        .collect();
    let values: Vec<_> = residuals.chunks(network.channels.len()).collect();
    let mut links_of = vec![Vec::new(); 2 * nodes];
    for (link, ends) in ends.iter().enumerate() {
        if values[link].iter().any(Option::is_some) {
            ends.iter().for_each(|&end| links_of[end].push(link));
        }
    }

    let mut estimates = vec![Estimate::default(); 2 * nodes];
    for round in 0..ROUNDS {
        for (end, links) in links_of.iter().enumerate() {
            let estimate_from = |links: &[usize]| {
                let mut unexplained = Vec::with_capacity(links.len() * network.channels.len());
                for &link in links {
                    let other = estimates[ends[link][usize::from(end < nodes)]].gain_db;
                    unexplained
                        .extend(values[link].iter().flatten().map(|residual| residual - other));
                }
                (links.len() >= MIN_LINKS).then(|| estimate(unexplained, links.len()))
            };
            let free: Vec<_> = links.iter().copied().filter(|&link| !shadowed[link]).collect();
            // Links through a person are left out if enough others remain. If not, all links count as long as they
            // agree: drift can cause a ghost beside its node, and must still be corrected then.
            let from_free = (3 * free.len() >= links.len()).then(|| estimate_from(&free)).flatten();
            estimates[end] = from_free
                .or_else(|| estimate_from(links).filter(|e| e.agreement >= 0.8))
                .unwrap_or_default();
        }
        if round == 0 && estimates.iter().all(|e| e.gain_db.abs() < ROUNDING_DB) {
            return None;
        }
    }
    let gains = ends.iter().map(|ends| ends.iter().map(|&end| estimates[end].trusted_db()).sum());
    estimates.iter().any(Estimate::is_significant).then(|| gains.collect())
}

/// Tukey's biweight mean. There is at least one value for each of `links`.
fn estimate(mut values: Vec<f64>, links: usize) -> Estimate {
    let mut gain_db = median(&mut values);
    for _ in 0..3 {
        let (mut weights, mut weighted_db) = (0.0, 0.0);
        for offset_db in values.iter().map(|value| value - gain_db) {
            let closeness = (1.0 - (offset_db / BIWEIGHT_DB) * (offset_db / BIWEIGHT_DB)).max(0.0);
            weights += closeness * closeness;
            weighted_db += closeness * closeness * offset_db;
        }
        gain_db += weighted_db / weights;
    }
    values.iter_mut().for_each(|value| *value = (*value - gain_db).abs());
    let agreeing =
        values.iter().filter(|&&distance| distance <= TUNABLES.sigmas * ROUNDING_DB).count();
    // For normal values σ is 1.48 median deviations.
    let spread_db = (1.48 * median(&mut values)).max(ROUNDING_DB);
    Estimate {
        gain_db,
        // A link's channels are disturbed together, so they count once.
        error_db: spread_db / (links as f64).sqrt(),
        agreement: agreeing as f64 / values.len() as f64,
    }
}

fn median(values: &mut [f64]) -> f64 {
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}
