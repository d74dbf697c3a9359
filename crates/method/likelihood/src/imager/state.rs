//! All that an imager carries from one sweep to the next.

pub mod parts;

use super::{Imager, MAX_PEAKS};
use crate::{
    followed::{FollowedPeak, Seat},
    geometry::Spot,
    rings::NOBODY,
    search::Estimate,
};
use parts::{EstimateParts, Parts, PeakParts};
use rti_model::internal::{Prediction, motion_fields};
use serde::{Deserialize, Serialize};

/// No number that imaging gives is as large.
const MAX_MAGNITUDE: f32 = 1e9;
/// No peak, and no track that is scored, lies this many metres outside the area.
const MAX_OUTSIDE_M: f32 = 10.0;

/// An [`Imager`] between two images, apart from its calibration.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct State(Parts);

/// What `state` holds.
pub fn into_parts(state: State) -> Parts {
    state.0
}

/// The state that holds these `parts`. [`Imager::resume`] checks them.
pub fn from_parts(parts: Parts) -> State {
    State(parts)
}

impl Imager {
    /// Its state, from which another imager gives the same peaks.
    pub fn state(&self) -> State {
        State(Parts {
            learned: self.learned(),
            site_curves: self.response.site,
            unfitted_s: self.response.unfitted_s,
            search_in_s: self.search_in_s,
            peaks: self.followed.iter().map(parts_of_peak).collect(),
            gate: self.gate.clone(),
            motion: self.motion,
            ages: self.ages.clone(),
            usual_delivery: self.interference.usual.clone(),
            change_rates: self.changes.rates.clone(),
            breadth: self.changes.breadth,
            change_rate: self.changes.change_rate,
            nearest_rings: self.nearest.clone(),
            heard: self.interference.heard_before.clone(),
        })
    }

    /// Carries on from the state of an imager of the same area and links. Returns whether it fits.
    pub fn resume(&mut self, state: State) -> bool {
        let State(mut state) = state;
        let has_valid_numbers = has_valid_numbers(&mut state);
        let peaks: Vec<_> = state.peaks.into_iter().map(peak_of_parts).collect();
        let fits = has_valid_numbers
            && peaks.len() <= MAX_PEAKS
            && peaks.iter().all(|peak| self.can_follow(peak))
            && state.ages.fit(&self.mesh)
            && state.usual_delivery.len() == self.interference.usual.len()
            && state.change_rates.len() == self.changes.rates.len()
            && [0, self.nearest.len()].contains(&state.nearest_rings.len())
            && [0, self.mesh.heard.len()].contains(&state.heard.len())
            && self.response.restore(&state.learned, Some(state.site_curves));
        if !fits {
            return false;
        }
        (self.followed, self.motion, self.ages, self.gate) =
            (peaks, state.motion, state.ages, state.gate);
        (self.interference.usual, self.changes.rates) = (state.usual_delivery, state.change_rates);
        (self.changes.breadth, self.changes.change_rate) = (state.breadth, state.change_rate);
        (self.response.unfitted_s, self.search_in_s) = (state.unfitted_s, state.search_in_s);
        state.heard.resize(self.mesh.heard.len(), 0);
        self.interference.heard_before = state.heard;
        for peak in &mut self.followed {
            peak.rings = vec![NOBODY; self.nearest.len()];
            self.mesh.rings_at(peak.estimate.spot, &mut self.distances, &mut peak.rings);
        }
        if state.nearest_rings.is_empty() {
            self.find_nearest();
        } else {
            self.nearest = state.nearest_rings;
        }
        true
    }

    fn can_follow(&self, peak: &FollowedPeak) -> bool {
        let is_near = |spot: Spot| self.area.nearest(spot).distance(spot) < MAX_OUTSIDE_M;
        let is_possible = |Prediction { position, walking, still, thing }| {
            is_near(position.into())
                && [walking, still, thing].iter().all(|it| (0.0..=1.0).contains(it))
        };
        peak.is_valid()
            && is_near(peak.estimate.spot)
            && is_near(peak.last_stride)
            && peak.missing.0 >= 0.0
            && peak.track.is_none_or(is_possible)
            && peak.seat.is_none_or(|seat| is_near(seat.spot) && seat.usual.abs() < MAX_MAGNITUDE)
    }
}

/// Whether the numbers are in the ranges that imaging can give. [`Imager::resume`] checks what depends on the
/// links.
fn has_valid_numbers(state: &mut Parts) -> bool {
    let score = *motion_fields(&mut state.motion).0;
    let single = [score, state.unfitted_s, state.ages.elapsed_s];
    let lists = [&state.usual_delivery, &state.change_rates, &state.ages.ages_s];
    let mut amounts = lists.into_iter().flatten().chain(&single).chain(&state.gate.skipped_s);
    amounts.all(|amount| (0.0..MAX_MAGNITUDE).contains(amount))
        && [state.breadth, state.change_rate].iter().all(|share| (0.0..=1.0).contains(share))
        && state.search_in_s.abs() < MAX_MAGNITUDE
        && state.nearest_rings.iter().all(|&ring| ring <= NOBODY)
}

fn parts_of_peak(peak: &FollowedPeak) -> PeakParts {
    let FollowedPeak { estimate, strength, rings: _, last_stride, shown, missing, track, seat } =
        *peak;
    let Estimate { spot, xx, xy, yy, evidence } = estimate;
    PeakParts {
        estimate: EstimateParts { spot: spot.into(), xx, xy, yy, evidence },
        strength,
        last_stride: last_stride.into(),
        shown,
        missing,
        track,
        seat: seat.map(|Seat { spot, usual, predictions }| (spot.into(), usual, predictions)),
    }
}

/// The peak without its rings, which [`Imager::resume`] works out.
fn peak_of_parts(parts: PeakParts) -> FollowedPeak {
    let PeakParts { estimate, strength, last_stride, shown, missing, track, seat } = parts;
    let EstimateParts { spot, xx, xy, yy, evidence } = estimate;
    FollowedPeak {
        estimate: Estimate { spot: spot.into(), xx, xy, yy, evidence },
        strength,
        rings: Vec::new(),
        last_stride: last_stride.into(),
        shown,
        missing,
        track,
        seat: seat.map(|(at, usual, predictions)| Seat { spot: at.into(), usual, predictions }),
    }
}
