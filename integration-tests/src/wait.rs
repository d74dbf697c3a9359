//! Waiting for a condition.

use anyhow::{Context, Result, bail};
use std::{
    net::{Ipv4Addr, TcpListener},
    process,
    sync::atomic::{AtomicU32, Ordering},
    thread,
    time::{Duration, Instant},
};

/// How long a test waits for anything. It is long enough for a badly loaded machine.
pub const TIMEOUT: Duration = Duration::from_secs(90);

/// Tests take their ports from below 32,768. From there on, Linux and Docker hand ports out by themselves,
/// and could give one away before the test's server has started, or while it restarts.
const FIRST_PORT: u32 = 20_000;
const PORTS: u32 = 10_000;
/// How far apart two processes with neighbouring ids start.
const PORTS_PER_PROCESS: u32 = 101;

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

/// A loopback port that was free a moment ago. No other call in this process gets the same one.
pub fn free_port() -> Result<u16> {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    // Each process starts somewhere else, in case several run tests at once.
    let first = process::id() % PORTS * PORTS_PER_PROCESS;
    (0..PORTS)
        .map(|_| (FIRST_PORT + (first + TRIED.fetch_add(1, Ordering::Relaxed)) % PORTS) as u16)
        .find(|&port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok())
        .context("no port is free")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn free_ports_differ_and_are_none_that_the_system_hands_out() {
        let [first, second] = [(); 2].map(|()| free_port().unwrap());
        assert!(first != second && first.max(second) < 32_768, "{first} and {second}");
    }
}
