//! The historian on a clock of the test's own, and its file as `rti history` reads it.
#![cfg(test)]

mod breaths;
mod faults;
mod keeping;
mod queries;
mod recording;
mod rig;
