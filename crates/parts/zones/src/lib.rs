//! Occupancy, counts and events per zone.
//!
//! The tracker runs [`Zones`] for each of its floors. A consumer reads what they publish
//! through a [`ZoneView`], which also notices when a tracker is gone.

mod care;
mod clock;
mod deprecated;
mod events;
mod floor;
mod footprint;
mod links;
mod probability;
mod totals;
mod tunables;
mod unavailable;
mod view;
mod visits;
mod walkers;
mod zone;

pub use floor::Zones;
pub use footprint::Footprint;
pub use unavailable::Unavailable;
pub use view::ZoneView;

/// The most names that are kept from messages. Anybody may publish a new name, so this bounds the memory.
const MAX_NAMES: usize = 10_000;

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        care::{AlertState, AlertView, Presence, Rule, Situation, Timer, Wording, words},
        floor::{last_moved_us, set_wall_clock, with_total},
        totals::{ScopeView, Sums},
    };
}
