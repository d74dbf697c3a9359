//! Calibration data as gateways and the calibrator exchange and store it.

mod deprecated;
pub mod histogram;
pub mod internal;
mod lesson;
mod retry;
mod shape;

pub use deprecated::*;
pub use histogram::Histogram;
pub use retry::Retry;
pub use shape::{Shape, window_seconds};

/// `Summary.jitter` counts in this many steps to a decibel.
pub const JITTER_STEPS_PER_DB: u8 = 16;

/// The `Summary.jitter` of a link without two packets in a row.
pub const NO_JITTER: u8 = u8::MAX;
