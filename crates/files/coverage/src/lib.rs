//! Where a site's links can see a person, and where they are blind.
//!
//! A pair of nodes covers the points within `imaging.excess_path_m` of its line of sight.
//! [`Ability`] says what that is enough for. Both are geometry alone, as radio passes walls.
//! [`Working`] takes away the links that are lost.
//!
//! `rti check`, the console and the zones use it.

mod ability;
mod ellipse;
mod map;
mod propose;
mod spots;
mod working;

pub use ability::Ability;
pub use map::{Cell, Coverage, Level, Summary};
pub use spots::BlindSpot;
pub use working::Working;

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::propose::{MAX_PROPOSED, Planner};
}
