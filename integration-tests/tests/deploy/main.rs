//! The files in `deploy/`, used as `docs/guide/deploy.md` says.
#![cfg(test)]

mod aarch64_archive;
mod docker_add_on;
mod docker_building;
mod docker_certificates;
mod docker_cluster;
mod docker_compose;
mod docker_security;
mod docker_tools;
#[path = "../common/office.rs"]
mod office;
mod prometheus;
#[path = "../common/readings.rs"]
mod readings;
mod stack;
