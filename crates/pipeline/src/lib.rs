//! Runs every service in one thread, on a simulated clock.
//!
//! These are the machines that run as services, so a recording gives the same positions
//! offline as it does over MQTT.

pub mod capture;
mod csv;
mod pipeline;
mod services;

pub use csv::CsvWriter;
pub use pipeline::{Pipeline, PipelineError};
