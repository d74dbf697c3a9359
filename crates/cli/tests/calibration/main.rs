//! Self-calibration on real recordings that are altered, through the whole pipeline.
//!
//! Each test prints its figures: add `--nocapture` to see them.
#![cfg(test)]

#[path = "../common/mod.rs"]
mod common;
mod replay;
mod shared_drift;
mod shared_places;
mod shared_step;
mod shared_still;
