//! The parts of an imager's state. Their names are those under which a released `State` is serialised.

use crate::{ages::Ages, gate::Gate, mesh::KINDS, rings::PerRing};
use rti_model::{Motion, Point, internal::Prediction};
use serde::{Deserialize, Serialize};

/// What a [`State`](crate::State) holds. `ImagerState` in `snapshot.proto` explains each field.
#[derive(Clone, Serialize, Deserialize)]
#[expect(missing_docs)]
pub struct Parts {
    pub learned: Vec<f32>,
    pub site_curves: [PerRing; KINDS],
    pub unfitted_s: f32,
    pub search_in_s: f32,
    pub peaks: Vec<PeakParts>,
    pub gate: Gate,
    pub motion: Motion,
    pub ages: Ages,
    pub usual_delivery: Vec<f32>,
    pub change_rates: Vec<f32>,
    pub breadth: f32,
    pub change_rate: f32,
    #[serde(default)]
    pub nearest_rings: Vec<u8>,
    #[serde(default)]
    pub heard: Vec<u64>,
}

/// As in `PeakState`.
#[derive(Clone, Serialize, Deserialize)]
#[expect(missing_docs)]
pub struct PeakParts {
    pub estimate: EstimateParts,
    pub strength: f32,
    pub last_stride: Point,
    pub shown: u32,
    /// Seconds and sweeps.
    pub missing: (f32, u32),
    #[serde(default)]
    pub track: Option<Prediction>,
    /// The place, the usual evidence, and the count of predictions.
    #[serde(default)]
    pub seat: Option<(Point, f32, u32)>,
}

/// A peak's place, with its covariance and its evidence.
#[derive(Clone, Serialize, Deserialize)]
#[expect(missing_docs)]
pub struct EstimateParts {
    pub spot: Point,
    pub xx: f32,
    pub xy: f32,
    pub yy: f32,
    pub evidence: f32,
}
