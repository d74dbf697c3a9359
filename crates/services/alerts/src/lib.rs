//! The alerts service: it runs a site's rules, and sends their messages to a carer.
//!
//! The state machine has no I/O. It is given a wall clock, and a courier that carries messages to
//! HTTP and SMTP servers. Programs use it through its topics, so it has no public items but its role.

mod alert;
mod courier;
mod letters;
mod queue;
mod record;
mod service;
mod week;

/// The role in its status, and the name of its folder.
pub const ROLE: &str = "alerts";

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        courier::{Courier, Network},
        record::Letter,
        service::{Alerts, Surroundings, is_needed},
    };
}
