//! The MQTT broker inside `rti up`: a small router on the packets of `rmqtt-codec`. Other programs start it
//! through `rti_bus::EmbeddedBroker`.
//!
//! No whole broker on crates.io fits. rumqttd panics on some valid topics, and needs a port for each version
//! of MQTT. rmqtt adds about 100 crates to the build.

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
