//! Waiting for a condition.

use anyhow::{Result, bail};
use std::{
    net::{Ipv4Addr, TcpListener},
    thread,
    time::{Duration, Instant},
};

/// How long a test waits for anything. It is long enough for a badly loaded machine.
pub const TIMEOUT: Duration = Duration::from_secs(90);

/// Asks `found` until it has something.
pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> Result<T> {
    let started = Instant::now();
    while started.elapsed() < TIMEOUT {
        if let Some(value) = found() {
            return Ok(value);
        }
        thread::sleep(Duration::from_millis(40));
    }
    bail!("gave up waiting for {what}")
}

/// A loopback port that was free a moment ago.
pub fn free_port() -> Result<u16> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port())
}
