//! Follows an unknown number of people from peaks, and tells them from changes in the room.
//!
//! Each track is a Kalman filter, a test of presence and a history. Peaks go to the tracks that
//! expect them most, and a peak that nobody expects starts a track. The history gives the track's
//! [`Verdict`], which no other part of rti decides. `docs/design/method.md` states the rules.
//!
//! The tracker runs it for each floor.

mod activity;
mod association;
mod entrances;
mod history;
mod memory;
mod motion;
mod scene;
mod shape;
mod track;
mod tracks;
mod trail;
mod tunables;
mod verdict;

pub use memory::Memory;
pub use rti_model::Person;
pub use scene::Scene;
pub use track::Place;
pub use tracks::Tracks;
pub use verdict::{Arrival, Cause, Verdict};
