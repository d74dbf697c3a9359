//! Where a site's links can see a person, and where they are blind.
//!
//! A pair of nodes covers the points within `imaging.excess_path_m` of its line of sight.
//! [`Ability`] says what that is enough for. This is geometry alone: it knows nothing of walls, fades or dead nodes.

mod ability;
mod ellipse;
mod map;
mod spots;

pub use ability::Ability;
pub use map::{Cell, Coverage, Level, Summary};
pub use spots::BlindSpot;
