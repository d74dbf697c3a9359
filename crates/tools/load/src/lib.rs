//! Generates load, to size a machine.
//!
//! A [`Bench`] starts a reconstructor and a tracker, or a whole [`Stack`], as processes, sends them the
//! prepared sweeps of a simulated building through a broker, and times the positions that
//! come back. `docs/design/performance.md` describes the method.

mod bench;
mod cleanup;
mod gateways;
mod latency;
mod report;
mod room;
mod services;
mod traffic;

pub use bench::{Bench, Load};
pub use report::{Report, ServiceUsage, StackReport, Stage};
pub use room::Room;
pub use services::{Program, Stack};
pub use traffic::Traffic;
