//! Reads the MessagePack that a floor's snapshot has in captures of format 1.

use crate::people::encode_track;
use rti_cadence::{Timeline, internal::encode_timeline};
use rti_storage::snapshot;
use rti_tracking::{Tracks, internal::filter_of};
use rti_wire::{Rejected, pb};
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize)]
struct Floor {
    people: Option<People>,
    timeline: Timeline,
    ignored: Vec<u64>,
    known: Vec<bool>,
}

#[derive(Deserialize)]
struct People {
    tracks: Tracks,
    ids: Ids,
}

#[derive(Deserialize)]
struct Ids {
    published: BTreeMap<u64, u64>,
    last: u64,
    highest_heard: u64,
}

/// The same state as a message, which is not yet checked. Its tracks are at rest, and the first
/// sweep weighs them as it does after a restart.
pub(super) fn decode(bytes: &[u8]) -> Result<pb::FloorState, Rejected> {
    let Floor { people, timeline, ignored, known } = snapshot::decode(bytes)?;
    let filter = people.map(|People { tracks, ids: Ids { published, last, highest_heard } }| {
        let filter = filter_of(tracks);
        let published = published.into_iter().map(|(own, track)| pb::PublishedId { own, track });
        pb::FilterState {
            denied: Vec::new(),
            tracks: filter.tracks.iter().map(encode_track).collect(),
            last_id: filter.last_id,
            time_s: None,
            scenes: vec![pb::SceneState::default(); known.len()],
            ids: Some(pb::IdsState { published: published.collect(), last, highest_heard }),
        }
    });
    Ok(pb::FloorState { filter, known, ignored, ..encode_timeline(&timeline) })
}
