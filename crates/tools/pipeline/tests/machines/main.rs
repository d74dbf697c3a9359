//! The services' state machines together: in a pipeline, and under simulated faults.
#![cfg(test)]

mod areas;
mod breathing;
mod captures;
mod care;
mod delaying_broker;
mod faults;
mod home;
mod kept_lessons;
mod lessons;
mod lived_in;
mod pipeline;
mod restarts;
mod rooms;
mod upgrade;
