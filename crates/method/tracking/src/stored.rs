//! The form in which [`Tracks`] are serialised: each track as its [`Memory`].

use crate::{filter::Filter, memory::Memory, tracks::Tracks, verdict::Cause};
use rti_model::{Person, Point};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    speed_m_per_s: f64,
    last_id: u64,
    memories: Vec<Entry>,
    /// Only earlier releases wrote `tracks` and `missing`.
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

impl Serialize for Tracks {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Filter { speed_m_per_s, last_id, ref tracks, .. } = self.0;
        let memories =
            tracks.iter().filter_map(|it| Some(Entry { memory: it.memory()? })).collect();
        Stored { speed_m_per_s, last_id, memories, ..Stored::default() }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Tracks {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { speed_m_per_s, last_id, memories, tracks, missing } =
            Stored::deserialize(deserializer)?;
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
        Ok(all)
    }
}
