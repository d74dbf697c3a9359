//! The MQTT broker inside `rti up`: a small router on the packets of `rmqtt-codec`. Other programs start it
//! through `rti_bus::EmbeddedBroker`.
//!
//! The two well-known brokers on crates.io do not fit:
//!
//! - rumqttd 0.20 panics on a topic whose first character is not ASCII. It also needs one port for MQTT 3
//!   and another for MQTT 5.
//! - rmqtt 0.24 needs Rust 1.94, which is newer than rti's `rust-version`. It adds about 60 crates to the
//!   build, and it keeps retained messages only with a further plugin.

mod admission;
mod codec;
mod router;
mod server;
mod session;
mod tree;

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        admission::{Admission, Admitted},
        server::serve,
        session::Login,
    };
    use std::sync::{Mutex, MutexGuard, PoisonError};

    /// Takes a lock even if it is poisoned. That is safe where no update leaves its data half done.
    pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
