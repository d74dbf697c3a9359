//! How a service keeps what it knows: in a [`StateFile`] over a restart, and in a [`snapshot`] for a capture.
//!
//! Nothing here touches the disk. A service hands the bytes to its outbox, and `rti_bus` writes them.

mod deprecated;
mod envelope;
pub mod internal;
pub mod snapshot;
mod state_file;

pub use envelope::checksum;
pub use state_file::StateFile;
