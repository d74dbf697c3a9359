//! Feeds the gateway from a serial port, a log, a recording or the broker.
//!
//! A [`Source`] is read on a thread of its own. [`serve`] hands what it gives to the gateway's
//! state machine on the bus, and [`record_site`] writes it to a file. [`locator_plan`] prepares
//! the tables with which a microcontroller locates by itself, and
//! [`flash`] writes the firmware of rti's own nodes.

mod deprecated;
mod feeder;
pub mod flash;
mod gate;
mod plan;
mod readings;
mod record;
mod serial;
mod service;
mod source;
mod unknown_nodes;

#[allow(deprecated)]
pub use deprecated::record;
pub use plan::locator_plan;
pub use readings::Readings;
pub use record::{Destination, record_readings, record_site};
pub use rti_model::error::ErrorKind;
pub use serial::{Protocol, Serial, Version};
pub use service::{serve, serve_readings};
pub use source::{Source, Speed, Sweeps};

rti_model::error_type! {
    /// Why a gateway or a recording stopped. The text names the place and the cause.
    Error
}
