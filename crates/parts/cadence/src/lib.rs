//! Turns the timestamps of sweeps into elapsed time, for every service.
//!
//! Sweeps may be lost, repeated or reordered on their way. Gateways restart, their clocks step and
//! disagree, and their periods run from a tenth of a second to several seconds. Only the steps between
//! one gateway's sweeps count, so a fast replay gives what a slow one gives.
//!
//! - [`elapsed_s`] is the one rule for when a clock has stepped.
//! - A [`SweepClock`] times the sweeps at a gateway, where they are in order.
//! - A [`Cadence`] follows them after the broker, where they may not be.
//! - A [`Timeline`] joins the gateways of a floor.
//! - A [`ReplayClock`] stands in for the services' clock when there is no broker.

mod clock;
pub mod internal;
mod stream;
mod timeline;

pub use clock::{ReplayClock, SweepClock, elapsed_s, unix_time};
pub use stream::{Cadence, Stamp, Step};
pub use timeline::Timeline;
