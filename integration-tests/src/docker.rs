//! The Docker client, and names for what a test makes with it.

use crate::stdout_of;
use anyhow::Result;
use std::{
    process::{self, Command},
    sync::atomic::{AtomicU32, Ordering},
    time::UNIX_EPOCH,
};

/// Runs the Docker client, for what testcontainers cannot do.
pub fn docker(arguments: &[&str]) -> Result<String> {
    stdout_of(Command::new("docker").args(arguments))
}

/// A name for a container or a network that no other test has.
pub fn unique_name(what: &str) -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let time = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    format!("rti-test-{what}-{time:x}-{}-{}", process::id(), COUNT.fetch_add(1, Ordering::Relaxed))
}
