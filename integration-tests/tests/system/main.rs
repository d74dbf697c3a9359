//! The services together, as processes and in containers.
#![cfg(test)]

mod alerts;
mod capture;
#[cfg(target_os = "linux")]
mod cluster;
mod commands;
#[cfg(target_os = "linux")]
mod docker_faults;
mod flat;
mod history;
mod lifecycle;
#[cfg(target_os = "linux")]
mod limits;
mod one_process;
mod parity;
mod watch;
