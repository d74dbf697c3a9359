//! The tracker, on made-up peaks and a simulated clock.
#![cfg(test)]

mod predictions;
mod rig;
mod rounds;
mod standby;
