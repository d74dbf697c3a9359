//! Simulates people among radios. One seed always gives the same sweeps.
//!
//! It feeds `rti demo`, `rti simulate`, the benchmarks and the tests. It never judges accuracy.
//!
//! ```
//! use rti_simulator::{Setup, Simulator};
//!
//! let site = rti_site::Site::from_file(&Setup::Demo.site_file())?;
//! let mut simulator = Simulator::new(&site, &Setup::Demo.scenario(), 1);
//! simulator.step_empty();
//! let calibration = simulator.sweep(0);
//! simulator.step();
//! assert_ne!(simulator.sweep(0), calibration);
//! assert!(!simulator.people().is_empty());
//! # Ok::<(), rti_site::Flaw>(())
//! ```

mod dataset;
mod environment;
mod flat;
mod people;
mod radio;
mod random;
mod setups;
mod simulator;
mod sites;

pub use dataset::{Dataset, DatasetError};
pub use environment::Environment;
pub use people::{Person, Route, Stop, Truth};
pub use setups::Setup;
pub use simulator::{Scenario, Simulator};
pub use sites::{building, demo_building};

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        flat::*,
        simulator::{move_furniture, set_people},
    };
}
