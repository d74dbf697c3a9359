//! The nodes' schedule and the serial protocols, without `std` and without a heap.
//!
//! - [`air`] is all the logic of rti's own radio nodes.
//! - [`multispin`] reads what the listener of a stock multi-Spin network writes.
//! - [`node`] is the protocol of nodes that run their own detector, and that detector.
//! - [`locator`] is the paper's whole method in integers, for a microcontroller.
#![no_std]

pub mod air;
mod bytes;
pub mod locator;
mod mesh;
pub mod multispin;
pub mod node;
mod stuffing;

pub use mesh::{MAX_CHANNELS, Mesh};
