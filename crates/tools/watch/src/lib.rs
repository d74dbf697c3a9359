//! Live positions and zone events as lines of text or JSON.
//!
//! It is `rti watch` without its I/O.

mod line;
mod watcher;

pub use line::Line;
pub use watcher::{Selection, Watcher};
