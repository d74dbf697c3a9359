//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

/// The released name of [`TIMEOUT`](crate::TIMEOUT).
#[deprecated(note = "use `TIMEOUT`")]
pub const PATIENCE: std::time::Duration = crate::TIMEOUT;
