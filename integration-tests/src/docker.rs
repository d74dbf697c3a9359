//! The Docker client, and names for what a test makes with it.

use crate::stdout_of;
use anyhow::Result;
use std::{
    path::Path,
    process::{self, Command},
    sync::atomic::{AtomicU32, Ordering},
    time::UNIX_EPOCH,
};

/// Runs the Docker client, for what testcontainers cannot do.
pub fn docker(arguments: &[&str]) -> Result<String> {
    stdout_of(Command::new("docker").args(arguments))
}

/// Builds the image `name` from the folder `context`.
///
/// It does not use the build cache. With the cache, two tests get one image under two names,
/// and the test that ends first can remove it before the other has given it its name.
pub fn build_image(name: &str, context: &Path) -> Result<()> {
    docker(&["build", "--quiet", "--no-cache", "--tag", name, &context.to_string_lossy()]).map(drop)
}

/// A name for a container or a network that no other test has.
pub fn unique_name(what: &str) -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let time = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    format!("rti-test-{what}-{time:x}-{}-{}", process::id(), COUNT.fetch_add(1, Ordering::Relaxed))
}
