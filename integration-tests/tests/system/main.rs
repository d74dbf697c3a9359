//! The services together, as processes and in containers.
#![cfg(test)]

mod alerts;
mod backup;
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
#[path = "../common/office.rs"]
mod office;
mod one_process;
mod parity;
mod site_file;
mod watch;
