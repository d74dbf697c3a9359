//! Occupancy, counts and events per zone.
//!
//! The tracker runs [`Zones`] for each of its floors. A consumer reads what they publish
//! through a [`ZoneView`], which also notices when a tracker is gone.

mod clock;
mod events;
mod floor;
mod footprint;
mod links;
mod probability;
mod tunables;
mod unavailable;
mod view;
mod visits;
mod zone;

pub use floor::Zones;
pub use footprint::Footprint;
pub use unavailable::Unavailable;
pub use view::ZoneView;
