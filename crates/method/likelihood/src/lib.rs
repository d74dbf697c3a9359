//! Finds people by back-projecting the log-likelihood of each bit.
//!
//! A link detects with a probability that falls with a body's excess path, so quiet links are
//! evidence too. Each sweep gives every pair of nodes a table of 16 log-likelihoods, one per
//! ring around it; the image is the sum of those tables, in integers. The probabilities are
//! learned while something moves. Each peak comes with the counts of bits around it, from which a
//! tracker decides what it is. `docs/design/method.md` has the whole method.
//!
//! The reconstructor runs it, and `rti_tracking` takes its peaks.

mod ages;
mod background;
mod bitmap;
mod changes;
mod evidence;
mod followed;
mod gate;
mod geometry;
mod grid;
mod imager;
mod interference;
mod math;
mod mesh;
mod patterns;
mod projection;
mod response;
mod rings;
mod search;
mod simd;
mod tally;
mod taught;
mod tunables;

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::imager::{
        expect,
        lesson::{later_steps, move_lessons, restore_later_steps, stale_share, teach},
        state::{from_parts, into_parts, parts::*},
    };
    pub use crate::{
        ages::Ages,
        gate::Gate,
        taught::{LaterSteps, Step},
    };
}

pub use grid::HeatMap;
pub use imager::{Imager, State};
pub use mesh::Links;
