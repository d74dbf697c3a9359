//! The default method's state, to and from its message.

use rti_likelihood::{
    State,
    internal::{self, Ages, EstimateParts, Gate, Parts, PeakParts},
};
use rti_model::{
    Motion, Point,
    internal::{Prediction, motion_fields},
};
use rti_wire::{
    internal::{decode_vector, encode_vector},
    pb,
};

/// The message of an imager with this `geometry`. Per network, it has learned with one of the
/// `window_versions`, and was last told of one of the `summaries`.
pub(crate) fn encode(
    geometry: u32,
    window_versions: &[u32],
    summaries: &[Option<(u32, u64)>],
    state: State,
) -> pb::ImagerState {
    let network = |(&window_version, summary): (&u32, &Option<(u32, u64)>)| pb::NetworkState {
        window_version,
        summary: summary.map(|(boot_id, sequence)| pb::SweepId {
            boot_id,
            sequence,
            ..Default::default()
        }),
    };
    let Parts {
        learned,
        site_curves,
        unfitted_s,
        search_in_s,
        peaks,
        gate: Gate { skipped_s },
        mut motion,
        ages: Ages { ages_s, old_groups, is_fresh: _, detections, sweeps, elapsed_s },
        usual_delivery,
        change_rates,
        breadth,
        change_rate,
        nearest_rings,
        heard,
    } = internal::into_parts(state);
    let (&mut motion_score, &mut has_motion) = motion_fields(&mut motion);
    let (detections, sweeps) = (detections.into_iter().map(u32::from).collect(), sweeps.into());
    pb::ImagerState {
        geometry,
        networks: window_versions.iter().zip(summaries).map(network).collect(),
        learned,
        site_curves: site_curves.concat(),
        unfitted_s,
        search_in_s,
        peaks: peaks.into_iter().map(encode_peak).collect(),
        nearest_rings,
        skipped_s,
        motion_score,
        has_motion,
        ages: Some(pb::AgesState { ages_s, old_groups, detections, sweeps, elapsed_s }),
        usual_delivery,
        heard,
        change_rates,
        breadth,
        change_rate,
    }
}

/// The state in a message, unless a part is missing. The imager checks its numbers.
pub(super) fn decode(state: pb::ImagerState) -> Option<State> {
    let pb::AgesState { ages_s, old_groups, detections, sweeps, elapsed_s } = state.ages?;
    let detections = detections.into_iter().map(|it| it.try_into().ok()).collect::<Option<_>>()?;
    let sweeps = sweeps.try_into().ok()?;
    let (site_curves, []) = state.site_curves.as_chunks() else { return None };
    let mut motion = Motion::default();
    let (score, is_on) = motion_fields(&mut motion);
    (*score, *is_on) = (state.motion_score, state.has_motion);
    Some(internal::from_parts(Parts {
        learned: state.learned,
        site_curves: site_curves.try_into().ok()?,
        unfitted_s: state.unfitted_s,
        search_in_s: state.search_in_s,
        peaks: state.peaks.into_iter().map(decode_peak).collect::<Option<_>>()?,
        gate: Gate { skipped_s: state.skipped_s },
        motion,
        ages: Ages { ages_s, old_groups, is_fresh: false, detections, sweeps, elapsed_s },
        usual_delivery: state.usual_delivery,
        change_rates: state.change_rates,
        breadth: state.breadth,
        change_rate: state.change_rate,
        nearest_rings: state.nearest_rings,
        heard: state.heard,
    }))
}

fn encode_peak(peak: PeakParts) -> pb::PeakState {
    let PeakParts { estimate, strength, last_stride, shown, missing, track, seat } = peak;
    let EstimateParts { spot, xx, xy, yy, evidence } = estimate;
    let (_, seat_evidence, seat_predictions) = seat.unwrap_or_default();
    pb::PeakState {
        position: encode_vector(spot),
        var_x: xx,
        var_y: yy,
        cov_xy: xy,
        evidence,
        strength,
        last_stride: encode_vector(last_stride),
        shown,
        missing_s: missing.0,
        missing_sweeps: missing.1,
        track: track.map(|Prediction { position: Point { x, y }, walking, still, thing }| {
            pb::Prediction { x, y, walking, still, thing }
        }),
        seat: seat.and_then(|(place, ..)| encode_vector(place)),
        seat_evidence,
        seat_predictions,
    }
}

fn decode_peak(peak: pb::PeakState) -> Option<PeakParts> {
    let pb::PeakState { var_x: xx, cov_xy: xy, var_y: yy, evidence, .. } = peak;
    Some(PeakParts {
        estimate: EstimateParts { spot: decode_vector(peak.position)?, xx, xy, yy, evidence },
        strength: peak.strength,
        last_stride: decode_vector(peak.last_stride)?,
        shown: peak.shown,
        missing: (peak.missing_s, peak.missing_sweeps),
        track: peak.track.as_ref().map(decode_prediction),
        seat: decode_vector(peak.seat).map(|at| (at, peak.seat_evidence, peak.seat_predictions)),
    })
}

pub(super) fn decode_prediction(track: &pb::Prediction) -> Prediction {
    let pb::Prediction { x, y, walking, still, thing } = *track;
    Prediction { position: Point::new(x, y), walking, still, thing }
}
