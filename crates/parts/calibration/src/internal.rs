//! What only rti's own crates call. It carries no promise, and may change in any release.

/// Lessons as they are made, stored and sent.
pub mod lesson {
    pub use crate::lesson::*;
}
