//! Zones, driven with made-up positions on a simulated clock.
#![cfg(test)]

mod alert_view;
mod availability;
mod floor;
mod hysteresis;
mod probability;
mod timers;
mod totals;
