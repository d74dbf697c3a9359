//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

pub use rti_storage::{StateFile, checksum, snapshot};
