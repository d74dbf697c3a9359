//! The calibrator service: thresholds, blacklists and drift.
//!
//! [`Calibrator`] has no I/O. `docs/design/calibration.md` describes what it does.

mod background;
mod band;
mod calibrator;
mod drift;
mod intake;
mod model;
mod placement;
mod record;
mod report;
mod request;
mod session;
mod tunables;
mod verdicts;

pub use calibrator::Calibrator;
