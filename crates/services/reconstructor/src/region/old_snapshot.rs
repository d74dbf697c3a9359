//! Reads the MessagePack that a region's snapshot has in captures of format 1.

use crate::imager;
use rti_storage::snapshot;
use rti_wire::{Rejected, pb};
use serde::Deserialize;

#[derive(Deserialize)]
struct Region {
    imager: Option<Imager>,
    unimaged_s: f64,
    fresh: Vec<bool>,
}

#[derive(Deserialize)]
struct Imager {
    geometry: u32,
    window_versions: Vec<u32>,
    summaries: Vec<Option<(u32, u64)>>,
    imager: rti_likelihood::State,
}

/// The same state as a message, which is not yet checked.
pub(super) fn decode(bytes: &[u8]) -> Result<pb::RegionState, Rejected> {
    let Region { imager, unimaged_s, fresh } = snapshot::decode(bytes)?;
    let imager = imager.map(|it| {
        imager::state::encode(it.geometry, &it.window_versions, &it.summaries, it.imager)
    });
    Ok(pb::RegionState { imager, unimaged_s, fresh, questions: None, later_steps: None })
}
