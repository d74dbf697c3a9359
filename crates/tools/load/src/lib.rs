//! Generates load, to size a machine.
//!
//! A [`Bench`] starts a reconstructor and a tracker, or a whole [`Stack`], as processes, sends them the
//! prepared sweeps of a simulated building through a broker, and times the positions that
//! come back. `docs/design/performance.md` describes the method.

mod bench;
mod cleanup;
mod deprecated;
mod gateways;
mod latency;
mod load;
mod recording;
mod report;
mod room;
mod services;
mod traffic;

pub use bench::Bench;
pub use load::Load;
pub use report::{Report, ServiceUsage, StackReport, Stage};
pub use room::Room;
pub use services::{Program, Stack};
pub use traffic::Traffic;

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::recording::Recording;
}
