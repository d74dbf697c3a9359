//! What is kept of a track over a restart.

use crate::{
    belief::Classes,
    filter::{Filter, MAX_TRACKS},
    track::{Clues, Track},
};
use rti_model::{Peak, Point};
use serde::{Deserialize, Serialize};

/// What is kept of a place that has been disturbed for some time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Memory {
    /// The id of the track that was there.
    pub id: u64,
    /// Where.
    pub position: Point,
    /// The evidence that a sweep gives against it if it is gone.
    pub strength: f64,
    /// Whether it is more likely a person than a change in the room.
    pub is_person: bool,
}

impl Filter {
    /// The tracks that are at rest.
    pub fn resting(&self) -> impl Iterator<Item = &Track> {
        self.tracks
            .iter()
            .filter(|it| it.id.is_some() && it.belief.walking < it.belief.existence() / 2.0)
    }

    /// Takes a track from before a restart. The first sweep of its region allows for the time between.
    pub fn restore(&mut self, track: Track) {
        self.last_id = self.last_id.max(track.id.unwrap_or(0));
        if self.tracks.len() < MAX_TRACKS {
            self.tracks.push(track);
        }
    }

    /// The track that a memory stands for.
    pub fn recall(&self, Memory { id, position, strength, is_person }: Memory) -> Track {
        let (likely, unlikely) = (0.99, 0.01);
        let (still, object) = if is_person { (likely, unlikely) } else { (unlikely, likely) };
        Track {
            id: Some(id),
            belief: Classes { still, object, ..Classes::default() },
            clues: Clues {
                motion: f64::from(u8::from(is_person)) * self.parameters.sweep_nats,
                ..Clues::default()
            },
            uncounted: [0.0; 4],
            visibility: strength.max(0.0),
            ..Track::new(&Peak { position, ..Peak::default() }, self.speed_m_per_s)
        }
    }
}

impl Track {
    /// Its memory, once it has an id.
    pub(crate) fn memory(&self) -> Option<Memory> {
        Some(Memory {
            id: self.id?,
            position: self.motion.position,
            strength: self.visibility,
            is_person: self.belief.person() > self.belief.thing(),
        })
    }
}
