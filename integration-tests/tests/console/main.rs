//! The console as a process, on a broker and a site file of the test's own.
#![cfg(test)]

mod access;
mod api;
mod browser_pages;
mod care;
#[cfg(target_os = "linux")]
mod docker_power_cut;
mod editing;
mod fixture;
mod household;
mod http;
#[path = "../common/office.rs"]
mod office;
#[path = "../common/readings.rs"]
mod readings;
mod roles;
mod watching;
