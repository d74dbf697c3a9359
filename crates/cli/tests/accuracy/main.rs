//! Holds the accuracy of the built program, and tests the commands that measure it.
//!
//! Each test of accuracy prints its figures: add `--nocapture` to see them.
#![cfg(test)]

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod figures;
mod scoring;
mod shared_altered;
mod shared_layouts;
mod shared_presence;
mod shared_real;
mod shared_zones;
mod simulated;
