//! Messages, topics and the state machine that every service is.
//!
//! It has no I/O: `rti_bus` carries its packets, and so can any other MQTT client.
//!
//! ```
//! use rti_wire::{Body, Message, pb};
//!
//! let (site, floor) = ("home".parse()?, "ground".parse()?);
//! let person = pb::Person { track: 1, x: 2.5, y: 1.0, ..Default::default() };
//! let positions = pb::Positions { people: vec![person], ..Default::default() };
//! let sent = Message::Rti { name: floor, body: Body::Positions(positions) };
//!
//! let packet = sent.encode(&site);
//! assert_eq!(packet.topic, "rti/v1/home/positions/ground");
//! assert_eq!(Message::decode(&site, &packet.topic, &packet.payload)?, sent);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod clue;
pub mod evidence;
mod filter;
pub mod internal;
mod kind;
mod liveness;
mod machine;
mod message;
mod people;
mod reason;
mod rejected;
mod rhythms;
mod topic;

pub use filter::Filter;
pub use kind::{Body, Kind};
pub use liveness::{Liveness, NO_SIGN_OF_LIFE, STATUS_EVERY, STATUS_LIFETIME};
pub use machine::{Health, Machine, Outbox, Output, Saved};
pub use message::{MAX_PAYLOAD_BYTES, Message, Packet};
pub use rejected::Rejected;
pub use topic::TextTopic;

/// The types of `proto/rti/v1`. `tests/generated.rs` generates them.
pub mod pb {
    include!("rti.v1.rs");
}
