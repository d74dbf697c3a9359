//! Merges the peaks of regions that see the same person.

use crate::{layout::Layout, rounds::Answer, tunables::TUNABLES};
use rti_model::PeakEvidence;

/// One peak per person. Each comes unchanged from the region in which it lies deepest: regions
/// that hear the same links are not independent evidence.
pub(crate) fn merge(layout: &Layout, answers: &[Answer]) -> Vec<PeakEvidence> {
    let mut candidates = Vec::new();
    for answer in answers {
        let polygon = &layout.regions[answer.region].polygon;
        for peak in &answer.peaks {
            candidates.push((polygon.signed_distance(peak.peak.position), answer.region, peak));
        }
    }
    if answers.len() > 1 {
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let mut peaks: Vec<PeakEvidence> = Vec::new();
    // Two peaks of one region are two people. So each region is merged into a person at most once.
    let mut seen_by: Vec<(usize, usize)> = Vec::new();
    for (outside_m, region, peak) in candidates {
        let distances =
            peaks.iter().map(|kept| kept.peak.position.distance(peak.peak.position)).enumerate();
        let same = distances
            .filter(|&(person, gap)| {
                gap <= TUNABLES.same_peak_m && !seen_by.contains(&(person, region))
            })
            .min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((person, _)) = same {
            seen_by.push((person, region));
        } else if outside_m <= TUNABLES.seam_m {
            seen_by.push((peaks.len(), region));
            peaks.push(*peak);
        }
    }
    peaks
}
