//! The files in `deploy/`, used as `docs/guide/deploy.md` says.
#![cfg(test)]

mod aarch64_archive;
mod docker_add_on;
mod docker_certificates;
mod docker_cluster;
mod docker_compose;
mod docker_security;
mod docker_tools;
mod stack;
