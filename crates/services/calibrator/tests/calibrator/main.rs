//! The calibrator with a real gateway, on simulated radios and a simulated broker.
#![cfg(test)]

mod drift;
mod exchange;
mod faults;
mod paper;
mod rig;
