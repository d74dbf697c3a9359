//! What the tests share.

mod emulator;
mod network;
mod process;
mod radios;
mod relay;
mod rig;
mod scene;

pub use crate::common::shared;
pub use emulator::Emulator;
pub use network::{Network, address, build_images, neighbours};
pub use process::Process;
pub use radios::{Listener, Pty};
pub use relay::Relay;
pub use rig::Rig;
pub use scene::Scene;

use std::{
    thread,
    time::{Duration, Instant},
};

/// Only a failing test waits this long.
pub const TIMEOUT: Duration = Duration::from_secs(120);

/// Tries `attempt` until it gives something.
pub fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < TIMEOUT, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(10));
    }
}
