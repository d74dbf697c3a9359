//! The tracker service: peaks to positions, by floor.
//!
//! The answers of all regions to one sweep make a *round*. Its peaks are merged at the seams
//! and update the floor's people, who go out as one positions message.

mod floor;
mod ignored;
mod layout;
mod people;
mod record;
mod rhythms;
mod rounds;
mod sensors;
mod service;
mod standby;
mod stays;
mod tunables;

pub use rti_site::Shard;
pub use service::Tracker;

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use rti_tracking::internal::Parameters;

    /// Gives a tracker's filters other parameters. A floor that is added later has the defaults.
    pub fn set_parameters(tracker: &mut crate::Tracker, parameters: &Parameters) {
        for followed in tracker.floors.iter_mut().filter_map(|floor| floor.people.followed()) {
            followed.filter.parameters = parameters.clone();
        }
    }

    /// Lets a tracker's zones say when somebody last moved.
    pub fn with_wall_clock(
        mut tracker: crate::Tracker,
        clock: rti_wire::internal::WallClock,
    ) -> crate::Tracker {
        tracker.set_wall_clock(clock);
        tracker
    }
}
