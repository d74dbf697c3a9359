//! The error of every machine and of every message.

/// Why a message was skipped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Rejected(pub String);

impl Rejected {
    /// For a message that the service with this `role` has no use for.
    pub fn unwanted(role: &str) -> Self {
        Self(format!("not a message for the {role}"))
    }
}
