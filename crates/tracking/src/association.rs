//! Which peak belongs to which track.

use crate::{motion::Motion, track::Track, tunables::TUNABLES};
use rti_model::{PeakEvidence, Point};

/// A track's peak.
#[derive(Clone, Copy)]
pub(crate) struct Match<'a> {
    pub evidence: &'a PeakEvidence,
    /// Whether it is further off than the track's filter can explain.
    pub jumped: bool,
}

/// A track that might own a peak.
struct Candidate {
    jumped: bool,
    tentative: bool,
    /// The negative log-likelihood of the pairing.
    cost: f64,
    track: usize,
    peak: usize,
}

/// Each track's peak, and the peaks that are left over.
pub(crate) fn assign<'a>(
    tracks: &[Track],
    peaks: &'a [PeakEvidence],
    predicted: impl Fn(&Track) -> Motion,
    observed: impl Fn(Point) -> bool,
) -> (Vec<Option<Match<'a>>>, Vec<&'a PeakEvidence>) {
    let mut spare: Vec<_> = peaks.iter().map(|peak| is_valid(peak).then_some(peak)).collect();
    let mut matches = vec![None; tracks.len()];
    for Candidate { track, peak, jumped, .. } in candidates(tracks, &spare, predicted, observed) {
        if matches[track].is_none() {
            matches[track] = spare[peak].take().map(|evidence| Match { evidence, jumped });
        }
    }
    (matches, spare.into_iter().flatten().collect())
}

/// The pairings that are possible, in the order in which they are granted.
fn candidates(
    tracks: &[Track],
    peaks: &[Option<&PeakEvidence>],
    predicted: impl Fn(&Track) -> Motion,
    observed: impl Fn(Point) -> bool,
) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    if peaks.is_empty() {
        return candidates;
    }
    for (track, state) in tracks.iter().enumerate() {
        let motion = predicted(state);
        for (peak, found) in peaks.iter().enumerate() {
            let Some(PeakEvidence { peak: found, .. }) = found else { continue };
            let (gap, variance) =
                (motion.position.distance(found.position), motion.expected_variance(found));
            let jumped = gap * gap > TUNABLES.gate_sigmas * TUNABLES.gate_sigmas * variance;
            let is_observed = || observed(state.motion.position);
            // The gate of a track that has long been out of view would reach into other rooms.
            let is_possible = if jumped {
                gap < TUNABLES.jump_m && state.id.is_some() && is_observed()
            } else {
                gap < TUNABLES.jump_m || is_observed()
            };
            if is_possible {
                let cost = gap * gap / (2.0 * variance) + variance.ln();
                candidates.push(Candidate {
                    jumped,
                    tentative: state.id.is_none(),
                    cost,
                    track,
                    peak,
                });
            }
        }
    }
    let rank = |candidate: &Candidate| (candidate.jumped, candidate.tentative);
    candidates.sort_by(|a, b| rank(a).cmp(&rank(b)).then(a.cost.total_cmp(&b.cost)));
    candidates
}

fn is_valid(PeakEvidence { peak, .. }: &PeakEvidence) -> bool {
    let numbers =
        [peak.position.x, peak.position.y, peak.covariance.xx, peak.covariance.yy, peak.evidence];
    numbers.iter().all(|number| number.abs() < 1e9)
}
