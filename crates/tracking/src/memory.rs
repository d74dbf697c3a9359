//! The places where somebody rests. They outlast a track that is lost, and a restart.
//!
//! A visitor can hide a still person, or carry their track away. If the place is as strong as
//! before once it is quiet again, whoever rested there has not left.

use crate::{history::Origin, scene::Scene, track::Track, tunables::TUNABLES};
use rti_model::Point;
use serde::{Deserialize, Serialize};

/// Bounds the work per sweep.
const MAX_MEMORIES: usize = 1024;

/// What is kept of a place that has been disturbed for some time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Memory {
    /// The id of the track that was there.
    pub id: u64,
    /// Where.
    pub position: Point,
    /// Its usual evidence in a sweep.
    pub strength: f64,
    /// Whether somebody walked there. If not, it is on its way to being a change in the room.
    pub is_person: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Entry {
    memory: Memory,
    /// The seconds for which no track has been there, and how many of them were quiet.
    vacant_s: f64,
    quiet_s: f64,
    time_s: Option<f64>,
}

/// The resting places of a floor.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Memories(Vec<Entry>);

impl Memories {
    pub fn add(&mut self, memory: Memory) {
        if self.0.len() < MAX_MEMORIES {
            self.0.push(Entry { memory, vacant_s: f64::MIN_POSITIVE, quiet_s: 0.0, time_s: None });
        }
    }

    pub fn all(&self) -> impl Iterator<Item = Memory> + '_ {
        self.0.iter().map(|entry| entry.memory)
    }

    /// The places of people that no track is at.
    pub fn vacant(&self) -> impl Iterator<Item = Point> + '_ {
        let vacant = self.0.iter().filter(|entry| entry.memory.is_person && entry.vacant_s > 0.0);
        vacant.map(|entry| entry.memory.position)
    }

    /// The id of whoever was last at `position`.
    pub fn id_at(&self, position: Point) -> Option<u64> {
        self.all()
            .find(|memory| memory.position.distance(position) <= TUNABLES.same_place_m)
            .map(|memory| memory.id)
    }

    pub fn forget(&mut self, gone: impl Fn(Point) -> bool) {
        self.0.retain(|entry| !gone(entry.memory.position));
    }

    /// Whether somebody rests at `position`.
    pub fn has_person_at(&self, position: Point) -> bool {
        self.all().any(|memory| {
            memory.is_person && memory.position.distance(position) <= TUNABLES.same_place_m
        })
    }

    /// Brings a track and the memory of its place in line with each other.
    pub fn visit(&mut self, track: &mut Track) {
        let (history, position) = (&mut track.history, track.motion.position);
        let Some(id) = track.id.filter(|_| !history.is_active) else { return };
        let at = self
            .0
            .iter()
            .position(|entry| entry.memory.position.distance(position) <= TUNABLES.same_place_m);
        if let Some(entry) = at.map(|index| &mut self.0[index]) {
            if entry.memory.id != id || entry.vacant_s > 0.0 {
                if history.shape.strength < TUNABLES.same_strength_share * entry.memory.strength {
                    return;
                }
                history.trail.forget();
                history.origin = match history.origin {
                    _ if entry.memory.is_person => Origin::Walked,
                    Origin::Unknown => Origin::LeftBehind,
                    known => known,
                };
            }
            (entry.vacant_s, entry.quiet_s, entry.time_s) = (0.0, 0.0, Some(track.time_s));
            entry.memory.id = id;
        }
        if history.dismissed.is_some() {
            at.map(|index| self.0.swap_remove(index));
        } else if history.trail.stayed_s >= TUNABLES.rest_s
            && history.idle_s >= TUNABLES.idle_s
            && history.origin != Origin::Unknown
        {
            let memory = Memory {
                id,
                position,
                strength: history.shape.strength,
                is_person: history.origin == Origin::Walked,
            };
            match at {
                Some(index) => self.0[index].memory = memory,
                None if self.0.len() < MAX_MEMORIES => {
                    self.0.push(Entry {
                        memory,
                        vacant_s: 0.0,
                        quiet_s: 0.0,
                        time_s: Some(track.time_s),
                    });
                }
                None => {}
            }
        }
    }

    /// Lets time pass for the places that were `observed` in a sweep, and that no track visited.
    pub fn age(&mut self, time_s: f64, observed: impl Fn(Point) -> Option<Scene>) {
        self.0.retain_mut(|entry| {
            if entry.time_s != Some(time_s)
                && let Some(scene) = observed(entry.memory.position)
            {
                let since_s = entry.time_s.replace(time_s).map_or(0.0, |last| time_s - last);
                let elapsed_s = since_s.min(scene.watched_s);
                entry.vacant_s += elapsed_s;
                entry.quiet_s = (entry.quiet_s + elapsed_s).min(scene.quiet_s);
            }
            entry.quiet_s < TUNABLES.forget_s.0 && entry.vacant_s < TUNABLES.forget_s.1
        });
    }
}
