//! The historian service: zone states, events and thinned positions, in SQLite.
//!
//! It is one more consumer of the tracker's messages, so nothing that happens to it can disturb
//! positions. [`Historian`] writes the file and answers the console. [`History`] reads and erases
//! it, whether or not the service runs. `schema.sql` describes the file.

mod erase;
mod export;
mod file;
mod query;
mod reader;
mod service;
mod thinning;
mod time;
mod writer;

pub use export::{Format, Table};
pub use file::{Error, path};
pub use reader::{History, Period, Span};
pub use service::Historian;
pub use time::{InvalidTime, Unit, local_time, parse_time, unix_ms};

/// The role in its status, and the name of its folder.
pub const ROLE: &str = "historian";
