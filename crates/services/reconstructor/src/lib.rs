//! The reconstructor service: bitmaps to peaks, by region.
//!
//! It answers each sweep with one occupancy message from every region of its shard that hears the
//! sweep's gateway. It does so at once, unless one of those regions has asked the tracker for
//! predictions and still waits for them.

mod backlog;
mod basis;
mod feed;
mod files;
mod heat_map;
mod imager;
mod outage;
mod region;
mod service;
mod tunables;

pub use rti_site::Shard;
pub use service::Reconstructor;
