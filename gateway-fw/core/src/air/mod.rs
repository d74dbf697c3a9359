//! rti's own radio nodes, over IEEE 802.15.4. `docs/reference/air-protocol.md` specifies what they send.
//!
//! A [`Node`] is the whole firmware but for its [`Board`]. Every node runs the same code, and stores
//! nothing but the network's [`Key`]. The one that a gateway speaks to over its [`serial`] line becomes the
//! *relay*: it starts the [`Schedule`], gives out the slots, and passes the reports on.

mod beacon;
mod board;
mod coexistence;
mod detector;
mod frame;
mod key;
mod lengths;
mod member;
mod node;
mod relay;
mod report;
mod schedule;
pub mod serial;

pub use beacon::{LIMITS_PER_PART, Order};
pub use board::{Board, Reception, has_passed};
pub use key::{KEY_PLACEHOLDER, Key};
pub use lengths::MAX_FRAME_LEN;
pub use node::Node;
pub use report::{NO_TABLE, Report, Values};
pub use schedule::{CHANNELS, MAX_CHANNELS, MAX_NODES, Schedule, airtime_us};

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    /// The firmware's version, as a node tells it. Version 1 told none.
    pub const FIRMWARE: u8 = 2;
    /// The [`Board::MODEL`](super::Board::MODEL) of the Seeed XIAO nRF52840.
    pub const NRF52840: u8 = 1;
    /// That of the Seeed XIAO ESP32C6.
    pub const ESP32C6: u8 = 2;
}
