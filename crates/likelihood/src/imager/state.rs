//! All that an imager carries from one sweep to the next.

use super::{Imager, MAX_PEAKS};
use crate::{
    ages::Ages,
    followed::FollowedPeak,
    gate::Gate,
    mesh::KINDS,
    rings::{NOBODY, PerRing},
};
use rti_model::Motion;
use serde::{Deserialize, Serialize};

/// An [`Imager`] between two images, apart from its calibration.
///
/// Captures hold it with the names of all its fields, so those are a stored format.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    learned: Vec<f32>,
    site_curves: [PerRing; KINDS],
    unfitted_s: f32,
    search_in_s: f32,
    peaks: Vec<FollowedPeak>,
    gate: Gate,
    motion: Motion,
    ages: Ages,
    usual_delivery: Vec<f32>,
    change_rates: Vec<f32>,
    breadth: f32,
    change_rate: f32,
}

impl Imager {
    /// Its state, from which another imager gives the same peaks.
    pub fn state(&self) -> State {
        State {
            learned: self.learned(),
            site_curves: self.response.site,
            unfitted_s: self.response.unfitted_s,
            search_in_s: self.search_in_s,
            peaks: self.followed.clone(),
            gate: self.gate.clone(),
            motion: self.motion,
            ages: self.ages.clone(),
            usual_delivery: self.interference.usual.clone(),
            change_rates: self.changes.rates.clone(),
            breadth: self.changes.breadth,
            change_rate: self.changes.change_rate,
        }
    }

    /// Carries on from the state of an imager of the same area and links. Returns whether it fits.
    pub fn resume(&mut self, state: State) -> bool {
        let fits = state.peaks.len() <= MAX_PEAKS
            && state.peaks.iter().all(FollowedPeak::is_valid)
            && state.ages.fit(&self.mesh)
            && state.usual_delivery.len() == self.interference.usual.len()
            && state.change_rates.len() == self.changes.rates.len()
            && self.response.restore(&state.learned, Some(state.site_curves));
        if !fits {
            return false;
        }
        (self.followed, self.gate, self.motion, self.ages) =
            (state.peaks, state.gate, state.motion, state.ages);
        (self.interference.usual, self.changes.rates) = (state.usual_delivery, state.change_rates);
        (self.changes.breadth, self.changes.change_rate) = (state.breadth, state.change_rate);
        (self.response.unfitted_s, self.search_in_s) = (state.unfitted_s, state.search_in_s);
        for peak in &mut self.followed {
            peak.rings = vec![NOBODY; self.nearest.len()];
            self.mesh.rings_at(peak.estimate.spot, &mut self.distances, &mut peak.rings);
        }
        self.find_nearest();
        true
    }
}
