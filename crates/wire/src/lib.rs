//! Messages, topics and the state machine that every service is.

pub mod evidence;
mod liveness;
mod machine;
mod message;
mod reason;
mod topic;

pub use liveness::{Liveness, NO_SIGN_OF_LIFE, STATUS_EVERY, STATUS_LIFETIME};
pub use machine::{Health, Machine, Outbox, Output, Rejected, Saved};
pub use message::{Body, Kind, MAX_PAYLOAD_BYTES, Message, Packet};
pub use topic::{Filter, TextTopic};

/// The types of `proto/rti/v1`.
pub mod pb {
    include!(concat!(env!("OUT_DIR"), "/rti.v1.rs"));
}
