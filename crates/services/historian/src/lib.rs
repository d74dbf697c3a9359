//! The historian service: zone states, events and thinned positions, in SQLite.
//!
//! It is one more consumer of the tracker's messages, so nothing that happens to it can disturb
//! positions. [`Historian`] writes the file and answers the console. [`History`] reads and erases
//! it, whether or not the service runs. The `.sql` files describe the file.

mod ahead;
mod breaths;
mod copy;
mod days;
mod entry;
mod erase;
mod export;
mod file;
mod gap;
mod keeping;
mod motion;
mod progress;
mod query;
mod reader;
mod room;
mod selection;
mod service;
mod sheet;
mod thinning;
mod time;
mod times;
mod trial;
mod writer;

pub use export::Table;
pub use file::{Error, path};
pub use reader::{History, Period, Span};
pub use service::Historian;
pub use sheet::Format;
pub use time::{InvalidTime, Unit, local_time, parse_time, unix_ms};

/// The role in its status, and the name of its folder.
pub const ROLE: &str = "historian";

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        copy::copy,
        days::{Day, Measure, days},
        entry::key_of,
        export::{export_days, export_episodes},
        file::check_header,
        progress::Progress,
        selection::{of_site, select, unit_named, unit_names},
        time::{parse_time_in, time_in},
        trial::{Episode, episodes},
    };

    /// Tells a historian the name of its status, so that only one of several answers queries.
    pub fn named(mut historian: crate::Historian, status_name: rti_site::Name) -> crate::Historian {
        historian.name = Some(status_name);
        historian
    }
}
