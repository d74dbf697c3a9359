//! The form in which [`Tracks`] are serialised: each track as its [`Memory`].

use crate::{memory::Memory, tracks::Tracks, verdict::Cause};
use rti_model::{Person, Point};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Stored {
    speed_m_per_s: f64,
    last_id: u64,
    memories: Vec<Entry>,
    /// Only earlier releases wrote this, and the next.
    #[serde(default, skip_serializing)]
    tracks: Vec<OldTrack>,
    #[serde(default, skip_serializing)]
    missing: Vec<Missing>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    memory: Memory,
}

#[derive(Deserialize)]
struct OldTrack {
    id: Option<u64>,
    motion: OldPlace,
    history: History,
    passage: Passage,
}

#[derive(Deserialize)]
struct OldPlace {
    position: Point,
}

#[derive(Deserialize)]
struct History {
    dismissed: Option<Cause>,
    shape: OldPattern,
}

#[derive(Deserialize)]
struct OldPattern {
    strength: f64,
}

#[derive(Deserialize)]
struct Passage {
    is_reported: bool,
}

#[derive(Deserialize)]
struct Missing {
    person: Person,
}

impl From<Tracks> for Stored {
    fn from(Tracks(filter): Tracks) -> Self {
        let memories = filter.tracks.iter().filter_map(|it| Some(Entry { memory: it.memory()? }));
        let (speed_m_per_s, last_id) = (filter.speed_m_per_s, filter.last_id);
        Self {
            speed_m_per_s,
            last_id,
            memories: memories.collect(),
            tracks: vec![],
            missing: vec![],
        }
    }
}

impl From<Stored> for Tracks {
    fn from(Stored { speed_m_per_s, last_id, memories, tracks, missing }: Stored) -> Self {
        let tracks = tracks.iter().filter_map(|OldTrack { id, motion, history, passage }| {
            let is_person = passage.is_reported && history.dismissed.is_none();
            let (position, strength) = (motion.position, history.shape.strength);
            Some(Memory { id: (*id)?, position, strength, is_person })
        });
        let missing = missing.iter().map(|&Missing { person: Person { id, position, .. } }| {
            Memory { id, position, strength: 0.0, is_person: true }
        });
        let mut all = Self::new(speed_m_per_s);
        all.0.last_id = last_id;
        for memory in tracks.chain(missing).chain(memories.iter().map(|it| it.memory)) {
            if all.0.tracks.iter().all(|track| track.id != Some(memory.id)) {
                all.remember(memory);
            }
        }
        all
    }
}
