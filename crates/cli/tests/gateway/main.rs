//! Drives `rti gateway` and `rti record` through pseudo-terminals and pipes, and runs the
//! firmware against them. Data is simulated unless a test reads `../shared`.
#![cfg(test)]
#![cfg(target_os = "linux")]

mod breathing;
#[path = "../common/mod.rs"]
mod common;
mod emulator_nodes;
mod faults;
mod flash;
mod inputs;
mod nodes;
mod qemu_locator;
mod readings;
mod record;
mod support;
