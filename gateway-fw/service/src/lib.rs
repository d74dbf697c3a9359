//! The gateway service: signal strength to bitmaps, summaries and rhythms.
//!
//! [`Gateway`] has no I/O. A host feeds it sweeps from radios or a recording, and connects it
//! to the broker. `docs/design/calibration.md` describes its exchange with the calibrator.

mod breathing;
mod deprecated;
mod detector;
mod gateway;
mod movement;
mod nodes;
mod summary;
mod tally;
mod tunables;
mod windows;

pub use gateway::{Gateway, UnknownGateway};
