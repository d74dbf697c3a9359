//! Watching over somebody who lives alone in the simulated flat.

mod fortnight;
mod resident;
mod sensors;
mod world;

pub use world::Inbox;
