//! The bridge against a model of a broker, on a simulated clock.
#![cfg(test)]

mod discovery;
mod rig;
mod states;
