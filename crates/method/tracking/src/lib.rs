//! Follows an unknown number of people from peaks, and tells them from changes in the room.
//!
//! It is a labelled multi-Bernoulli filter. Each track is a Kalman filter, and a probability for
//! each class: absent, walking, still, hidden, object and flutter. Transition rates change those
//! between sweeps, and likelihood ratios with each sweep. No other part of rti decides who is there.
//! `docs/design/method.md` explains the model.
//!
//! The tracker runs it for each floor.

mod association;
mod belief;
mod breath;
mod breathers;
mod deprecated;
mod doors;
mod filter;
mod handover;
mod kinematics;
mod likelihood;
mod memory;
mod parameters;
mod rhythms;
mod scene;
mod seat;
mod sensors;
mod stored;
mod track;
mod tracks;
mod tunables;
mod verdict;
mod walls;

pub use memory::Memory;
pub use rti_model::Person;
pub use scene::Scene;
pub use tracks::Tracks;
pub use verdict::{Arrival, Cause, Place, Verdict};

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        belief::Classes,
        breath::{Breath, Rate},
        doors::Door,
        filter::{Filter, MAX_TRACKS},
        kinematics::Kinematics,
        parameters::Parameters,
        rhythms::{Carrier, Rhythm, Search},
        scene::{add_after_outage, scene_fields, with_doors, with_edge},
        seat::Seat,
        track::{Birth, Clues, Stopped, Track},
        tracks::filter_of,
    };
}
