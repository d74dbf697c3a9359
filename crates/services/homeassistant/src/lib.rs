//! Announces zones and gateways to Home Assistant, by MQTT device discovery.
//!
//! Each zone and gateway is a device of its own, so one empty message removes it. Everything
//! goes out again after a new connection or when Home Assistant starts. Entities expire unless their
//! states are repeated.
//!
//! It is a service that only consumes the tracker's and the gateways' messages.

mod bridge;
mod device;
mod register;
mod states;
mod topics;

pub use bridge::HomeAssistant;
pub use register::RegisterError;
pub use topics::Topics;
