//! The reconstructor service: bitmaps to peaks, by region.
//!
//! It answers each sweep at once, with one occupancy message from every region of its shard
//! that hears the sweep's gateway.

mod basis;
mod feed;
mod heat_map;
mod imager;
mod outage;
mod record;
mod region;
mod service;
mod tunables;

pub use rti_site::Shard;
pub use service::Reconstructor;
