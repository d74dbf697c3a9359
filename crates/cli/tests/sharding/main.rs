//! Regions, shards and seams, and the load generator.
#![cfg(test)]

mod bench;
#[path = "../common/mod.rs"]
mod common;
mod shards;
mod shared_gateways;
mod shared_seams;
