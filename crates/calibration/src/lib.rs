//! Calibration data as gateways and the calibrator exchange and store it.
//!
//! It also has the state files and the snapshots of every service, which share its checksum.

pub mod histogram;
pub mod internal;
mod lesson;
mod retry;
mod shape;
pub mod snapshot;
mod stored;

pub use histogram::Histogram;
pub use retry::Retry;
pub use shape::{Shape, window_seconds};
pub use stored::{StateFile, checksum};

/// `Summary.jitter` counts in this many steps to a decibel.
pub const JITTER_STEPS_PER_DB: u8 = 16;

/// The `Summary.jitter` of a link without two packets in a row.
pub const NO_JITTER: u8 = u8::MAX;
