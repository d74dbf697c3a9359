//! Which peak belongs to which track: the likeliest pairing first.

use crate::{kinematics::Kinematics, track::Track, tunables::TUNABLES};
use rti_model::{PeakEvidence, Point};

/// A peak within this many standard deviations of a track is the track's next step. One further off is a jump.
const GATE_SIGMAS: f64 = 4.0;

/// A track's peak.
#[derive(Clone, Copy)]
pub(crate) struct Match<'a> {
    pub evidence: &'a PeakEvidence,
    /// Whether it is further off than the track's filter can explain.
    pub jumped: bool,
}

/// Each track's peak, and the peaks that are left over.
pub(crate) fn assign<'a>(
    tracks: &[Track],
    peaks: &'a [PeakEvidence],
    predicted: impl Fn(&Track) -> Kinematics,
    observed: impl Fn(Point) -> bool,
) -> (Vec<Option<Match<'a>>>, Vec<&'a PeakEvidence>) {
    let mut spare: Vec<_> = peaks.iter().map(|peak| is_valid(peak).then_some(peak)).collect();
    let mut pairings = Vec::new();
    for (index, track) in tracks.iter().enumerate().filter(|_| !peaks.is_empty()) {
        let motion = predicted(track);
        for (peak, found) in spare.iter().enumerate() {
            let Some(PeakEvidence { peak: found, changes, visibility, .. }) = found else {
                continue;
            };
            let gap_m = motion.position.distance(found.position);
            let variance = motion.expected_variance(found);
            let jumped = gap_m * gap_m > GATE_SIGMAS * GATE_SIGMAS * variance;
            let is_near = gap_m < TUNABLES.jump_m;
            // A track that has long been out of view is so uncertain that it would take peaks in other rooms.
            let is_possible = if jumped {
                // Whoever arrives somewhere changes the links there.
                let arrives =
                    (changes.set > 0.0 || changes.of == 0.0) && track.belief.walking > 0.5;
                // A peak that comes without change bits cannot show an arrival, so any probable person may jump
                // to it.
                (arrives
                    || visibility.is_none() && changes.of == 0.0 && track.belief.person() > 0.5)
                    && gap_m < 1.5 * TUNABLES.jump_m
                    && observed(track.motion.position)
            } else {
                is_near || observed(track.motion.position)
            };
            if is_possible {
                let cost = (gap_m * gap_m / (2.0 * variance)) + variance.ln()
                    - track.belief.existence().ln()
                    - found.evidence.clamp(-5.0, 5.0) / 2.0;
                pairings.push((cost, index, peak, jumped));
            }
        }
    }
    pairings.sort_by(|a, b| a.3.cmp(&b.3).then(a.0.total_cmp(&b.0)));
    let mut matches = vec![None; tracks.len()];
    for (_, track, peak, jumped) in pairings {
        if matches[track].is_none() {
            matches[track] = spare[peak].take().map(|evidence| Match { evidence, jumped });
        }
    }
    (matches, spare.into_iter().flatten().collect())
}

fn is_valid(PeakEvidence { peak, .. }: &PeakEvidence) -> bool {
    let numbers =
        [peak.position.x, peak.position.y, peak.covariance.xx, peak.covariance.yy, peak.evidence];
    numbers.iter().all(|number| number.abs() < 1e9)
}
