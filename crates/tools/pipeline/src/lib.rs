//! Runs every service in one thread, on a simulated clock.
//!
//! These are the machines that run as services, so a recording gives the same positions
//! offline as it does over MQTT.
//!
//! `rti locate` and `rti evaluate` are built on it. `examples/locate.rs` reads real files.
//!
//! ```
//! use rti_pipeline::Pipeline;
//! use rti_simulator::{Setup, Simulator};
//!
//! let site = rti_site::Site::from_file(&Setup::Demo.site_file())?;
//! let mut radios = Simulator::new(&site, &Setup::Demo.scenario(), 1);
//! let mut pipeline = Pipeline::new(&site)?;
//!
//! // Calibrate each network in the empty, simulated building.
//! for _ in 0..50 {
//!     let time = radios.step_empty();
//!     for network in 0..site.networks.len() {
//!         pipeline.window_sweep(network, time, &radios.sweep(network));
//!     }
//! }
//! (0..site.networks.len()).try_for_each(|network| pipeline.finish_window(network))?;
//!
//! // Then let people in.
//! let mut frames_with_people = 0;
//! for _ in 0..100 {
//!     let time = radios.step();
//!     for network in 0..site.networks.len() {
//!         let frames = pipeline.sweep(network, time, &radios.sweep(network))?;
//!         frames_with_people += frames.iter().filter(|frame| !frame.people.is_empty()).count();
//!     }
//! }
//! assert!(frames_with_people > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod capture;
mod csv;
mod deprecated;
mod lesson;
mod parameters;
mod pipeline;
mod router;

pub use csv::CsvWriter;
pub use pipeline::{Pipeline, PipelineError};

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        lesson::{Teacher, teach},
        parameters::Parameters,
        pipeline::problems,
        router::Router,
    };
    pub use rti_calibration::internal::lesson;
}
