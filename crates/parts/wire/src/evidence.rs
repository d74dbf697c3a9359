//! The evidence in an occupancy message, to and from the types of `rti_model`.

use crate::{Rejected, pb};
use rti_model::{AreaEvidence, Count, Covariance, Peak, PeakEvidence, Point};
use rti_site::Rectangle;

/// Far above any real variance, evidence or count, and far below where arithmetic on them overflows.
const MAX_MAGNITUDE: f64 = 1e9;

/// Checks a peak of the region whose peaks lie in `window`.
pub fn decode_peak(peak: &pb::Peak, window: &Rectangle) -> Result<PeakEvidence, Rejected> {
    let position = Point::new(peak.x, peak.y);
    if !window.contains(position) {
        return Err(Rejected(format!(
            "a peak at ({:e}, {:e}) lies outside its region",
            peak.x, peak.y
        )));
    }
    let magnitudes = [
        peak.var_x,
        peak.var_y,
        peak.cov_xy.abs(),
        peak.evidence.abs(),
        peak.margin.into(),
        peak.var_spacing.into(),
        peak.age_s.into(),
        peak.visibility.unwrap_or(0.0).into(),
    ];
    if !magnitudes.iter().all(|value| (0.0..=MAX_MAGNITUDE).contains(value)) {
        return Err(Rejected("a peak has an impossible covariance or evidence".into()));
    }
    // Rounding can take a correlation just beyond 1.
    let limit = (peak.var_x * peak.var_y).sqrt();
    let covariance =
        Covariance { xx: peak.var_x, xy: peak.cov_xy.clamp(-limit, limit), yy: peak.var_y };
    let mut evidence = PeakEvidence::from(Peak { position, covariance, evidence: peak.evidence });
    (evidence.margin, evidence.spacing_variance) = (peak.margin, peak.var_spacing);
    evidence.changes = decode_count(peak.changes.unwrap_or_default())?;
    evidence.shadow = decode_count(peak.shadow.unwrap_or_default())?;
    evidence.shadow_without_node = decode_count(peak.shadow_without_node.unwrap_or_default())?;
    evidence.elsewhere = decode_count(peak.elsewhere.unwrap_or_default())?;
    evidence.fallen = decode_count(peak.fallen.unwrap_or_default())?;
    evidence.moved = decode_count(peak.moved.unwrap_or_default())?;
    evidence.flutter = decode_count(peak.flutter.unwrap_or_default())?;
    (evidence.age_s, evidence.visibility) = (peak.age_s, peak.visibility);
    Ok(evidence)
}

/// Checks the changes in a whole region, if its method counts them.
pub fn decode_area(occupancy: &pb::Occupancy) -> Result<Option<AreaEvidence>, Rejected> {
    let Some(changes) = occupancy.changes else { return Ok(None) };
    if ![occupancy.breadth, occupancy.change_rate].iter().all(|share| (0.0..=1.0).contains(share)) {
        return Err(Rejected("its breadth or change rate is not between 0 and 1".into()));
    }
    let mut area = AreaEvidence::default();
    (area.changes, area.breadth) = (decode_count(changes)?, occupancy.breadth);
    area.change_rate = occupancy.change_rate;
    Ok(Some(area))
}

fn decode_count(pb::Count { set, of }: pb::Count) -> Result<Count, Rejected> {
    if [set, of].iter().all(|&value| (0.0..=MAX_MAGNITUDE).contains(&value.into())) {
        // Rounding can take the part just beyond the whole.
        return Ok(Count { set: set.min(of), of });
    }
    Err(Rejected(format!("it counts {set:e} of {of:e} bits, which is impossible")))
}

/// A count as it is sent.
pub fn encode_count(Count { set, of }: Count) -> pb::Count {
    pb::Count { set, of }
}

/// A peak as it is sent.
pub fn encode_peak(evidence: &PeakEvidence) -> pb::Peak {
    let peak = evidence.peak;
    let count = |count: Count| (count.of > 0.0).then(|| encode_count(count));
    pb::Peak {
        x: peak.position.x,
        y: peak.position.y,
        var_x: peak.covariance.xx,
        var_y: peak.covariance.yy,
        cov_xy: peak.covariance.xy,
        evidence: peak.evidence,
        margin: evidence.margin,
        var_spacing: evidence.spacing_variance,
        changes: count(evidence.changes),
        shadow: count(evidence.shadow),
        shadow_without_node: count(evidence.shadow_without_node),
        elsewhere: count(evidence.elsewhere),
        fallen: count(evidence.fallen),
        age_s: evidence.age_s,
        visibility: evidence.visibility,
        moved: count(evidence.moved),
        flutter: count(evidence.flutter),
    }
}
