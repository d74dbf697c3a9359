//! Geometry, reflection model, detector and link classifier, without `std`.
//!
//! Lengths are metres, powers dBm and power ratios decibels. Doc comments give the symbol
//! that *Detector Based Radio Tomographic Imaging* uses.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

mod address;
pub mod bits;
pub mod classifier;
pub mod detector;
#[cfg(feature = "alloc")]
pub mod error;
mod evidence;
pub mod geometry;
mod motion;
mod peak;
mod presence;
pub mod reflection;
mod state;
mod tunables;
mod units;

pub use address::{Address, InvalidAddress};
pub use detector::{Band, LinkState, Votes};
pub use evidence::{AreaEvidence, Count, PeakEvidence};
pub use geometry::{Point, Segment};
pub use motion::Motion;
pub use peak::{Covariance, Peak};
pub use presence::Presence;
pub use state::PersonState;
pub use units::{NOT_HEARD, NodeId, Timestamp};
